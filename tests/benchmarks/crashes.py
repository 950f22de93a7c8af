"""A kill just before and just after every journal write of one night, each then resumed.

python -m tests.benchmarks.crashes
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.audit import audit_station
from controller.runner.start import NothingToResume
from tests.nights import CALIBRATE, WELL, Night, statuses, wrongs

GAPS_S = (3, 45, 900)


def _night(folder):
    return Night(
        Path(folder), [CALIBRATE, WELL], first_injection_off=("Well 12",), export_format="table"
    )


def count_writes():
    with TemporaryDirectory() as folder:
        night = _night(folder)
        night.run_until_killed(10**6)
        return night.writes


def crash_and_resume(write, after):
    """What is wrong afterwards, and how many injections beyond an unbroken night's six it took."""
    with TemporaryDirectory() as folder:
        night = _night(folder)
        found = [] if night.run_until_killed(write, after=after) else ["it was not killed"]
        night.run_id = 1
        stored = [one for one in night.injections() if one.counts]
        night.sim.clock.sleep(gap_s := GAPS_S[write % len(GAPS_S)])
        if gap_s > 30 and night.record.state.gas_flowing:
            found.append("the gas flowed on for more than 30 s")
        try:
            document = night.run(resume=True)
        except NothingToResume:
            document = night.document()
        counted = [one for one in night.injections() if one.counts]
        with night.reading() as connection:
            found += audit_station(connection, night.station.name).findings
        checks = {
            "it did not end accepted": (document["status"], *statuses(document))
            == ("completed", "accepted", "accepted"),
            "a stored injection was lost": counted[: len(stored)] == stored,
            "a stored injection was repeated": len(counted) <= 6,
            "it ended unsafe": night.record.state.safe and not night.record.violations,
        }
        found += [what for what, ok in checks.items() if not ok] + wrongs(night)
        return found, night.record.injection_count - len(counted)


def main():
    writes = count_writes()
    cases = list(product(range(1, writes + 1), (False, True)))
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(crash_and_resume, *zip(*cases, strict=True)))
    for case, (found, _) in zip(cases, outcomes, strict=True):
        if found:
            print(case, found)
    failed = sum(bool(found) for found, _ in outcomes)
    print(f"{len(cases)} crashes at {writes} writes; {failed} went wrong")
    print(f"Injections lost to one crash: at most {max(lost for _, lost in outcomes)}")
    print(f"Crashes that cost none: {sum(lost == 0 for _, lost in outcomes)}")


if __name__ == "__main__":
    main()
