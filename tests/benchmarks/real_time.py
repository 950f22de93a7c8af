"""A real runner against `gcpilot sim`: the inject command's lateness, and the time to be safe.

python -m tests.benchmarks.real_time
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from db import reading
from db.database import Database
from tests.nights import CALIBRATE
from tests.served import Served, ended, until

CALIBRATIONS = 7


def injections(busy_processes):
    with TemporaryDirectory() as folder, ExitStack() as stack:
        for _ in range(busy_processes):
            load = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(load.kill)
        lab = stack.enter_context(Served(Path(folder), [CALIBRATE] * CALIBRATIONS))
        ended(lab.run(), 900)
        url = f"sqlite:///{folder}/served-lab/lab.sqlite"
        with Database(url) as database, database.reading() as connection:
            stored = list(reading.find_injections(connection))
        late_ms = [1000 * one.dose.lateness_s for one in stored if one.dose]
        stops_s = [one["stop_s"] for one in lab.record["injections"]]
    print(
        f"{busy_processes} busy processes: {len(stops_s)} injections, "
        f"{sum(not one.counts for one in stored)} void; lateness median {median(late_ms):.2f} ms, "
        f"most {max(late_ms):.2f} ms; longest stop by the simulator {max(stops_s):.3f} s"
    )


def endings():
    settings = {"sampling.lines_cm3": 10}
    with TemporaryDirectory() as folder, Served(Path(folder), [CALIBRATE], settings) as lab:
        for index, name in enumerate(("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL")):
            runner = lab.run(*["--resume"][:index])
            until(lambda: lab.state["gas_flowing"])
            time.sleep(1)
            sent = time.perf_counter()
            runner.send_signal(getattr(signal, name))
            until(lambda: lab.state["safe"])
            print(
                f"{name}: safe after {time.perf_counter() - sent:.2f} s, status {ended(runner)[0]}"
            )


if __name__ == "__main__":
    endings()
    injections(0)
    injections(os.cpu_count())
