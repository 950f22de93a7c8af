"""The drivers against the emulators: the cost of an exchange, and storms of wire faults.

python -m tests.benchmarks.links [STORMS]
"""

import random
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from instruments.errors import DeviceError
from sim.faults import Fault
from tests.instruments.test_with_emulators import STATIONS, WIRE_FAULTS, Station

EXCHANGES = 10_000
ROUNDS = 5


def exchanges(folder):
    rig = Station("usual", folder).rig
    for name, read in (("Alicat poll", rig.flow.flow_cm3_min), ("Modbus read", rig.gc.is_ready)):
        read()
        began_s = time.process_time()
        for _ in range(EXCHANGES):
            read()
        each_us = (time.process_time() - began_s) / EXCHANGES * 1e6
        print(f"{name}: {each_us:.0f} µs of CPU, the emulator's share included")


def storm(seed, folder, tally):
    """Up to three faults at once, which strike at any call of a round."""
    dice = random.Random(seed)
    station = Station(dice.choice(list(STATIONS)), folder)
    lab = station.lab
    linked = [key for key, table in lab.bench.devices.items() if {"port", "resource"} & set(table)]

    def attempt(action, *values):
        if dice.random() < 0.1:
            device = dice.choice(linked)
            for name in dice.sample(WIRE_FAULTS, dice.randint(1, 3)):
                lab.plan(Fault(name, device=device))
                tally["faults"] += 1
        for _ in range(200):
            tally["calls"] += 1
            try:
                return action(*values)
            except DeviceError:
                tally["calls that reported an error"] += 1
                lab.clock.sleep(1)
        raise AssertionError("the device never came back")

    try:
        for turn in range(ROUNDS):
            station.exercise(1 + turn % 3, attempt)
    except AssertionError as error:
        tally["wrong answers or lasting failures"] += 1
        print(f"seed {seed}: {error!r}")


def main():
    storms = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    tally = Counter({"wrong answers or lasting failures": 0})
    with TemporaryDirectory() as folder:
        exchanges(Path(folder))
        for seed in range(storms):
            storm(seed, Path(folder), tally)
    print(f"{storms} storms:", ", ".join(f"{count} {what}" for what, count in tally.items()))


if __name__ == "__main__":
    main()
