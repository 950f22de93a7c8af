"""The reference cases, read with the standard library alone."""

import csv
import json
import tomllib
from itertools import groupby

import pytest

from sequences.injection import Injection
from sequences.setup import Setup
from sequences.steps import Plan, name_of
from sequences.validation import find_mistakes
from tests.sequences.bench import Night

CASES = [
    "a-methane-measured",
    "b-calibration-rejected",
    "b-peak-lost",
    "b-repeats",
    "real-areas",
    "v-curve",
]


def _rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def _load(folder):
    station = tomllib.loads((folder / "station.toml").read_text("utf-8"))
    for gas in station["gases"].values():
        gas["certificate"] = {
            row.pop("component"): row for row in _rows(folder / gas["certificate"])
        }
    table = []
    for _, group in groupby(_rows(folder / "injections.csv"), lambda row: row["injection"]):
        rows = list(group)
        readings = [rows[0].get(key) for key in ("pressure_kpa", "temperature_c")]
        areas = {row["component"]: float(row["area"]) for row in rows}
        table.append(Injection(rows[0]["gas"], areas, *(each and float(each) for each in readings)))
    plan = Plan(**tomllib.loads((folder / "sequence.toml").read_text("utf-8")))
    return Setup(method=station["method"], gases=station["gases"]), plan, table


@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_its_expected_results(shared, case):
    setup, plan, table = _load(shared / "cases" / case)
    expected = json.loads((shared / "cases" / case / "expected.json").read_text("utf-8"))["steps"]
    assert not [m for m in find_mistakes(setup, plan, today=None, live=False) if m.refuses]

    for wanted, (step, outcome) in zip(
        expected, Night(plan, setup, table=table).results, strict=True
    ):
        found = {"do": step.do, "name": name_of(step)} | outcome.model_dump(mode="json")
        components = found["composition"] or found["coefficients"]
        assert components.keys() == wanted.get("components", {}).keys()
        for name, values in wanted.pop("components", {}).items():
            assert {key: components[name][key] for key in values} == pytest.approx(values, rel=1e-7)
        flags = {(flag.code, flag.component) for flag in outcome.flags}
        assert {(f["code"], f.get("component")) for f in wanted.pop("flags", ())} <= flags
        assert {key: found[key] for key in wanted} == wanted
