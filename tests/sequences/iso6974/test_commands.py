"""The procedures as a user runs them: from files, through `process` and `run --sim`."""

import csv
import json
from collections import defaultdict
from pathlib import Path

import metas_b_least as peer
import numpy as np
import pytest

from tests.benchmarks.iso6974_fit import FUNCTIONS
from tests.sequences.iso6974.lab import MIXTURES, SAMPLE, Lab

PRIMARY = f'[[steps]]\ndo = "primary"\ngases = {json.dumps(MIXTURES)}\n'
ROUTINE = """
[[steps]]
do = "calibrate"
gas = "work"

[[steps]]
do = "control"
gas = "check"

[[steps]]
do = "analyse"
sample = "well"
position = 10
"""
RIG = """
[sampling]
loop_cm3 = 1.0
lines_cm3 = 2.5
purge_flow_cm3_min = 50
stop_flow_s = 1.5
inject_s = 30

[devices]
selector = { driver = "vici", port = "COM3" }
injector = { driver = "vici", port = "COM4" }
flow = { driver = "alicat", port = "COM5" }
barometer = { driver = "vaisala", port = "COM7" }
thermometer = { driver = "fluke-1502", port = "COM8" }
relays = { driver = "waveshare", port = "COM6" }
shutoff = { driver = "relay", relay = 0 }
gc = { driver = "remote-start", start_relay = 1, ready_input = 0, exports = "exports", run_s = 300 }
"""
TWO_DETECTORS = """
nitrogen = { channel = "TCD" }
carbon-dioxide = { channel = "TCD" }
propane = { channel = "TCD" }
ethane = { channel = "FID" }
"""


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def write_table(name, heading, rows):
    write(name, "\n".join([heading, *(",".join(map(str, row)) for row in rows)]))


def write_station(certificates, method, rest=""):
    text = f'database = "lab.sqlite"\n[method]\nname = "iso6974"\n{method}\n'
    for position, (gas, lines) in enumerate(certificates.items(), 1):
        write_table(f"{gas}.csv", "component,x,U", lines)
        text += f'[gases.{gas}]\nposition = {position}\ncertificate = "{gas}.csv"\n'
    write("station.toml", text + rest)


def write_lab(lab, options="", rest="", components=None):
    certificates = {
        gas: [(name, line["x"], line["U"]) for name, line in each["certificate"].items()]
        for gas, each in lab.gases.items()
    }
    components = components or "".join(f"{name} = {{}}\n" for name in SAMPLE)
    method = f"[method.components]\n{components}[method.iso6974]\n{options}"
    write_station(certificates, method, rest)


def write_injections(lab, gases):
    injections = [lab.inject(gas) for gas in gases for _ in range(10)]
    rows = [
        (number, each.gas, name, area, each.pressure_kpa, 20, each.injected_at.isoformat())
        for number, each in enumerate(injections, 1)
        for name, area in each.areas.items()
    ]
    heading = "injection,gas,component,area,pressure_kpa,temperature_c,injected_at"
    write_table("injections.csv", heading, rows)


def process(gcpilot, status=0):
    finished = gcpilot("process", "sequence.toml", "--injections", "injections.csv", "--json")
    assert finished.status == status, finished.err
    return json.loads(finished.out)["steps"]


