import re
from datetime import date, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import make_url

from controller.problems import BadInput
from controller.settings.load import job_from_text, load_devices, load_job, load_station
from sequences.steps import name_of

STATION, SEQUENCE = "station.toml", "sequence.toml"


def test_the_example_loads_without_a_warning(example):
    job = example.job()
    assert [step.do for step in job.plan.steps] == ["calibrate", "control", *["analyse"] * 4]
    assert job.station.setup.gases["cal"].certificate["n-hexane"].x == 0.0265
    assert (job.station.name, job.warnings) == ("station", ())


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        (STATION, "loop_cm3", "lop_cm3", "Unknown key. Perhaps you meant loop_cm3"),
        (STATION, "purge_flow_cm3_min", "purge_flow", "meant purge_flow_cm3_min"),
        (STATION, '"cal.csv"', '""', "Name the certificate's file"),
        (STATION, "[sampling]", "[sampeling]", "meant sampling"),
        (STATION, "inject_s = 30", 'database = "x"', "belongs above the first"),
        (STATION, "metering_c = 20", "inject_s = 20", "belongs under [sampling]"),
        (STATION, "cm3_min = 50", "cm3_min = 24.9", "GOST 31371.7, 9.5.1"),
        (STATION, "stop_flow_s = 1.5", "stop_flow_s = 2.01", "2 s at most"),
        (STATION, "stop_flow_s = 1.5", "stop_flow_s = true", "true is not a number"),
        (STATION, "stop_flow_s = 1.5", "stop_flow_s = nan", "nan is not a number"),
        (STATION, "stop_flow_s = 1.5", "stop_flow_s = 1,5", "decimal comma"),
        (STATION, "injections = 5", "injections = 7", "at most 6"),
        (STATION, 'name = "B"', 'name = "C"', '"V" (В)'),
        (STATION, '= "by-difference"', '= "difference"', 'meant "by-difference"'),
        (STATION, "ethane = {}", "ethan = {}", "meant ethane"),
        (STATION, "ethane = {}", 'ethane = "C2"', "not a table"),
        (STATION, "ethane = {}", 'ethane = { chanel = "A" }', "meant channel"),
        (STATION, "ethane = {}", "ethane = { window_s = [20,5, 45] }", "with a point"),
        (STATION, "ethane = {}", "ethane = { window_s = [20] }", "both ends"),
        (STATION, "ethane = {}", "heptanes = {}\nethane = {}", "heptanes"),
        (STATION, "nitrogen = {}", "N2 = {}\nnitrogen = {}", None),
        (STATION, "U = 0.001, ", "", "fixed.helium.U: This is missing"),
        (STATION, "expires = ", "expires = 2030 #", "2030 is not a date"),
        (STATION, '"cal.csv"  ', '"cal.cvs"', "meant cal.csv"),
        (STATION, '"cal.csv"  ', r'"C:\temp\new.csv"', "single quotes"),
        (STATION, '# timezone = "Europe/Moscow"', 'timezone = "Moscow"', '"Europe/Moscow"'),
        (STATION, "[properties]", "[ambient]\npressure_kpa = [813, 1053]\n[properties]", None),
        (STATION, '"vaisala"', '"vaisla"', "vaisala"),
        (STATION, '"lab.sqlite"', '"postgresql+psycopg://lab@127.0.0.1/gc"', "no name"),
        (STATION, '"lab.sqlite"', '"sqlite://"', "lose every result"),
        (SEQUENCE, '"calibrate"', '"calibrat"', 'step 1, do: "calibrat" is not known'),
        (SEQUENCE, '"analyse"', "true", "true is not known"),
        (SEQUENCE, '"analyse"', '"analyze"', 'meant "analyse"'),
        (SEQUENCE, 'gas = "check"', 'gas = "chek"', "check"),
        (SEQUENCE, "position = 4", "positon = 4", "step 4, positon: Unknown key"),
        (SEQUENCE, "position = 4", "position = 4.5", "whole number"),
        (SEQUENCE, "sampled_at = ", "sampled_at = 20261201 #", "not a date"),
    ],
)
def test_one_mistake_gives_one_problem_at_its_line(example, file, old, new, said):
    line = example.edit(file, old, new)
    (problem,) = example.problems()
    assert problem.file == str(example.folder / file)
    assert problem.place.split(",")[0] == f"line {line + (said is None)}"
    assert (said or "") in str(problem)
    assert problem.cure


