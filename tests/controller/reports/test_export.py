import csv
import json
from datetime import datetime

import jsonschema
import openpyxl
import pytest

from controller.reports.export import sheets
from controller.reports.lims import drop_results
from controller.settings.load import load_station
from controller.storage import open_storage
from sim.faults import Fault
from tests import nights
from tests.controller.reports.lab import (
    CAL,
    CALIBRATE,
    CALIBRATION,
    CONTROL,
    WELL,
    Commands,
    Lab,
    analyse,
    around,
    scaled,
)

PAIR = around("Well 12", WELL, 2)


def rows_of(path):
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path).active.values
        return [dict(zip(header, row, strict=True)) for row in rows]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def entries(lab, what, *options):
    return json.loads(lab.out("out.json", "export", what, *options).read_bytes())[what]


def essence(run):
    kept = ("do", "name", "status", "injections", "used", "components", "properties", "flags")
    return [{key: step.get(key) for key in kept} for step in run["steps"]]


@pytest.mark.parametrize("what", ["results", "calibrations", "injections"])
def test_the_json_follows_the_published_schema(day, what):
    schema = json.loads(day.out("schema.json", "export", "schema").read_bytes())
    jsonschema.Draft202012Validator.check_schema(schema)
    document = json.loads(day.out("out.json", "export", what).read_bytes())
    jsonschema.validate(document, schema)
    published = schema["$defs"]["injection" if what == "injections" else "step"]["properties"]
    assert document[what][0].keys() == published.keys()
    del document[what][0]["simulated"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


def test_the_json_has_the_figures_of_the_run(day):
    accepted, rejected = entries(day, "results")
    assert accepted["properties"] == day.result["steps"][1]["properties"]
    assert accepted["components"]["ethane"]["x"] == pytest.approx(3.1204, rel=1e-5)
    assert accepted["analysed_at"] == "2026-03-02T13:00:00+03:00"
    assert (rejected["status"], rejected["components"]) == ("rejected", {})


def test_a_table_has_a_row_for_each_result(day):
    ethane = day.result["steps"][1]["components"]["ethane"]
    accepted, rejected = rows_of(day.out("out.csv", "export"))
    assert (float(accepted["ethane"]), accepted["simulated"]) == (ethane["x"], "false")
    assert (rejected["name"], rejected["ethane"]) == ("Скважина 7", "")
    accepted, _ = rows_of(day.out("out.xlsx", "export"))
    assert (accepted["ethane U"], accepted["used"]) == (ethane["U"], "2 3")
    assert accepted["analysed_at"] == datetime(2026, 3, 2, 13)
    (calibration,) = rows_of(day.out("out.xlsx", "export", "calibrations"))
    assert calibration["ethane K"] == pytest.approx(0.001, rel=1e-5)


def test_a_column_that_appears_late_lines_up(lab):
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    wider = Lab(
        lab.folder,
        method={
            "fixed": {"water": {"x": 0.02, "U": 0.002, "source": "s", "checked": lab.clock.date()}}
        },
    )
    wider.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    rows = rows_of(lab.out("out.csv", "export"))
    assert [(row["helium"], row["water"]) for row in rows] == [("0.012", ""), ("", "0.02")]


def test_a_period_takes_whole_steps_by_the_labs_clock(lab):
    # In Moscow the first sample is injected at 23:40 and 00:00, the second on the next day.
    lab.clock = lab.clock.replace(hour=19, minute=40)
    lab.process([CALIBRATE, analyse(), analyse("B")], [*CALIBRATION, *PAIR, *around("B", WELL, 2)])
    assert [one["name"] for one in entries(lab, "results", "--to", "2026-03-02")] == ["Well 12"]
    assert [one["name"] for one in entries(lab, "results", "--from", "03.03.2026")] == ["B"]
    one_day = ("--from", "2026-03-02", "--to", "2026-03-02", "--sample", "Well 12")
    assert len(entries(lab, "injections", *one_day)) == 2
    assert entries(lab, "results", "--from", "2026-03-04") == []


def test_simulated_data_comes_only_when_asked_for_and_is_marked(lab):
    for simulated in (False, True):
        lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR], simulated=simulated)
    for what in ("results", "calibrations", "injections"):
        for options, marks in (
            ([], {("1", "false")}),
            (["--simulated"], {("1", "false"), ("2", "true")}),
            (["--run", 2], {("2", "true")}),
        ):
            rows = rows_of(lab.out("out.csv", "export", what, *options))
            assert {(row["run"], row["simulated"]) for row in rows} == marks
    assert lab.reprocess(lab.folder / "out.csv")["simulated"]


