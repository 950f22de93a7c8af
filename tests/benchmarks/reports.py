"""A night's report, and a year's export from ten years of history.

    python -m tests.benchmarks.reports [FOLDER] [INJECTIONS]

Each command is timed as a process of its own. FOLDER keeps the history for the next time.
Needs a POSIX system, for the memory and processor time of a child process.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

REPORT_LIMIT_S, EXPORT_LIMIT_S = 3, 10


def measure(folder, label, limit_s, *arguments):
    command = [sys.executable, "-m", "controller", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as child:
        said = child.stdout.read().strip()
        _, status, used = os.wait4(child.pid, 0)
    took_s, cpu_s = time.perf_counter() - began, used.ru_utime + used.ru_stime
    assert status == 0, said
    print(
        f"{label:30} {took_s:5.1f} s of {limit_s:2} ({cpu_s:4.1f} s of CPU)"
        f" {used.ru_maxrss / 1024:4.0f} MB   {said}",
        flush=True,
    )
    return took_s <= limit_s


def run(folder, injections):
    # In a process of its own, or each child's peak memory would start at the builder's.
    subprocess.run(
        [sys.executable, "-m", "tests.benchmarks.history", folder, injections], check=True
    )
    today = datetime.now(UTC).date()
    kept = []
    for form in ("pdf", "html", "xlsx"):
        out = ("--out", f"report.{form}")
        kept.append(measure(folder, f"a night's report, {form}", REPORT_LIMIT_S, "report", 1, *out))
    for what in ("results", "injections"):
        for form in ("csv", "xlsx", "json"):
            # Flat memory shows as the same peak for a month as for a year.
            for name, days in (("month", 30), ("year", 365)):
                asked = (what, "--from", today - timedelta(days=days), "--out", f"{what}.{form}")
                label = f"a {name}'s {what}, {form}"
                kept.append(measure(folder, label, EXPORT_LIMIT_S, "export", *asked))
    return all(kept)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        sys.exit(0 if run(place, sys.argv[2] if len(sys.argv) > 2 else "400000") else 1)
