"""`gcpilot sim` and `gcpilot run` as real processes, in real time."""

import json
import subprocess
import sys
import time
from contextlib import suppress

from tests.nights import write_station

GCPILOT = [sys.executable, "-m", "controller"]
QUICK = {"sampling.loop_cm3": 0.1, "sampling.lines_cm3": 0.1, "sampling.purge_flow_cm3_min": 100}
"""A purge of 2.4 s."""


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return found


class Served:
    def __init__(self, folder, steps, settings=None, *options):
        self.folder = folder
        self.original, self.sequence = write_station(folder, steps, QUICK | (settings or {}))
        self.station, self._record = folder / "served.toml", folder / "record.json"
        self._processes = []
        options = ("--out", self.station, "--record", self._record, "--run-s", 5, *options)
        self._start("sim", self.sequence, "--station", self.original, *options)

    def __enter__(self):
        until(lambda: self.station.exists() and self._record.exists())
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            process.communicate()

    def _start(self, *arguments):
        with (self.folder / "stderr.txt").open("a") as log:
            command = [*GCPILOT, *map(str, arguments)]
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
            )
        self._processes.append(process)
        return process

    def run(self, *options):
        return self._start("run", self.sequence, "--station", self.station, "--json", *options)

    def command(self, *arguments):
        return ended(self._start(*arguments, "--station", self.station))

    @property
    def record(self):
        return json.loads(self._record.read_text("utf-8"))

    @property
    def state(self):
        return self.record["state"]


def ended(process, seconds=150):
    """Its exit status, and its output: as JSON if it is that."""
    out = process.communicate(timeout=seconds)[0].decode()
    with suppress(ValueError):
        out = json.loads(out)
    return process.returncode, out
