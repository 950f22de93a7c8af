"""Nights with random faults, judged from the simulator's truth.

python -m tests.benchmarks.nights [NIGHTS] [FIRST SEED]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.problems import BadInput
from controller.simulation import random_faults
from tests.nights import CALIBRATE, CONTROL, DETECTOR, INLET, WELL, Killed, Night, misses, wrongs

NIGHT_S = 9 * 720
HUNG_AFTER_S = 24 * 3600
FORMATS = ("chemstation", "table", "dated-table", "andi", "log")
# After these no command can bring the valve back to load; the gas must still be off.
VALVE_BEYOND_REACH = {"valve-stuck", "device-dead", "port-renamed", "parity-refused"}


@dataclass
class Judged:
    seed: int
    transient: bool
    ending: str
    all_accepted: bool
    wrongs: list
    misses: list
    faults: tuple


def one_night(seed):
    """Even seeds have transient faults only."""
    transient = seed % 2 == 0
    faults = random_faults(seed, NIGHT_S, transient_only=transient)
    names = {fault.name for fault in faults}
    with TemporaryDirectory() as folder:
        night = Night(
            Path(folder),
            [CALIBRATE, CONTROL, WELL, INLET],
            DETECTOR if "gas-alarm" in names else {},
            seed=seed,
            faults=faults,
            export_format=FORMATS[seed % len(FORMATS)],
        )
        night.sim.at(HUNG_AFTER_S, _hang)
        if "gas-alarm" in names:
            for hour in range(1, 10):
                night.acknowledge(hour * 3600)
        try:
            document = night.run()
        except Killed:
            return Judged(seed, transient, "hung", False, ["it hung"], [], faults)
        except BadInput:
            return Judged(seed, transient, "refused", False, _unsafe(night, names), [], faults)
        ending = document["status"] if night.ending.stored else "halted"
        found = wrongs(night) + _unsafe(night, names)
        found += [
            alarm["message"] for alarm in document["alarms"] if alarm["code"] == "internal-error"
        ]
        accepted = all(step["status"] == "accepted" for step in document["steps"])
        accepted = accepted and ending == "completed"
        return Judged(seed, transient, ending, accepted, found, misses(night, document), faults)


def _hang():
    raise Killed


def _unsafe(night, names):
    record = night.record
    if record.state.gas_flowing and "device-dead" in names:
        night.sim.clock.sleep(30)
    found = [f"{event.code} at {event.at_s:.0f} s" for event in record.violations]
    if night.record.state.gas_flowing:
        found.append("the gas is left flowing")
    if record.state.valve != "load" and not names & VALVE_BEYOND_REACH:
        found.append("the valve is not at load")
    return found


def main(count=1000, first=0):
    with ProcessPoolExecutor() as pool:
        nights = list(pool.map(one_night, range(first, first + count), chunksize=5))
    for night in nights:
        if night.wrongs or (night.transient and not night.all_accepted):
            faults = [f"{fault.name}@{fault.at_s:.0f}" for fault in night.faults]
            print(f"seed {night.seed}: {night.ending}; {night.wrongs}; {faults}")
    for transient in (True, False):
        kind = [night for night in nights if night.transient == transient]
        print(
            "Transient faults only:" if transient else "Any fault:",
            f"{len(kind)} nights, {dict(Counter(night.ending for night in kind))},",
            f"every step accepted in {sum(night.all_accepted for night in kind)}",
        )
    outside = [miss for night in nights for miss in night.misses]
    print(f"Truth within U: {len(outside) - sum(outside)} of {len(outside)} amounts")
    failed = sum(bool(night.wrongs) for night in nights)
    print(f"Nights with a wrong injection, an unsafe ending or a hang: {failed}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