@pytest.mark.parametrize("asked", [["t.csv"], ["t.csv", "--decimal-comma"], ["t.xlsx"]])
def test_injections_go_back_through_process_whatever_the_names(lab, asked):
    names = ["=1+1", "@a", "-5", 'a "b", c; <d> &', "007", "_x0041_"]
    injections = [one for name in names for one in around(name, WELL, 2, step=1 / 300)]
    first = lab.process([CALIBRATE, *map(analyse, names)], [*CALIBRATION, *injections])
    assert {step["status"] for step in first["steps"]} == {"accepted"}
    table = lab.out(asked[0], "export", "injections", *asked[1:])
    assert essence(lab.reprocess(table)) == essence(first)


def test_a_recalculation_reaches_the_lims_and_goes_back_through_process(tmp_path):
    lab = Lab(tmp_path, reporting={"lims_folder": "lims"})
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    lab.gcpilot("recalculate", 1, "--exclude", "2:1", "--why", "A leak", statuses=(0, 1))
    (path,) = (tmp_path / "lims").glob("*-00002-r2_*")
    (result,) = json.loads(path.read_bytes())["results"]
    assert (result["status"], result["components"]) == ("incomplete", {})
    again = lab.reprocess(lab.out("t.csv", "export", "injections"))["steps"][1]
    assert again["status"] == "incomplete"
    assert "injection-excluded" in [flag["code"] for flag in again["flags"]]


def test_no_cell_is_a_formula(lab):
    lab.process(
        [CALIBRATE, analyse("=1+1", cylinder=" @x")], [*CALIBRATION, *around("=1+1", WELL, 2)]
    )
    (row,) = rows_of(lab.out("out.csv", "export"))
    assert row["name"] == "\u2060=1+1"
    assert not any(cell.strip().startswith(("=", "@")) for cell in row.values())
    sheet = openpyxl.load_workbook(lab.out("out.xlsx", "export")).active
    assert (sheet["D2"].value, sheet["D2"].data_type) == ("=1+1", "s")


def test_a_live_night_goes_back_through_process_without_its_void_injection(tmp_path):
    lab = Commands(tmp_path)
    night = nights.Night(
        tmp_path, first_injection_off=("Well 12",), faults=(Fault("export-missing"),)
    )
    live = night.run()
    assert night.voids()
    assert essence(lab.reprocess(lab.out("t.csv", "export", "injections", "--run", 1))) == essence(
        live
    )


def test_more_rows_than_a_sheet_holds_are_refused(day, monkeypatch):
    monkeypatch.setattr(sheets, "XLSX_ROWS", 20)
    out = day.folder / "long.xlsx"
    assert "shorter period" in day.refusal("export", "injections", "--out", out)
    assert not out.exists()


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--from", "03/02/2026"], "Write it as 2026-01-31"),
        (["--to", "31.02.2026"], "is not a day"),
        (["--to", "9999-12-31"], "is not a day"),
        (["--from", "2026-03-03", "--to", "2026-03-02"], "Swap them"),
        (["--run", 5], "no run 5"),
        (["lims"], "--out has no use"),
    ],
)
def test_bad_requests_are_refused(day, options, told):
    assert told in day.refusal("export", *options, "--out", day.folder / "out.csv")


def dropped(lab, run, step):
    station = load_station(lab.station, "read")
    with open_storage(station) as database:
        return drop_results(database, station, run, step)


def test_the_lims_gets_each_accepted_sample_and_hears_of_a_failed_control(tmp_path):
    lab, name = Lab(tmp_path, reporting={"lims_folder": "lims"}), "../Скв. 7"
    lab.process(
        [CALIBRATE, analyse(name), analyse()],
        [*CALIBRATION, *around(name, WELL, 2), *around("Well 12", WELL, 5, step=0.3)],
    )
    calibration, (first,), rejected = (dropped(lab, 1, step) for step in (1, 2, 3))
    assert calibration == rejected == []
    assert first == tmp_path / "lims" / "station_000001-00002-r1_Скв-7.json"
    assert json.loads(first.read_bytes())["results"][0]["flags"] == []

    lab.process([CONTROL], around("cal", scaled(CAL, 1.2), 2))
    (second,) = dropped(lab, 2, 1)
    (result,) = json.loads(second.read_bytes())["results"]
    assert (result["name"], result["flags"][0]["code"]) == (name, "control-failed")
    assert set(first.parent.iterdir()) == {first, second}


def test_the_lims_never_gets_a_simulated_result_and_can_be_sent_a_run_again(tmp_path):
    lab = Lab(tmp_path, reporting={"lims_folder": "lims", "lims_format": "csv"})
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR], simulated=True)
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    assert dropped(lab, 1, 2) == []
    lab.gcpilot("export", "lims", "--from", "2026-01-01", "--simulated")
    (path,) = (tmp_path / "lims").iterdir()
    assert [(row["run"], row["ethane reported"]) for row in rows_of(path)] == [("2", "3.12 ± 0.13")]
