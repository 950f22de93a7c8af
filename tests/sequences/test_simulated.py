"""Linearity from valve to result, on the simulator."""

import json

import pytest

from controller.cli.running import run_in_foreground
from controller.rehearsal import simulated_world
from controller.runner.start import Options
from controller.settings.load import load_job
from controller.simulation import Scenario

STATION = """
database = "lab.sqlite"

[method]
name = "V"
correction = "pressure"
components = { ethane = {} }

[sampling]
loop_cm3 = 0.2
lines_cm3 = 0.1
inject_s = 2

[devices]
selector = { driver = "vici", port = "COM3" }
injector = { driver = "vici", port = "COM4" }
flow = { driver = "alicat", port = "COM5" }
barometer = { driver = "vaisala", port = "COM7" }
relays = { driver = "waveshare", port = "COM6" }
shutoff = { driver = "relay", relay = 0 }
gc = { driver = "remote-start", start_relay = 1, ready_input = 0, exports = "exports", run_s = 30 }
"""
SEQUENCE = """
steps = [{ do = "linearity", gases = ["m1", "m2", "m3", "m4", "m5"] }]
"""
ETHANE = (0.005, 0.05, 1, 5, 15)


@pytest.mark.parametrize(("bend", "status"), [(0, "accepted"), (0.1, "rejected")])
def test_a_bent_detector_fails_linearity(tmp_path, capsys, bend, status):
    station = STATION
    for position, x in enumerate(ETHANE, 1):
        certificate = f"component,x,U\nethane,{x},{x / 200:f}\nmethane,{100 - x},0.03\n"
        (tmp_path / f"m{position}.csv").write_text(certificate, "utf-8")
        station += f'[gases.m{position}]\nposition = {position}\ncertificate = "m{position}.csv"\n'
    (tmp_path / "station.toml").write_text(station, "utf-8")
    (tmp_path / "sequence.toml").write_text(SEQUENCE, "utf-8")
    job = load_job(tmp_path / "station.toml", tmp_path / "sequence.toml", "run")

    with simulated_world(job, seed=1, scenario=Scenario(bend=bend)) as world:
        run_in_foreground(job, world, Options("test"), as_json=True)

    [step] = json.loads(capsys.readouterr().out)["steps"]
    assert (step["status"], step["injections"]) == (status, 25)
    assert ("The curve of ethane misses" in json.dumps(step)) == bool(bend)