def test_a_pressure_range_in_hpa_is_converted_in_the_cure(example):
    example.edit(STATION, "[properties]", "[ambient]\npressure_kpa = [813, 1053]\n[properties]")
    assert "hPa, and the key is in kPa. Write [81.3, 105.3]" in str(example.problems()[0])


def test_all_problems_come_at_once_across_the_files(example):
    example.edit(STATION, "stop_flow_s = 1.5", "stop_flow_s = 3")
    example.edit(STATION, "loop_cm3 = 1.0", "loop_cm3 = 1,0")
    example.edit(STATION, "correction =", "corection =")
    example.edit(STATION, '"vaisala"', '"vaisla"')
    example.edit("check.csv", "propane", "propan")
    example.edit("cal.csv", "isopentane,", "neopentane,")
    example.edit(SEQUENCE, 'do = "analyse"', 'do = "analyze"')
    example.edit(SEQUENCE, "position = 5", "")
    told = [str(problem) for problem in example.problems()]
    said = (
        "stop_flow_s",
        "comma",
        "corection",
        "vaisla",
        "propan'",
        "isopentane",
        "analyze",
        "step 5",
    )
    assert [word for word in said if sum(word in each for each in told) != 1] == []
    assert len(told) == len(said)


def test_both_missing_files_are_told(tmp_path):
    (tmp_path / "station.toml.txt").touch()
    with pytest.raises(BadInput) as raised:
        load_job(tmp_path / STATION, tmp_path / "night.toml", "process")
    assert [problem.cure for problem in raised.value.problems] == [
        "Perhaps you meant station.toml.txt",
        "Check the path, or start with `gcpilot init DIR`",
    ]


def test_expiry_is_judged_for_a_run_or_on_a_given_day(example):
    last_day = example.job().station.setup.gases["cal"].expires
    assert example.job(today=last_day).plan.steps
    after = last_day + timedelta(days=1)
    assert {problem.path[-1] for problem in example.problems(today=after)} == {"expires"}
    assert example.problems("process", today=after)
    example.edit(STATION, str(last_day), "2020-01-01")
    assert example.problems()
    assert example.job("process").plan.steps


def test_process_needs_only_the_method_and_the_gases(example):
    text = example.station.read_text(encoding="utf-8")
    example.write(STATION, re.sub(r"position = \d", "", text[: text.index("[sampling]")]))
    assert example.job("process").station.sampling is None
    assert {("sampling",), ("devices",)} <= {problem.path for problem in example.problems()}


@pytest.mark.parametrize("role", ["barometer", "thermometer"])
def test_a_run_needs_the_instruments_that_its_correction_reads(example, role):
    example.edit(STATION, f"\n{role}", "\n#")
    assert [problem.path for problem in example.problems()] == [("devices", role)]
    example.edit(STATION, '= "pressure-temperature"', '= "none"')
    assert role not in example.job().station.devices


@pytest.mark.parametrize("purpose", ["read", "safe"])
def test_reading_is_not_refused_over_certificates_or_devices(example, purpose):
    (example.folder / "cal.csv").unlink()
    example.write("check.csv", "nonsense")
    example.edit(STATION, '"vaisala"', '"vaisla"')
    example.edit(STATION, '"exports"', r'"C:\GC"')
    assert load_station(example.station, purpose).lab.name == "Central gas laboratory"


@pytest.mark.parametrize("typed", ["databse = 'other.sqlite'", r'database = "C:\GC\lab.sqlite"'])
def test_reading_never_opens_a_database_that_was_not_meant(example, typed):
    example.edit(STATION, 'database = "lab.sqlite"', typed)
    with pytest.raises(BadInput, match="line 5"):
        load_station(example.station, "read")


