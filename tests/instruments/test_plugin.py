"""The listings of docs/extending.md, installed as a package with real entry points."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from instruments.errors import BadReading
from instruments.registry import find_faults

PAGE = Path(__file__).parents[2] / "docs/extending.md"


@pytest.fixture
def site(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (about := site / "acme_gcpilot-1.0.dist-info").mkdir(parents=True)
    listings = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))
    project = tomllib.loads(listings.pop("pyproject.toml"))["project"]
    for name, code in listings.items():
        (site / name).write_text(code, "utf-8")
    groups = [
        f"[{group}]\n" + "".join(f"{name} = {value}\n" for name, value in points.items())
        for group, points in project["entry-points"].items()
    ]
    (about / "entry_points.txt").write_text("".join(groups), "utf-8")
    (about / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n", "utf-8")
    monkeypatch.syspath_prepend(site)
    yield site
    sys.modules.pop("acme_barometer", None)


def test_the_driver_of_the_page(site, line, rig_of):
    barometer = rig_of(barometer={"driver": "acme-baro", "port": "COM8", "channel": 2}).barometer
    line.expect(
        (b"ID\r", b"ACME B-7 1234\r"), (b"P2\r", b"P2 1013.25 hPa\r"), (b"P2\r", b"P2 ERR\r")
    )
    assert barometer.identify().description == "ACME B-7 1234"
    assert barometer.pressure_kpa() == 101.325
    with pytest.raises(BadReading):
        barometer.pressure_kpa()
    assert line.opened[0][1]["baud"] == 2400


def test_its_keys_are_checked_like_any_others(site):
    faults = find_faults({"barometer": {"driver": "acme-baro", "port": "COM8", "chanel": 2}})
    assert faults[0].cure == "Did you mean 'channel'?"


def test_a_broken_package_is_a_settings_fault(site):
    (site / "acme_barometer.py").write_text("import not_installed_here", "utf-8")
    fault = find_faults({"barometer": {"driver": "acme-baro"}})[0]
    assert "cannot be loaded: No module named 'not_installed_here'" in fault.what


def test_the_reader_of_the_page(site):
    export = site / "run.txt"
    export.write_bytes(b"ACME RESULTS\r\nethane|1.5|1234.5\r\nEND\r\n")
    # Readers are looked up once in a process.
    shown = subprocess.run(
        [sys.executable, "-m", "controller", "peaks", str(export), "--json"],
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        check=True,
    )
    (peak,) = json.loads(shown.stdout)["runs"][0]["peaks"]
    assert (peak["name"], peak["retention_s"], peak["area"]) == ("ethane", 90, 1234.5)