def test_the_real_areas_of_iso_10723(gcpilot, shared):
    with (shared / "data/metrology/iso10723-annex-a-partial.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    certificates, points, peaks = defaultdict(list), defaultdict(list), []
    for row in rows:
        name, gas = row["component"].replace(" ", "-"), int(row["gas"])
        x, u_x = float(row["x_percent"]), float(row["ux_percent"])
        areas = [float(area) for n in range(1, 7) if (area := row[f"area_{n}"])]
        certificates[f"m{gas}"].append((name, x, 2 * u_x))
        points[name].append((x, u_x, np.mean(areas), np.std(areas, ddof=1) / len(areas) ** 0.5))
        peaks += [(6 * gas + n, f"m{gas}", name, area) for n, area in enumerate(areas)]
    components = "".join(f"{name} = {{}}\n" for name in points)
    method = f'methane = "measured"\ncorrection = "none"\n[method.components]\n{components}'
    write_station(certificates, method)
    write_table("injections.csv", "injection,gas,component,area", sorted(peaks))
    write("sequence.toml", PRIMARY + "injections = 6")

    (step,) = process(gcpilot)
    assert (step["status"], step["injections"]) == ("accepted", 42)
    assert [f["component"] for f in step["flags"] if f["code"] == "peak-missing"] == [
        "carbon-dioxide"
    ]
    for name, table in points.items():
        fits = [peer.b_least(np.array(table), function) for function in FUNCTIONS.values()]
        b, covariance, deviations = next(fit for fit in fits if np.abs(fit[2]).max() <= 2)
        found = step["components"][name]
        assert found["degree"] == len(b) - 1
        assert np.abs((found["b"] - b) / np.sqrt(np.diag(covariance))).max() < 1e-5
        assert found["gamma"] == pytest.approx(np.abs(deviations).max(), rel=1e-5)


@pytest.mark.parametrize("do", ["primary", "evaluate"])
def test_from_seven_cylinders_to_a_composition(gcpilot, do):
    lab = Lab(bend=0.02)
    write_lab(lab)
    write_injections(lab, (*MIXTURES, "work", "check", "well"))
    write("sequence.toml", PRIMARY.replace("primary", do) + ROUTINE)
    sample = process(gcpilot)[-1]
    for name, x in lab.truth["well"].items():
        assert abs(sample["components"][name]["x"] - x) < sample["components"][name]["U"]
    assert 0 < sample["properties"]["gross_mj_m3"]["U"] < 0.1


def test_a_refused_curve_is_recalculated_without_the_point(gcpilot):
    lab = Lab()
    lab.gases["m3"]["certificate"]["propane"]["x"] *= 1.05
    write_lab(lab)
    write_injections(lab, (*MIXTURES, "work", "check", "well"))
    write("sequence.toml", PRIMARY + ROUTINE)
    assert [step["status"] for step in process(gcpilot, 1)] == ["rejected", *["skipped"] * 3]
    exclude = 'exclude = [{ gas = "m3", component = "C3H8", reason = "Recertified lower" }]\n'
    write("sequence.toml", PRIMARY + exclude + ROUTINE)
    flags = process(gcpilot)[-1]["flags"]
    assert any("Recertified lower" in flag["message"] for flag in flags)


def test_too_few_mixtures_are_refused_before_anything_starts(gcpilot):
    lab = Lab()
    write_lab(lab)
    write_injections(lab, MIXTURES[:2])
    write("sequence.toml", '[[steps]]\ndo = "primary"\ngases = ["m1", "m2"]')
    finished = gcpilot("process", "sequence.toml", "--injections", "injections.csv")
    assert (finished.status, "Too few mixtures" in finished.err) == (2, True)


@pytest.mark.parametrize("do", ["primary", "evaluate"])
def test_a_simulated_night_on_two_bridged_detectors(gcpilot, do):
    lab = Lab()
    write_lab(lab, 'injections = 3\nbridges = { FID = "propane" }\n', RIG, TWO_DETECTORS)
    first = f'[[steps]]\ndo = "{do}"\ngases = ["m1", "m4", "m7"]\nworking_gas = "work"\n'
    write("sequence.toml", first + ROUTINE)
    finished = gcpilot("run", "sequence.toml", "--sim", "--seed", 1, "--json")
    assert finished.status == 0, finished.err
    steps = json.loads(finished.out)["steps"]
    assert [step["injections"] for step in steps] == [12 if do == "primary" else 9, 3, 3, 3]
    for name, line in lab.gases["check"]["certificate"].items():
        assert steps[2]["components"][name]["x"] == pytest.approx(line["x"], rel=0.02)
    assert steps[3]["components"].keys() == lab.truth["well"].keys()
