"""What a night costs the simulator alone: injections polled twice a second while they purge.

python -m tests.benchmarks.simulator [INJECTIONS]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.simulation import simulate
from sim.emulators.modbus import crc
from tests.sim.stations import example_job


def framed(text):
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


def night(simulation, injections):
    flow, injector, relays = (
        simulation.lines[simulation.devices[name]["port"]].open()
        for name in ("flow", "injector", "relays")
    )
    lease, close, start = map(framed, ("0105020000C8", "010500000000", "010502010005"))
    exchanges = 0

    def ask(port, request, then_s=0):
        nonlocal exchanges
        exchanges += 1
        port.write(request)
        if not port.read(1):
            raise SystemExit(f"No reply to {request}")
        simulation.clock.sleep(then_s)

    ask(flow, b"AS50\r")
    for _ in range(injections):
        for _ in range(170):
            ask(relays, lease)
            ask(flow, b"A\r", 0.45)
        ask(relays, close, 1.5)
        ask(injector, b"GOB\rCP\r")
        ask(relays, start, 30)
        ask(injector, b"GOA\rCP\r", 660)
    return exchanges


def main(injections=25):
    with TemporaryDirectory() as folder:
        simulation = simulate(example_job(Path(folder)), folder=Path(folder) / "lab")
        began_s = time.process_time()
        exchanges = night(simulation, injections)
        took_s = time.process_time() - began_s
    exported = sum(bool(injection.files) for injection in simulation.record.injections)
    print(f"{exported} injections exported, {exchanges} exchanges: {took_s:.2f} s of CPU time")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
