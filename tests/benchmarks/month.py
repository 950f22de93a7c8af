"""The runner's resident memory over a month of `monitor`. Reads /proc, so Linux only.

python -m tests.benchmarks.month [DAYS] [keep]

The lab moves its old exports away each day, unless `keep` is given.
"""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.rehearsal import SimulatedWorld
from controller.runner.start import Onlooker, Options, run_job
from tests.nights import Night

STREAMS = [{"sample": "North", "position": 3}, {"sample": "South", "position": 4}]


def resident_mb():
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def archive(exports):
    for old in sorted(exports.iterdir(), key=lambda path: path.stat().st_mtime)[:-50]:
        shutil.rmtree(old)


def main(days=30, keep=False):
    days = int(days)
    step = {"do": "monitor", "streams": STREAMS, "duration": f"{days} d", "gas": "cal"}
    with TemporaryDirectory() as folder:
        night = Night(Path(folder), [step], record_limit=10)
        for day in () if keep else range(1, days):
            night.sim.at(day * 86400, lambda: archive(Path(folder, "sim", "exports")))
        for day in (1, *range(5, days + 1, 5)):
            night.sim.at(
                day * 86400 - 1000,
                lambda day=day: print(
                    f"day {day}: {night.record.injection_count} injections, {resident_mb():.1f} MB",
                    flush=True,
                ),
            )
        run_job(night.job, SimulatedWorld(night.sim), Options("benchmark"), Onlooker())
        print(f"database: {(Path(folder) / 'lab.sqlite').stat().st_size / 2**20:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
