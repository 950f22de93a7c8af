from datetime import UTC, datetime

import pytest

from sim.bench import Bench, Cylinder, Elution
from sim.lab import Lab
from sim.scenario import Scenario, Weather
from sim.wiring import wire_up

START = datetime(2026, 3, 5, 18, 0, tzinfo=UTC)
STILL = Weather(pressure_kpa=100, pressure_swing_kpa=0, temperature_c=21.5, temperature_swing_c=0)
CYLINDERS = (
    Cylinder("lean", 1, {"methane": 98.0, "ethane": 2.0}, lines_cm3=2.5),
    Cylinder("nitrogen", 2, {"nitrogen": 100.0}, lines_cm3=2.5),
    Cylinder("rich", 3, {"methane": 90.0, "ethane": 10.0}, lines_cm3=2.5),
)
ELUTIONS = (
    Elution("methane", "methane", "TCD2 B", 60, 900),
    Elution("ethane", "ethane", "FID1 A", 150, 2000, full_percent=10),
)


class Rigged:
    """A lab with no scatter, in still weather, and a way to talk to its devices."""

    def __init__(self, folder, devices, zone=UTC, start=START, **scenario):
        scenario = {"noise": 0, "drift_percent_per_day": 0, "weather": STILL, **scenario}
        self.exports = folder / "exports"
        gc = {"driver": "remote-start", "start_relay": 1, "ready_input": 0}
        tables = {
            "selector": {"driver": "vici", "port": "selector"},
            "injector": {"driver": "vici", "port": "injector"},
            "relays": {"driver": "waveshare", "port": "relays"},
            "shutoff": {"driver": "relay", "relay": 0},
            "gc": {**gc, "exports": str(self.exports)},
            **devices,
        }
        loop = scenario.pop("loop", "ambient")
        bench = Bench(CYLINDERS, ELUTIONS, tables, zone, run_s=300, cycle_s=320, loop=loop)
        self.lab = Lab(bench, Scenario(**scenario), seed=0, start=start)
        self.lines = wire_up(self.lab)
        self.path, self.record, self.sleep = self.lab.path, self.lab.record, self.lab.clock.sleep
        self._ports = {}

    def port(self, name):
        if name not in self._ports:
            self._ports[name] = self.lines[name].open()
        return self._ports[name]

    def ask(self, name, request, wait_s=1.0):
        self.port(name).write(request)
        self.sleep(wait_s)
        return self.port(name).take()

    def ask_hex(self, name, request, wait_s=0.05):
        return self.ask(name, bytes.fromhex(request), wait_s).hex(" ").upper()

    def purge(self, seconds, position=None):
        self.lab.valve.move(inject=False)
        self.sleep(1)
        if position:
            self.path.select(position)
        self.path.set_shutoff(True)
        self.sleep(seconds)

    def inject(self, stop_s=1.5):
        self.path.set_shutoff(False)
        self.sleep(stop_s)
        self.lab.valve.move(inject=True)
        self.lab.gc.start()
        return self.record.injections[-1]

    def analyse(self, purge_s=90, position=None, stop_s=1.5):
        self.purge(purge_s, position)
        injection = self.inject(stop_s)
        self.sleep(320)
        return injection

    @property
    def violations(self):
        return [event.code for event in self.record.violations]

    @property
    def files(self):
        return sorted(path for path in self.exports.rglob("*") if path.is_file())


@pytest.fixture
def rigged(tmp_path):
    return lambda devices=None, **scenario: Rigged(tmp_path, devices or {}, **scenario)
