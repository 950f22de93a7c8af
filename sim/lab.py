"""The stand-in lab, put together: everything that has behaviour, and nothing that has bytes."""

import random
from collections.abc import Callable
from datetime import datetime

from sim.bench import Bench
from sim.chromatograph import Chromatograph
from sim.clock import LabClock
from sim.detector import Detector
from sim.faults import FAULTS, Fault, Faults
from sim.gaspath import GasPath
from sim.record import Record, TrueInjection
from sim.scenario import Scenario
from sim.valves import InjectionValve

_INTO_THE_PURGE_S = 10.0


class Lab:
    def __init__(self, bench: Bench, scenario: Scenario, seed: int, start: datetime) -> None:
        self.bench, self.scenario = bench, scenario
        self.clock = clock = LabClock(start)
        self.record = record = Record()
        self.faults = faults = Faults(clock, record)
        self.rng = random.Random(f"wires/{seed}")
        self.path = path = GasPath(bench, scenario, clock, faults, record)
        self.valve = InjectionValve(path, clock, faults)
        self.gc = Chromatograph(bench, Detector(bench, scenario, seed), path, clock, faults, record)
        self.restart_relays: Callable[[], None] = lambda: None
        self._waiting: list[Fault] = []
        path.on_gas, path.on_injection = self._gas_opened, self._injected
        faults.on_change = self._faults_changed

    def read_pressure_kpa(self) -> float:
        """As a good barometer shows it."""
        return self.scenario.weather.pressure_at(self.clock.monotonic()) + self._scatter(0.001)

    def read_temperature_c(self) -> float:
        return self.scenario.weather.temperature_at(self.clock.monotonic()) + self._scatter(0.004)

    def read_flow_cm3_min(self) -> float:
        return self.path.flow_cm3_min() + self._scatter(0.01)

    def plan(self, fault: Fault) -> None:
        for kind, name, known in (
            ("device", fault.device, self.bench.devices),
            ("gas", fault.gas, self.path.cylinders),
        ):
            if name is not None and name not in known:
                raise ValueError(f"There is no {kind} {name!r}, only {', '.join(known)}.")
        if fault.injection is not None:
            self._waiting.append(fault)
        elif fault.at_s is not None and fault.at_s > self.clock.monotonic():
            self.clock.alarm(fault.at_s, lambda: self.faults.arm(fault))
        else:
            self.faults.arm(fault)

    def _scatter(self, sd: float) -> float:
        return self.rng.gauss(0, sd * self.scenario.noise)

    def _gas_opened(self) -> None:
        self._release(self.record.injection_count + 1, exports=False)
        self._strike_purge()

    def _injected(self, injection: TrueInjection) -> None:
        self.gc.receive(injection)
        self._release(injection.number, exports=True)

    def _release(self, injection: int, *, exports: bool) -> None:
        """An injection's faults fall due as its purge begins; its export's, as it is made."""
        for fault in self._waiting.copy():
            due = fault.injection == injection and exports == (FAULTS[fault.name].part == "export")
            if due and fault in self._waiting:
                self._waiting.remove(fault)
                self.faults.arm(fault)

    def _faults_changed(self) -> None:
        for name in ("clock-step", "daylight-saving"):
            if step := self.faults.strikes(name):
                self.clock.step(step.size)
        # These last from now, whether or not anybody looks.
        for name in ("database-locked", "disk-full", "gas-alarm"):
            self.faults.strikes(name)
        self.path.refresh()
        if self.record.state.gas_flowing:
            self._strike_purge()

    def _strike_purge(self) -> None:
        source = self.path.source
        if source and (empty := self.faults.strikes("empty-cylinder")):
            self.path.leave_in(empty.gas or source.name, empty.size)
        if self.faults.strikes("lease-lapses"):
            self.clock.after(_INTO_THE_PURGE_S, self.restart_relays)