def test_devices_are_given_whatever_else_is_wrong(example):
    whole = example.job().station.devices
    example.edit(STATION, "[method]", "[method\n[lab]\n'''")
    example.edit(STATION, 'port = "COM3" }', 'port = "COM3')
    assert load_devices(example.station) == (whole | {"selector": {}}, example.folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_notepads_encodings(example, encoding):
    example.edit(STATION, 'name = "B"', 'name = "Б"')
    example.edit(STATION, "Central gas laboratory", "Лаборатория газа")
    example.edit(SEQUENCE, "Well 12", "Скважина 7")
    clean = example.job()
    for path in (example.station, example.sequence):
        path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert example.job() == clean
    assert (clean.station.setup.method.name, clean.plan.steps[2].sample) == ("B", "Скважина 7")


def test_aliases_become_own_names_and_a_fixed_value_keeps_the_labs(example):
    example.edit(STATION, "ethane = {}", '"Этан" = {}\nneoC5 = { factor_from = "i-C5" }')
    example.edit(STATION, "helium = ", '"Odorant X" = ')
    example.edit("check.csv", "helium", "odorant x")
    setup = example.job().station.setup
    assert list(setup.method.components)[:2] == ["ethane", "neopentane"]
    assert setup.method.components["neopentane"].factor_from == "isopentane"
    assert setup.method.fixed.keys() < setup.gases["check"].certificate.keys()


@pytest.mark.parametrize("written", ["a b/50%41?#.db", "sqlite:///a%20b/50%2541%3F%23.db"])
def test_a_database_lies_beside_its_station(example, written):
    example.edit(STATION, "lab.sqlite", written)
    url = make_url(example.job().station.database_url)
    assert url.database == (example.folder / "a b/50%41?#.db").as_posix()


def test_a_list_of_samples_becomes_steps(example):
    example.write(
        "list.csv",
        "Пробы за день\n\nПроба;Позиция;Дата отбора;Примечание\n"
        " Скважина  7 ;7;03.11.2026;x\n0012;8;;\n",
        "cp1251",
    )
    example.edit(
        SEQUENCE, 'sample = "Well 15"\nposition = 4', 'samples = "list.csv"\nlines_cm3 = 9'
    )
    steps = example.job().plan.steps
    assert [name_of(step) for step in steps[2:6]] == [
        "Well 12",
        "Скважина 7",
        "0012",
        "Plant inlet",
    ]
    assert (steps[3].position, steps[3].sampled_at, steps[3].lines_cm3) == (7, date(2026, 11, 3), 9)


@pytest.mark.parametrize(("position", "samples"), [(15, "A B"), (9, "A B Total")])
def test_a_row_that_adds_up_the_list_is_no_sample(example, position, samples):
    example.write("list.csv", f"sample,position\nA,7\nB,8\nTotal,{position}\n")
    example.write(SEQUENCE, '[[steps]]\ndo = "analyse"\nsamples = "list.csv"')
    assert [step.sample for step in example.job().plan.steps] == samples.split()


def test_a_choice_may_be_in_capitals_and_a_name_may_be_a_number(example):
    example.write(SEQUENCE, '[[steps]]\ndo = "Analyse"\nsample = 12\nposition = 3')
    assert example.job().plan.steps[0].sample == "12"


def test_problems_point_into_the_list_and_past_it(example):
    example.write("list.csv", "sample,position\nA,7\nB,\nC,9\n")
    example.edit(SEQUENCE, 'sample = "Well 15"\nposition = 4', 'samples = "list.csv"')
    example.edit(SEQUENCE, "position = 6", "")
    places = {problem.place.split(", position")[0] for problem in example.problems()}
    assert {place.rpartition(", ")[2] for place in places} == {"row 3", "step 6"}
    example.write("list.csv", "sample,position\nA,2.5\n,3\n")
    assert [p.place for p in example.problems("process")] == [
        "row 2, column position",
        "row 3, column sample",
    ]


def test_unsaved_text_is_judged_with_keys_for_a_form(example):
    text = '[[steps]]\ndo = "calibrate"\ngas = "cal"\n[[steps]]\ndo = "analyse"\nsample = ""\n'
    with pytest.raises(BadInput) as raised:
        job_from_text(example.station, None, example.folder / "new.toml", text, "process")
    assert [problem.path for problem in raised.value.problems] == [("steps", 1, "sample")]


_VALUES = ["true", "-1", "0", "1e400", "1.5", '""', '"x"', "[]", "[1]", "[{}]", "{}", "{ a = 1 }"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_value_anywhere_loads_or_is_refused_in_plain_words(example, data):
    texts = [path.read_text(encoding="utf-8") for path in (example.station, example.sequence)]
    for _ in range(3):
        which = data.draw(st.integers(0, 1))
        line = data.draw(st.sampled_from(list(re.finditer(r"(?m)^[^#\n=]+=(.*)", texts[which]))))
        value = data.draw(st.sampled_from([*_VALUES, "2030-01-01", "06:00:00"]))
        texts[which] = texts[which][: line.start(1)] + value + texts[which][line.end(1) :]
    try:
        told = job_from_text(example.station, texts[0], example.sequence, texts[1], "run").warnings
    except BadInput as bad:
        told = [f"{problem.what} {problem.cure}" for problem in bad.problems]
        assert told
    assert not re.search("pydantic|Input should|Field required|_Refused|allowed here", str(told))
