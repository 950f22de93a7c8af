"""The commands as a user types them."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.by_hand import ANALYSE, CAL, CALIBRATE, SAMPLE, Desk
from tests.nights import CALIBRATE as CALIBRATE_STEP
from tests.nights import SHORT, WELL, edit, statuses, write_station

CASES = [
    "a-methane-measured",
    "b-calibration-rejected",
    "b-peak-lost",
    "b-repeats",
    "real-areas",
    "v-curve",
]


def assert_holds(found, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            if key == "flags":
                assert [
                    flag for flag in value if not any(flag.items() <= f.items() for f in found[key])
                ] == []
            else:
                assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (
            pytest.approx(expected, rel=1e-7) if isinstance(expected, float) else expected
        )


@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_what_is_expected(shared, tmp_path, monkeypatch, gcpilot, case):
    for path in (shared / "cases" / case).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text("utf-8"))
    ended = gcpilot("process", "sequence.toml", "--injections", "injections.csv", "--json")
    assert_holds(json.loads(ended.out), expected)
    assert ended.status == (0 if set(statuses(expected)) == {"accepted"} else 1)
    assert gcpilot("results", 1, "--json").out == ended.out
    assert gcpilot("results", 1).out.count("accepted") >= statuses(expected).count("accepted")
    assert gcpilot("audit").status == 0


def test_the_demo(tmp_path, gcpilot):
    ended = gcpilot("demo", "--json", "--folder", tmp_path)
    run = json.loads(ended.out)
    assert (ended.status, run["simulated"], run["status"], run["alarms"]) == (
        0,
        True,
        "completed",
        [],
    )
    assert [step["injections"] for step in run["steps"]] == [3, 2, 2, 3, 2, 2]
    assert str(tmp_path / "lab.sqlite") in ended.err
    assert "SIMULATED" in gcpilot("results", "--station", tmp_path / "station.toml").out


def test_a_table_that_runs_out_leaves_its_step_incomplete(tmp_path, gcpilot):
    desk = Desk(tmp_path, gcpilot)
    assert desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE[:1]).status == 1
    assert [(step["status"], step["injections"]) for step in desk.steps(1)] == [
        ("accepted", 3),
        ("incomplete", 1),
    ]


def test_a_void_injection_of_a_table_is_told_with_its_cause(tmp_path, gcpilot):
    ended = Desk(tmp_path, gcpilot).process(CALIBRATE, [("cal", "n.d.", "n.d."), *CAL])
    assert ended.status == 0
    assert "Injection 0: void." in ended.err


def test_a_monitors_spare_calibration_does_not_cost_the_day(tmp_path, gcpilot):
    monitor = '[[steps]]\ndo = "monitor"\ngas = "cal"\nstreams = [{ sample = "Скважина 7" }]\n'
    desk = Desk(tmp_path, gcpilot)
    ended = desk.process(monitor, CAL + CAL[:1] + SAMPLE + CAL + SAMPLE)
    assert [step["do"] for step in desk.steps(1)] == ["calibrate", "monitor", "monitor"] * 2
    assert (ended.status, "No step took 1 injection(s) of cal" in ended.err) == (0, True)


def test_an_undated_table_needs_a_gas_that_is_good_today(tmp_path, gcpilot):
    desk = Desk(tmp_path, gcpilot)
    desk.write(
        "station.toml",
        desk.station.read_text("utf-8").replace("cylinder", "expires = 2026-04-01\ncylinder"),
    )
    assert desk.process(CALIBRATE, CAL).status == 0
    table = desk.write(
        "undated.csv", "injection,gas,component,area\n1,cal,ethane,9\n1,cal,propane,5\n"
    )
    ended = desk("process", tmp_path / "sequence.toml", "--injections", table)
    assert ended.status == 2
    assert "expire" in ended.err


def test_a_name_stays_text_on_the_terminal(tmp_path, gcpilot):
    name = "[bold]x[/] :smile:"
    ended = Desk(tmp_path, gcpilot).process(
        CALIBRATE + ANALYSE.replace("Скважина 7", name),
        CAL + [(name, 750, 400)] * 2,
        "--operator",
        "a\x1b[2Jb",
    )
    assert name in ended.out
    assert "\x1b" not in ended.out


def test_bad_input_is_told_all_at_once_and_starts_nothing(tmp_path, gcpilot):
    settings = {
        "sampling.stop_flow_s": 3,
        "method.corection": "none",
        "gases.cal.certificate": "lost.csv",
    }
    station, sequence = write_station(tmp_path, [CALIBRATE_STEP | {"gas": "kal"}], settings)
    ended = gcpilot("run", sequence, "--station", station, "--sim")
    assert ended.status == 2
    assert [
        word for word in ("stop_flow_s", "correction", "lost.csv", "kal") if word not in ended.err
    ] == []
    assert not (tmp_path / "lab.sqlite").exists()


def test_ports_that_do_not_answer(tmp_path, gcpilot):
    names = ("selector", "injector", "flow", "barometer", "relays")
    settings = {f"devices.{name}.port": str(tmp_path / name) for name in names}
    settings["devices.thermometer"] = {
        "driver": "fluke-1502",
        "port": str(tmp_path / "thermometer"),
    }
    station, sequence = write_station(tmp_path, SHORT, settings)
    for command in ("run", "check"):
        ended = gcpilot(command, sequence, "--station", station)
        assert (ended.status, ended.err.count("no such port")) == (2, 6)
    ended = gcpilot("safe", "--station", station)
    assert ended.status == 3
    assert "CLOSE THE CYLINDERS BY HAND" in ended.err


def test_check_asks_every_device_and_estimates(tmp_path, gcpilot):
    station, sequence = write_station(tmp_path, [WELL])
    found = json.loads(
        gcpilot("check", sequence, "--station", station, "--sim", "--json", "--lease-test").out
    )
    assert (found["ok"], len(found["devices"]), found["estimate"]["injections"]) == (True, 8, 2)
    assert found["lease_test"] == {
        "lease_s": 20,
        "closes_by_itself": True,
        "renewal_restarts": True,
    }
    assert "calibrat" in found["warnings"][0]
    assert not (tmp_path / "lab.sqlite").exists()


def test_check_warns_of_a_shutoff_with_no_lease(tmp_path, gcpilot):
    relays = {"driver": "modbus-relays", "model": "generic", "port": "COM6"}
    station, sequence = write_station(tmp_path, SHORT, {"devices.relays": relays})
    assert (
        "flows on if this PC dies" in gcpilot("check", sequence, "--station", station, "--sim").out
    )


def test_alarms_stay_until_they_are_acknowledged(tmp_path, monkeypatch, gcpilot):
    write_station(tmp_path, SHORT)
    monkeypatch.chdir(tmp_path)
    assert gcpilot("run", "sequence.toml", "--sim", "--fault", "valve-stuck").status == 3
    (alarm,) = json.loads(gcpilot("alarms", "--json").out)["alarms"]
    assert alarm["code"] == "three-voids"
    assert (
        gcpilot("run", "sequence.toml", "--sim", "--resume", "--fault", "database-locked@50").status
        == 0
    )
    assert "Three injections" in gcpilot("alarms").out
    assert gcpilot("acknowledge", 7).status == 2
    assert gcpilot("acknowledge", alarm["alarm"]).status == 0
    assert "No alarm" in gcpilot("alarms").out
    assert (
        gcpilot("pause").status == gcpilot("run", "sequence.toml", "--sim", "--resume").status == 2
    )
    assert gcpilot("run", "sequence.toml", "--sim", "--service").status == 0


def test_a_simulated_table_stays_marked_and_calibrates_no_live_run(tmp_path, monkeypatch, gcpilot):
    station, sequence = write_station(tmp_path, SHORT)
    monkeypatch.chdir(tmp_path)
    gcpilot("run", sequence, "--sim")
    gcpilot("export", "injections", "--run", 1, "--simulated", "--out", "table.csv")
    edit(station, {"database": "other.sqlite"})
    again = json.loads(gcpilot("process", sequence, "--injections", "table.csv", "--json").out)
    assert (again["simulated"], statuses(again)) == (True, ["accepted", "accepted"])
    edit(sequence, {"steps": [{"do": "wait", "duration": "1 h"}, WELL]})
    live = json.loads(gcpilot("run", sequence, "--sim", "--json").out)
    assert statuses(live) == ["accepted", "skipped"]


def test_help_loads_nothing_heavy():
    script = "import sys; from controller.cli.app import build; build(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    heavy = {"sqlalchemy", "pydantic", "numpy", "textual", "statemachine", "serial", "sim"}
    assert heavy.isdisjoint(loaded.stdout.split())
