"""Whole processes, timed from outside: `gcpilot --help` and `gcpilot demo`.

python -m tests.benchmarks.start_up
"""

import subprocess
import time
from statistics import median
from tempfile import TemporaryDirectory

from tests.served import GCPILOT


def took_s(*arguments):
    began = time.perf_counter()
    subprocess.run([*GCPILOT, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def demo_s():
    with TemporaryDirectory() as folder:
        return took_s("demo", "--folder", folder)


if __name__ == "__main__":
    demo_s()
    print(f"--help: median of 11, {median(took_s('--help') for _ in range(11)):.2f} s")
    print(f"demo: median of 7, {median(demo_s() for _ in range(7)):.2f} s")
