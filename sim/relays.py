"""A board of relays and inputs, with timers and a watchdog that run on the lab's clock."""

from collections.abc import Callable

from sim.clock import LabClock
from sim.faults import Faults


class RelayBoard:
    def __init__(self, name: str, clock: LabClock, faults: Faults, size: int = 8) -> None:
        self.name, self.size = name, size
        self._clock, self._faults = clock, faults
        self.relays = [False] * size
        self.loads: dict[int, Callable[[bool], None]] = {}
        """What each relay switches."""
        self.inputs: dict[int, Callable[[], bool]] = {}
        self.on_lapse: Callable[[int], None] = lambda relay: None
        """Told of each relay that drops with no command."""
        self._timers: dict[int, object] = {}
        self._starves_s: float | None = None
        self._on_starving: Callable[[], None] = lambda: None
        self._looks_s: float | None = None

    def read_input(self, number: int) -> bool:
        return number in self.inputs and self.inputs[number]()

    def write(self, relay: int, on: bool, *, cancels_timer: bool = True) -> None:
        if cancels_timer:
            self._timers.pop(relay, None)
        if not self._faults.strikes("relay-ignored", self.name):
            self._switch(relay, on)

    def write_for(self, relay: int, on: bool, seconds: float, *, restarts: bool = True) -> None:
        """Switch now, and back after `seconds`."""
        running = relay in self._timers
        self.write(relay, on, cancels_timer=False)
        if restarts or not running:
            timer = self._timers[relay] = object()
            self._clock.after(seconds, lambda: self._time_out(relay, timer, not on))

    def fall_to(self, relay: int, on: bool) -> None:
        """Switch by the board's own decision."""
        if self.relays[relay] and not on:
            self.on_lapse(relay)
        self._switch(relay, on)

    def restart(self) -> None:
        self._timers.clear()
        for relay in range(self.size):
            self.fall_to(relay, False)

    def feed(self, timeout_s: float, on_starving: Callable[[], None]) -> None:
        """Restart the watchdog; a time-out of zero turns it off."""
        self._starves_s = self._clock.monotonic() + timeout_s if timeout_s else None
        self._on_starving = on_starving
        self._look_later()

    def _look_later(self) -> None:
        # One event serves many feedings, or each poll would leave one behind.
        due_s = self._starves_s
        if due_s is not None and (self._looks_s is None or due_s < self._looks_s):
            self._looks_s = due_s
            self._clock.at(due_s, lambda: self._look(due_s))

    def _look(self, due_s: float) -> None:
        if due_s != self._looks_s:
            return
        self._looks_s = None
        if self._starves_s is not None and self._starves_s <= due_s:
            self._starves_s = None
            self._on_starving()
        self._look_later()

    def _time_out(self, relay: int, timer: object, on: bool) -> None:
        if self._timers.get(relay) is timer:
            del self._timers[relay]
            self.fall_to(relay, on)

    def _switch(self, relay: int, on: bool) -> None:
        if self.relays[relay] != on:
            self.relays[relay] = on
            if relay in self.loads:
                self.loads[relay](on)
