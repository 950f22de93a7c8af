"""Cylinders, selector, shutoff, flow controller, loop and vent.

Between two changes the flow follows one exponential, so the state is brought up to date in closed
form, and only when somebody looks.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from sim.bench import Bench, Composition, Cylinder
from sim.clock import LabClock
from sim.faults import Faults
from sim.record import Event, Record, TrueInjection, Valve
from sim.scenario import Scenario

RESPONSE_S = 0.3
VENTING_S = 0.12
OVERPRESSURE_KPA_PER_CM3_MIN = 0.02
_COUNTS_FROM_CM3_MIN = 24.995  # Part 7, 9.5.1, as a meter with two decimals shows it
_SETTLED_AFTER_S = 8 * RESPONSE_S
_PUFF_CM3 = 0.02  # what a port lets in while the selector passes it
_AIR = {"nitrogen": 78.09, "oxygen": 21.87, "carbon-dioxide": 0.04}


@dataclass(frozen=True, slots=True)
class _Approach:
    """A flow on its way to a target. Times count from its beginning."""

    first: float
    target: float
    response_s: float

    def flow(self, seconds: float) -> float:
        return self.target + (self.first - self.target) * math.exp(-seconds / self.response_s)

    def volume(self, seconds: float) -> float:
        lag = (self.first - self.flow(seconds)) * self.response_s
        return (self.target * seconds + lag) / 60

    def volume_above(self, least: float, seconds: float) -> float:
        begins_above, ends_above = self.first >= least, self.flow(seconds) >= least
        if begins_above == ends_above or least == self.target:
            return self.volume(seconds) if begins_above else 0.0
        crossing_s = self.response_s * math.log((self.first - self.target) / (least - self.target))
        before = self.volume(crossing_s)
        return before if begins_above else self.volume(seconds) - before

    def time_to_pass(self, cm3: float, at_most_s: float) -> float:
        low, high = 0.0, at_most_s
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.volume(middle) < cm3 else (low, middle)
        return high


class GasPath:
    def __init__(
        self, bench: Bench, scenario: Scenario, clock: LabClock, faults: Faults, record: Record
    ) -> None:
        self._bench, self._scenario = bench, scenario
        self._clock, self._faults, self._record = clock, faults, record
        self._state = record.state
        self.cylinders = {cylinder.name: cylinder for cylinder in bench.cylinders}
        self._ports = {c.position: c for c in reversed(bench.cylinders) if c.position}
        self._left_cm3 = {c.name: c.contents_cm3 for c in bench.cylinders}
        self._draws: Counter[str] = Counter()

        self.source: Cylinder | None = None
        self.setpoint_cm3_min = bench.needle_flow_cm3_min
        self.has_shutoff = "shutoff" in bench.devices
        self.valve_is_ours = "injector" in bench.devices
        self.on_gas: Callable[[], None] = lambda: None
        self.on_injection: Callable[[TrueInjection], None] = lambda injection: None

        self._energised = False
        self._updated_s = self._settles_s = 0.0
        self._flow = self._target = 0.0
        self._held: Composition = _AIR
        self._unmixed_cm3 = self._purge_cm3 = 0.0
        self._least_flow = math.inf

    def flow_cm3_min(self) -> float:
        """In the flow meter's standard cm³, as are all volumes of gas here."""
        self.advance()
        return self._flow

    def set_flow(self, cm3_min: float) -> None:
        if cm3_min != self.setpoint_cm3_min:
            self.advance()
            self.setpoint_cm3_min = cm3_min
            self._settles_s = self._updated_s + _SETTLED_AFTER_S
            self.refresh()

    def set_shutoff(self, energised: bool) -> None:
        if self._energised and not energised:
            self._faults.strikes("flow-does-not-stop")
            self._faults.strikes("shutoff-stuck-open")
        self._energised = energised
        self.refresh()

    def selector_moves(self) -> None:
        if self._energised:
            self.violation("selector-moved-with-shutoff-open")

    def select(self, position: int | None) -> None:
        self.connect(self._ports.get(position) if position else None, position)

    def connect(self, cylinder: Cylinder | None, position: int | None) -> None:
        self._mix()
        self._restart_purge()
        self.source, self._state.position = cylinder, position
        self._unmixed_cm3 = _PUFF_CM3 if cylinder and self._left_cm3[cylinder.name] else 0.0
        self.refresh()

    def set_valve(self, valve: Valve) -> None:
        self._mix()
        if valve == "load" and self._state.valve != "load":
            # The loop comes back full of carrier gas.
            kept = 1 - self._bench.loop_cm3 / self.volume_cm3
            self._held = {name: x * kept for name, x in self._held.items()}
        self._state.valve = valve
        self.refresh()

    def inject(self) -> None:
        """The valve begins to leave load: what is in the loop now goes to the column."""
        self._mix()
        now_s, record, source = self._updated_s, self._record, self.source
        off_since_s = self._state.gas_off_since_s
        record.injection_count += 1
        injection = TrueInjection(
            number=record.injection_count,
            at_s=now_s,
            at=self._clock.now(),
            position=self._state.position,
            gas=source.name if source else None,
            composition=dict(source.composition) if source else {},
            dose=self._dose(),
            purge_cm3=self._purge_cm3,
            purge_volumes=self._purge_cm3 / self.volume_cm3,
            least_flow_cm3_min=None if math.isinf(self._least_flow) else self._least_flow,
            stop_s=None if off_since_s is None else now_s - off_since_s,
            pressure_kpa=self._scenario.weather.pressure_at(now_s),
            temperature_c=self._scenario.weather.temperature_at(now_s),
            overpressure_kpa=self._flow * OVERPRESSURE_KPA_PER_CM3_MIN,
        )
        record.injections.append(injection)
        if self._scenario.record_limit:
            del record.injections[: -self._scenario.record_limit]
        self._restart_purge()
        self.set_valve("moving")
        self.on_injection(injection)

    def leave_in(self, gas: str, cm3: float) -> None:
        self.advance()
        self._left_cm3[gas] = min(cm3, self._left_cm3[gas])

    @property
    def volume_cm3(self) -> float:
        return self._bench.loop_cm3 + (self.source.lines_cm3 if self.source else 0.0)

    def violation(self, code: str, detail: str = "") -> None:
        self._record.violations.append(Event(self._clock.monotonic(), code, detail))

    def refresh(self) -> None:
        """Work out anew where the flow is heading."""
        self.advance()
        state, now_s = self._state, self._updated_s
        leaks = any(map(self._faults.lasting, ("flow-does-not-stop", "shutoff-stuck-open")))
        state.shutoff_open = self._energised or leaks
        passes = state.shutoff_open or not self.has_shutoff
        was_flowing = state.gas_flowing
        state.gas_flowing = passes and self.source is not None and self.setpoint_cm3_min > 0
        if state.gas_flowing != was_flowing:
            state.gas_off_since_s = None if state.gas_flowing else now_s
            self._settles_s = now_s + _SETTLED_AFTER_S
        safe = not state.gas_flowing and (state.valve == "load" or not self.valve_is_ours)
        if safe != state.safe:
            state.safe_since_s = now_s if safe else None
        self._target = self._supply_cm3_min()
        if state.gas_flowing and not was_flowing:
            self.on_gas()

    def _supply_cm3_min(self) -> float:
        if not self._state.gas_flowing or not self.source or not self._left_cm3[self.source.name]:
            return 0.0
        sag = self._faults.strikes("flow-sags")
        return min(self.setpoint_cm3_min, sag.size) if sag else self.setpoint_cm3_min

    def advance(self) -> None:
        """Bring flow and volumes up to the present."""
        now_s = self._clock.monotonic()
        seconds = now_s - self._updated_s
        if self._target and self.source:
            approach = _Approach(self._flow, self._target, RESPONSE_S)
            left_cm3 = self._left_cm3[self.source.name]
            if approach.volume(seconds) < left_cm3:
                self._pass(approach, seconds)
                self._updated_s = now_s
                return
            self._pass(approach, approach.time_to_pass(left_cm3, seconds))
            self._left_cm3[self.source.name] = self._target = 0.0
        self._pass(_Approach(self._flow, 0.0, VENTING_S), max(0.0, now_s - self._updated_s))
        self._updated_s = now_s

    def _pass(self, approach: _Approach, seconds: float) -> None:
        self._flow = approach.flow(seconds)
        cm3 = approach.volume(seconds)
        if self.source and cm3 > 1e-9:
            name, used = self.source.name, self._record.gas_used_cm3
            used[name] = used.get(name, 0.0) + cm3
            self._left_cm3[name] = max(0.0, self._left_cm3[name] - cm3)
            self._unmixed_cm3 += cm3
        if self._state.gas_flowing and self._state.valve == "load":
            self._purge_cm3 += approach.volume_above(_COUNTS_FROM_CM3_MIN, seconds)
            if (unsettled_s := max(0.0, self._settles_s - self._updated_s)) < seconds:
                self._least_flow = min(self._least_flow, approach.flow(unsettled_s), self._flow)
        self._updated_s += seconds

    def _mix(self) -> None:
        """Wash the lines and the loop, one stirred volume, with what has passed."""
        self.advance()
        if self.source and self._unmixed_cm3:
            kept = math.exp(-self._unmixed_cm3 / self.volume_cm3)
            old, new = self._held, self.source.composition
            mixed = {
                name: kept * old.get(name, 0.0) + (1 - kept) * new.get(name, 0.0)
                for name in {**new, **old}
            }
            self._held = {name: x for name, x in mixed.items() if x > 1e-12}
        self._unmixed_cm3 = 0.0

    def _restart_purge(self) -> None:
        self._purge_cm3, self._least_flow = 0.0, math.inf

    def _dose(self) -> dict[str, float]:
        name = self.source.name if self.source else ""
        self._draws[name] += 1
        if name in self._scenario.unstable:
            richness = 1.15 if self._draws[name] % 2 else 0.85
        elif name in self._scenario.first_injection_off and self._draws[name] == 1:
            richness = 1.15
        else:
            return dict(self._held)
        dose = {part: x * richness for part, x in self._held.items() if part != "methane"}
        return {**dose, "methane": max(0.0, sum(self._held.values()) - sum(dose.values()))}
