"""An 11-minute GC cycle with an 84 s purge: idle time, gas, and the estimate.

python -m tests.benchmarks.throughput
"""

from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.estimate import estimate_job
from tests.nights import Night

LEAST_GAS_CM3 = 70


def measure(purge_ahead):
    settings = {
        "devices.gc.run_s": 630,
        "devices.gc.cycle_s": 660,
        "sampling.purge_ahead": purge_ahead,
    }
    with TemporaryDirectory() as folder:
        night = Night(Path(folder), steps=None, settings=settings)
        night.run()
        record, took_s = night.record, night.sim.clock.monotonic()
        estimate = estimate_job(night.job, night.start)
    idle_s = {
        same: max(b.gc_idle_s for a, b in pairwise(record.injections) if (a.gas == b.gas) == same)
        for same in (True, False)
    }
    print(
        f"purge_ahead = {purge_ahead}: "
        f"{record.injection_count} injections in {took_s / 60:.1f} min; "
        f"the GC idles at most {idle_s[True]:.1f} s before a certain injection and "
        f"{idle_s[False]:.1f} s before another; "
        f"gas {record.total_gas_cm3 / record.injection_count / LEAST_GAS_CM3:.3f} of the least; "
        f"the estimate is off by {estimate.duration_s / took_s - 1:+.1%} in time and "
        f"{sum(estimate.gas_cm3.values()) / record.total_gas_cm3 - 1:+.1%} in gas"
    )


if __name__ == "__main__":
    measure(True)
    measure(False)
