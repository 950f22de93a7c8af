import json
import tomllib
from datetime import datetime

import pytest

from controller.settings.example import write_example

EXPORT = "component,retention_s,area\nCH4,30.5,90000\nЭтан,38,6100\n[bold]x,50,7\n,55,2850\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text(EXPORT, encoding="utf-8")
    return tmp_path


def test_json_needs_no_station(gcpilot, folder):
    done = gcpilot("peaks", "run.csv", "--json")
    (run,) = json.loads(done.out)["runs"]
    assert (done.status, run["injected_at"], run["sample"]) == (0, None, None)
    assert run["peaks"][3] == {"channel": None, "name": None, "retention_s": 55, "area": 2850}


def test_real_exports_give_their_times_and_peaks(gcpilot, folder, shared):
    def outline(run):
        return run["injected_at"] and datetime.fromisoformat(run["injected_at"]), len(run["peaks"])

    exports = shared / "data/gc-exports"
    for entry in json.loads((exports / "expected.json").read_text(encoding="utf-8")):
        runs = json.loads(gcpilot("peaks", exports / entry["file"], "--json").out)["runs"]
        assert list(map(outline, runs)) == list(map(outline, entry["runs"]))


def test_the_station_names_each_peak(gcpilot, folder):
    write_example(folder)
    (run,) = json.loads(gcpilot("peaks", "run.csv", "--json").out)["runs"]
    assert [peak["component"] for peak in run["peaks"]] == [None, "ethane", None, None]
    assert run["areas"] == {"ethane": 6100}
    shown = gcpilot("peaks", "run.csv").out
    assert "[bold]x" in shown
    assert "(methane is found by difference)" in shown
    assert "not found: propane, " in shown


def test_a_doubt_is_shown_with_the_peaks(gcpilot, folder):
    write_example(folder)
    (folder / "run.csv").write_text(EXPORT + "C2H6,60,5\n", encoding="utf-8")
    done = gcpilot("peaks", "run.csv")
    assert (done.status, "6100" in done.out) == (0, True)
    assert "would be void. 2 peaks could be ethane" in done.out


def test_a_broken_station_stops_it_only_when_asked_for(gcpilot, folder):
    (folder / "station.toml").write_text("[method", encoding="utf-8")
    done = gcpilot("peaks", "run.csv", "--json")
    assert (len(json.loads(done.out)["runs"]), "is not used" in done.err) == (1, True)
    assert gcpilot("peaks", "run.csv", "--station", "station.toml").status == 2


def test_the_gcs_column_mapping_is_used(gcpilot, folder):
    station, _ = write_example(folder)
    text = station.read_text(encoding="utf-8")
    mapping = 'run_s = 660, columns = { component = "Stoff", area = "Fläche" }'
    station.write_text(text.replace("run_s = 660", mapping), encoding="utf-8")
    (folder / "other.txt").write_text("Stoff\tFläche\nC3\t12\n", encoding="utf-8")
    assert json.loads(gcpilot("peaks", "other.txt", "--json").out)["runs"][0]["areas"] == {
        "propane": 12
    }
    station.write_text(text.replace("run_s = 660", "columns = { aera = 1 }"), encoding="utf-8")
    done = gcpilot("peaks", "other.txt", "--station", station)
    assert "devices.gc.columns.aera: Unknown key" in done.err


def test_a_proposal_can_be_pasted(gcpilot, folder):
    write_example(folder / "lab")
    shown = gcpilot("peaks", "run.csv", "--propose", "lab/cal.csv").out
    components = tomllib.loads(shown[shown.index("# Proposed") :])["method"]["components"]
    assert components == {"ethane": {}, "propane": {"window_s": [52.8, 57.2]}}
    assert shown.count("GUESS") == 1


@pytest.mark.parametrize(("name", "said"), [("rum.csv", "meant run.csv"), ("notes", "none of the")])
def test_what_is_no_export_is_bad_input(gcpilot, folder, name, said):
    (folder / "notes").write_text("Dear colleague,\nhello\n", encoding="utf-8")
    done = gcpilot("peaks", name)
    assert (done.status, done.out) == (2, "")
    assert said in done.err
