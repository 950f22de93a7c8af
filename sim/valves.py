"""Valves that take time to move: the selector in its two kinds, and the injection valve."""

from collections.abc import Callable

from sim.clock import LabClock
from sim.faults import Faults
from sim.gaspath import GasPath

PORT_TO_PORT_S = 0.15
SWITCH_S = 0.09

Done = Callable[[], None]


class RotarySelector:
    def __init__(self, path: GasPath, clock: LabClock, faults: Faults, positions: int) -> None:
        self._path, self._clock, self._faults = path, clock, faults
        self.positions = positions
        self.position = 1
        """The last port that it reached."""
        self.on_port = True
        self.ports_passed = 0
        self.still_at_s = 0.0
        path.select(1)

    def move(self, target: int, direction: int = 0, done: Done = lambda: None) -> None:
        """Turn up (1), down (-1) or the shorter way (0), opening each port on the way."""
        up = (target - self.position) % self.positions
        direction = direction or (1 if up <= self.positions / 2 else -1)
        steps = (up * direction) % self.positions
        if self._faults.strikes("selector-stuck") or (self.on_port and not steps):
            done()
            return
        self._path.selector_moves()
        self._leave()
        route = [(self.position - 1 + direction * n) % self.positions + 1 for n in range(steps + 1)]
        route = route[1:] or route
        arrives = not self._faults.strikes("selector-sticks")
        when_s = self._clock.monotonic()
        for port in route:
            when_s += PORT_TO_PORT_S
            if port != target or arrives:
                self._schedule(port, when_s, stays=port == target)
        self.still_at_s = when_s
        self._clock.at(when_s, done)

    def _schedule(self, port: int, when_s: float, *, stays: bool) -> None:
        self._clock.at(when_s, lambda: self._reach(port))
        if not stays:
            self._clock.at(when_s + PORT_TO_PORT_S / 3, self._leave)

    def _reach(self, port: int) -> None:
        self.position, self.on_port = port, True
        self.ports_passed += 1
        self._path.select(port)

    def _leave(self) -> None:
        self.on_port = False
        self._path.select(None)


class SolenoidSelector:
    """A normally closed valve to each cylinder."""

    def __init__(self, path: GasPath) -> None:
        self._path = path
        self._open: list[int] = []

    def switch(self, position: int, energised: bool) -> None:
        if energised:
            self._path.selector_moves()
            self._open.append(position)
        else:
            self._open.remove(position)
        if energised and len(self._open) > 1:
            self._path.violation("two-solenoids-open", f"positions {sorted(self._open)}")
        self._path.select(self._open[-1] if self._open else None)


class InjectionValve:
    def __init__(self, path: GasPath, clock: LabClock, faults: Faults) -> None:
        self._path, self._clock, self._faults = path, clock, faults
        self.injecting = False
        """Where it is, or where it is going."""
        self.moves = 0
        self.still_at_s = 0.0

    def move(self, inject: bool, done: Done = lambda: None) -> None:
        strikes = self._faults.strikes
        if inject == self.injecting or strikes("valve-stuck") or strikes("valve-sticks"):
            done()
            return
        self.injecting = inject
        self.moves += 1
        self.still_at_s = self._clock.monotonic() + SWITCH_S
        if inject:
            self._path.inject()
        else:
            self._path.set_valve("moving")
        self._clock.at(
            self.still_at_s, lambda: self._path.set_valve("inject" if inject else "load")
        )
        self._clock.at(self.still_at_s, done)
