"""`gcpilot sim` in a process of its own, met by the production drivers over real ports."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from controller.settings.load import load_job
from instruments.links.system import SystemWires
from instruments.rig import build_rig
from instruments.watch import SystemClock, Watch
from tests.sim.stations import DEVICES, example_job, inject


@contextmanager
def served(folder, *options):
    command = [sys.executable, "-m", "controller", "sim", "--record", "record.json", *options]
    environment = {**os.environ, "TMPDIR": str(folder), "PYTHONUTF8": "1"}
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            assert any(line.startswith("Ready") for line in process.stdout)
            yield
        finally:
            process.terminate()
            last_words = process.communicate(timeout=20)[0]
    if os.name == "posix":
        assert (process.returncode, "Stopped" in last_words) == (0, True)


def record_once(folder, holds):
    deadline_s = time.monotonic() + 20
    while not holds(record := json.loads((folder / "record.json").read_text("utf-8"))):
        assert time.monotonic() < deadline_s, record
        time.sleep(0.05)
    return record


@pytest.mark.parametrize(
    ("devices", "options"),
    [("usual", ("--run-s", "5")), ("generic sensors, Fusion", ("--sockets",))],
)
def test_an_injection_in_real_time(tmp_path, devices, options):
    edits = [("cm3 = 1.0", "cm3 = 0.1"), ("cm3 = 2.5", "cm3 = 0.1"), ("min = 50", "min = 400")]
    edits.append(("inject_s = 30", "inject_s = 1"))
    tables = DEVICES[devices] and DEVICES[devices].replace(
        'method = "Natural gas", run_s = 120', "run_s = 2"
    )
    real = example_job(tmp_path, tables, edits)
    with served(tmp_path, "sequence.toml", *options):
        station = load_job(tmp_path / "sim-station.toml", real.sequence_path, "run").station
        assert station.database_url != real.station.database_url
        clock = SystemClock()
        rig = build_rig(station.devices, tmp_path, SystemWires(), Watch(clock))
        try:
            found, _ = inject(rig, clock, station, position=2, purge_s=1)
        finally:
            rig.close()
        record = record_once(tmp_path, lambda record: record["injections"][0]["files"])
    (true,) = record["injections"]
    assert (true["gas"], true["gc_starts"], record["violations"]) == ("check", 1, [])
    assert true["purge_volumes"] > 20
    assert found.areas["ethane"] == pytest.approx(true["areas"]["ethane"], rel=1e-5)
    assert not any((tmp_path / "exports").iterdir())


def test_with_no_files_a_lease_lapses_after_its_client_has_gone(tmp_path):
    with served(tmp_path, "--sockets", "--out", "copy.toml"):
        (sequence,) = tmp_path.glob("*/sequence.toml")
        devices = load_job(tmp_path / "copy.toml", sequence, "run").station.devices
        address = "127.0.0.1", int(devices["relays"]["port"].rpartition(":")[2])
        with socket.create_connection(address, timeout=10) as client:
            client.sendall(bytes.fromhex("01 05 02 00 00 07 8D B0"))
        record = record_once(tmp_path, lambda record: record["lease_lapses"])
        assert not record["state"]["shutoff_open"]
        with socket.create_connection(address, timeout=10) as client:
            client.sendall(bytes.fromhex("01 01 00 00 00 08 3D CC"))
            assert client.recv(6) == bytes.fromhex("01 01 01 00 51 88")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fault", "late-replay"], "Did you mean late-reply"),
        (["--fault", "late-reply@soon"], "no number of seconds"),
        (["--fault", "late-reply:pump"], "no device 'pump'"),
        (["--fault", "disk-full"], "cannot reach another process"),
        (["--run-s", "nan"], "no length"),
        (["--out", "station.toml"], "would overwrite"),
        (["--record", "cal.csv"], "would overwrite"),
        (["--record", "nowhere/record.json"], "cannot start"),
        (["--station", "other.toml"], "other.toml"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, gcpilot, options, message):
    example_job(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    monkeypatch.chdir(tmp_path)
    finished = gcpilot("sim", *options)
    assert finished.status == 2
    assert message in finished.err
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


def test_the_faults_are_listed(gcpilot):
    assert "export-half-written" in gcpilot("sim", "--list-faults").out
