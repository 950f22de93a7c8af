"""A pair of hands, for whatever a station leaves to its operator. Each action takes lab time."""

from sim.lab import Lab
from sim.valves import SWITCH_S

_INJECT_S = 20.0


class Operator:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    def connect(self, gas: str) -> None:
        """Connect a cylinder, by the name of its gas or sample."""
        path = self._lab.path
        cylinder = path.cylinders[gas]
        path.selector_moves()
        path.connect(cylinder, cylinder.position)

    def select(self, position: int) -> None:
        self._lab.path.selector_moves()
        self._lab.path.select(position)

    def set_flow(self, cm3_min: float) -> None:
        self._lab.path.set_flow(cm3_min)

    def open_gas(self) -> None:
        self._lab.path.set_shutoff(True)

    def close_gas(self) -> None:
        """Where the station has no shutoff, the cylinder's own valve serves."""
        self._lab.path.has_shutoff = True
        self._lab.path.set_shutoff(False)

    def load(self) -> None:
        self._lab.valve.move(inject=False)
        self._lab.clock.sleep(SWITCH_S)

    def purge(self, gas: str | None = None, volumes: float = 22) -> None:
        """Turn the valve to load, connect `gas`, and pass so many volumes. It flows on."""
        path = self._lab.path
        self.load()
        if gas is not None:
            self.close_gas()
            self.connect(gas)
        if not path.setpoint_cm3_min:
            self.set_flow(self._lab.bench.needle_flow_cm3_min)
        self.open_gas()
        self._lab.clock.sleep(60 * volumes * path.volume_cm3 / path.setpoint_cm3_min)

    def inject(self, stop_s: float = 1.5) -> None:
        """Stop the flow if it still runs, and turn the valve for a while, if not the GC's."""
        if self._lab.record.state.gas_flowing:
            self.close_gas()
            self._lab.clock.sleep(stop_s)
        if not self._lab.gc.own_valve:
            self._lab.valve.move(inject=True)
            self._lab.clock.after(_INJECT_S, lambda: self._lab.valve.move(inject=False))

    def start_gc(self) -> None:
        self._lab.gc.start()

    def inject_and_start(self, stop_s: float = 1.5) -> None:
        self.inject(stop_s)
        self.start_gc()

    def gc_is_ready(self) -> bool:
        return self._lab.gc.phase == "ready"

    def flow_cm3_min(self) -> float:
        return self._lab.path.flow_cm3_min()

    def pressure_kpa(self) -> float:
        return self._lab.scenario.weather.pressure_at(self._lab.clock.monotonic())

    def temperature_c(self) -> float:
        return self._lab.scenario.weather.temperature_at(self._lab.clock.monotonic())
