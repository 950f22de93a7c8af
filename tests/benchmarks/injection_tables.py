"""Time and memory to load a table of injections, at a usual size and at 10 and 100 times it.

python -m tests.benchmarks.injection_tables [INJECTIONS]
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from controller.settings.example import write_example
from controller.settings.injections import read_injections
from controller.settings.load import load_station


def main(usual=100):
    with tempfile.TemporaryDirectory() as name:
        station = load_station(write_example(Path(name))[0], "process")
        path = Path(name) / "areas.csv"
        for count in (usual, 10 * usual, 100 * usual):
            rows = [
                f"{number},cal,{component},{1000 + number + index / 7:.4f},99.8,21.5"
                for number in range(count)
                for index, component in enumerate(station.setup.method.components)
            ]
            head = "injection,gas,component,area,pressure_kpa,temperature_c"
            path.write_text("\n".join([head, *rows]), encoding="utf-8")
            started = time.process_time()
            read = len(read_injections(path, station).rows)
            spent_s = time.process_time() - started
            tracemalloc.start()
            read_injections(path, station)
            peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(f"{read:>7} injections  {spent_s:7.3f} s of CPU  {peak_mb:7.1f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
