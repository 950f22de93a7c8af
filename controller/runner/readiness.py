"""When the GC is ready, and when it will be."""

import math
from collections import deque

from controller.runner.bench import Bench, Halt, Patience
from instruments.errors import DeviceError
from sequences.phrase import phrase

_CLOSE_S = 0.25
_FAR_S = 5.0
_NEAR_S = 15.0
START_SEEN_WITHIN_S = 10.0


class Readiness:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._gc = bench.gc
        self._patience = Patience(bench)
        self._cycles_s: deque[float] = deque(maxlen=3)
        self._started = -math.inf
        self._busy_at: float | None = None
        self._timed = True
        self._needed_since: float | None = None
        self._looked_at = -math.inf
        self.ready = False
        self.tells = True
        """False for a GC with no ready signal: it is taken as ready once its cycle is over."""

    @property
    def cycle_s(self) -> float:
        """The shortest of the last few: a purge that ends early only has to be held."""
        return min(self._cycles_s, default=self._gc.cycle_s or self._gc.run_s)

    @property
    def expected_at(self) -> float:
        return self._started + self.cycle_s

    @property
    def ran(self) -> bool:
        """It was seen busy since the last start."""
        return self._busy_at is not None

    def started(self, at: float, *, seen: bool = False) -> None:
        self._started, self._timed = at, seen
        self._busy_at = at if seen else None
        self._needed_since = None
        self._looked_at = -math.inf
        self.ready = False

    def look(self) -> bool:
        """Ask the GC now. One that cannot be asked is not ready."""
        bench = self._bench
        self._looked_at = bench.monotonic()
        try:
            with bench.watch.within(2):
                answer = self._gc.is_ready()
        except DeviceError as error:
            self.ready, bench.pulse.gc_ready = False, None
            self._patience.failed(error)
            return False
        self._patience.worked()
        self.tells = answer is not None
        self.ready = self._looked_at >= self.expected_at if answer is None else answer
        bench.pulse.gc_ready = self.ready
        if answer is False:
            self._busy_at = self._looked_at
        elif answer and self._busy_at is not None and not self._timed:
            self._timed = True
            self._cycles_s.append(self._busy_at - self._started)
        return self.ready

    def tend(self, *, needed: bool) -> float:
        """Look when it is due, and give the seconds until it is due again."""
        now = self._bench.monotonic()
        if now >= self._looked_at + self._interval_s(now, needed):
            self.look()
        if not needed or self.ready:
            self._needed_since = None
        elif self._needed_since is None:
            self._needed_since = max(now, self.expected_at)
        elif now - self._needed_since > (limit_s := self._bench.station.running.ready_timeout_s):
            text = phrase("The GC was not ready within {seconds:.0f} s", seconds=limit_s)
            raise Halt("gc-not-ready", text)
        return self._looked_at + self._interval_s(now, needed) - self._bench.monotonic()

    def _interval_s(self, now: float, needed: bool) -> float:
        if self.tells and not self.ran and now - self._started < START_SEEN_WITHIN_S:
            return _CLOSE_S
        if self.ready:
            return _FAR_S
        if now < self.expected_at - _NEAR_S:
            early_s = self.expected_at - _NEAR_S - self._looked_at
            return max(_CLOSE_S, min(early_s, self.cycle_s / 20))
        return _CLOSE_S if now < self.expected_at + 8 * _NEAR_S else 1.0 if needed else _FAR_S
