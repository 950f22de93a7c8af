import csv
from datetime import UTC, datetime

import pytest

from controller.problems import BadInput
from controller.settings.injections import read_injections
from controller.settings.load import load_job

HEAD = "injection,gas,component,area,pressure_kpa,temperature_c"


def read(example, text, encoding="utf-8"):
    job = example.job("process")
    return read_injections(example.write("areas.csv", text, encoding), job.station, job.plan)


def test_every_reference_case_gives_its_areas(shared):
    folders = sorted((shared / "cases").iterdir())
    assert folders
    for folder in folders:
        job = load_job(folder / "station.toml", folder / "sequence.toml", "process")
        table = read_injections(folder / "injections.csv", job.station, job.plan)
        with (folder / "injections.csv").open(encoding="utf-8") as file:
            expected = {
                (row["injection"], row["gas"], row["component"]): float(row["area"])
                for row in csv.DictReader(file)
                if row["component"] in job.station.setup.method.components
            }
        assert expected == {
            (row.label, row.gas, name): area
            for row in table.rows
            for name, area in row.assignment.areas.items()
        }
        assert not table.simulated


def test_a_russian_sheet_with_readings_in_the_first_row_only(example):
    example.edit("station.toml", "# timezone", "timezone")
    table = read(
        example,
        "Журнал\n№ ввода;Проба;Компонент;Площадь;Давление, гПа;Температура;Дата;Время;Оператор\n"
        "1;well  12 ;Этан;1 234,5;1001,3;21,5;03.11.2026;14:30;x\n"
        "1;Well 12;Метан;99999;;;;;\n1;Well 12;н-Гексан;2;;;;;\n1;Well 12;Бензол;1;;;;;\n",
        "cp1251",
    )
    (row,) = table.rows
    assert (row.gas, row.assignment.areas) == ("Well 12", {"ethane": 1234.5, "C6+": 3})
    assert (row.pressure_kpa, row.temperature_c) == (100.13, 21.5)
    assert row.injected_at == datetime(2026, 11, 3, 11, 30, tzinfo=UTC)
    assert table.warnings == ()


@pytest.mark.parametrize("clock", ["14:30", "2:30 PM", "14:30:00.000"])
def test_the_time_of_day_in_a_column_of_its_own(example, clock):
    example.edit("station.toml", '# timezone = "Europe/Moscow"', 'timezone = "Europe/Moscow"')
    head = HEAD.replace("pressure_kpa", '"Атм. давление, мм рт.ст."')
    (row,) = read(example, f"{head},date,time\n1,cal,C2,1,760,20,2026-11-03,{clock}\n").rows
    assert row.injected_at == datetime(2026, 11, 3, 11, 30, tzinfo=UTC)
    assert row.pressure_kpa == pytest.approx(101.325)


def test_the_hour_that_comes_twice_is_settled_by_the_order(example):
    example.edit("station.toml", '# timezone = "Europe/Moscow"', 'timezone = "Europe/Berlin"')
    text = (
        f"{HEAD},injected_at\n1,cal,C2,1,99,20,2026-10-25 02:50\n2,cal,C2,1,99,20,2026-10-25 02:05"
    )
    assert [f"{row.injected_at:%H:%M}" for row in read(example, text).rows] == ["00:50", "01:05"]


def test_numbers_may_start_again_for_each_gas_and_rows_may_be_sorted_by_component(example):
    rows = [f"1,{gas},{name},5,99,20" for name in ("C2", "C3") for gas in ("cal", "check")]
    table = read(example, "\n".join([HEAD, *rows]))
    assert [(row.gas, len(row.peaks)) for row in table.rows] == [("cal", 2), ("check", 2)]


def test_a_name_that_an_export_guarded_from_spreadsheets_is_the_same_name(example):
    example.edit("sequence.toml", "Well 12", "-40 line")
    assert read(example, f"{HEAD}\n1,'-40 line,C2,5,99,20").rows[0].gas == "-40 line"


def test_marks_void_injections_and_what_goes_unused(example):
    table = read(
        example,
        f"{HEAD},simulated,excluded,after_gap,unmeasured\n"
        "1,cal,C2,5,99,20,TRUE,yes,,purge stop-flow\n"
        "1,cal,H2S,5,99,20,TRUE,yes,\n2,Wel 12,C2,n.d.,99,20,false,0,1\n",
    )
    first, second = table.rows
    assert table.simulated
    assert (first.unmeasured, second.unmeasured) == (("purge", "stop-flow"), ())
    assert (first.excluded, first.after_gap, first.void) == (True, False, None)
    assert (second.excluded, second.after_gap, second.void[0]) == (False, True, "no-peaks")
    assert ["hydrogen-sulfide" in table.warnings[0], "Wel 12" in table.warnings[1]] == [True] * 2


def test_readings_are_needed_only_as_far_as_the_correction_uses_them(example):
    text = "injection,gas,component,area,pressure_kpa\n1,cal,C2,5,99\n"
    with pytest.raises(BadInput, match="no column temperature_c"):
        read(example, text)
    example.edit("station.toml", '= "pressure-temperature"', '= "pressure"')
    assert read(example, text).rows[0].pressure_kpa == 99


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,cal,C2,5,1001,20", "row 2, column pressure_kpa: '1001' is outside 81.3 to 105.3 kPa"),
        ("1,cal,C2,5,1001,20", "pressure (hPa)"),
        ("1,cal,C2,5,750,20", "pressure (mmHg)"),
        ("1,cal,C2,5,81.29,20", "[ambient] pressure_kpa"),
        ("1,cal,C2,5,99,293", "temperature (K)"),
        ("1,cal,C2,5,,20", "has no value"),
        ("1,cal,C2,5,99,20\n1,cal,C3,5,99.1,20", "differs from row 2"),
        ("1,cal,C2,5,99,20\n1,cla,C3,5,99,20", "one gas"),
        ("1,cal,C2,5,99,20\n1,cal,Этан,6,99,20", "already, in row 2"),
        ("1,cal,C6+,5,99,20\n1,cal,C6+,5,99,20", "already, in row 2"),
        ("1,cal,C2,5,99,20\n1,cal,propan,5,99,20", "meant propane"),
        ("1,cal,C2,5,99,20\n1,cal,mystery,5,99,20", "no known component"),
        ("1,cal,C2,5,99,20\n1,cal,C4H10,5,99,20", "which isomer"),
        ("1,cal,C2,-5,99,20", "negative"),
        ("1,cal,C2,,99,20", "empty"),
        ("1,cal,,5,99,20", "empty"),
        ("1,cal,C2,nan,99,20", "not a number"),
        ("", "no injection"),
    ],
)
def test_refusals(example, rows, said):
    with pytest.raises(BadInput) as raised:
        read(example, f"{HEAD}\n{rows}\n")
    (problem,) = raised.value.problems
    assert said in str(problem)


def test_one_kind_of_problem_does_not_drown_the_others(example):
    rows = [f"{number},cal,C2,5,1001,20" for number in range(500)]
    with pytest.raises(BadInput) as raised:
        read(example, "\n".join([HEAD, *rows, "500,cal,C2,-1,99,20"]))
    assert len(raised.value.problems) == 5
    assert "497 more" in str(raised.value)
    assert "negative" in str(raised.value)
