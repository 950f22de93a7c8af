"""The lab's time: it passes only when somebody waits, and things happen on the way."""

import heapq
import itertools
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

_LONGEST_SLICE_S = 60.0
_REAL_SLICE_S = 0.1


class LabClock:
    """Virtual time. A speed paces it against real time and changes nothing else.

    Work between two waits takes no lab time, so a night comes out the same at any speed.
    """

    def __init__(self, start: datetime, speed: float | None = None) -> None:
        self._start = start.astimezone(UTC)
        self._now_s = 0.0
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._alarms: list[float] = []
        self._real_due_s = -math.inf
        self.set_speed(speed)

    def set_speed(self, speed: float | None) -> None:
        """Lab seconds to a real one; None for as fast as possible. Any thread may call it."""
        if speed is not None and not speed > 0:
            raise ValueError(f"The speed must be above zero, not {speed}")
        self.speed = speed

    @property
    def slice_s(self) -> float:
        longest = _LONGEST_SLICE_S if self.speed is None else _REAL_SLICE_S * self.speed
        while self._alarms and self._alarms[0] <= self._now_s:
            heapq.heappop(self._alarms)
        return min(longest, self._alarms[0] - self._now_s) if self._alarms else longest

    @property
    def next_event_s(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def monotonic(self) -> float:
        return self._now_s

    def now(self) -> datetime:
        return self._start + timedelta(seconds=self._now_s)

    def step(self, seconds: float) -> None:
        """Set the wall clock forward or back. Durations are not touched."""
        self._start += timedelta(seconds=seconds)

    def at(self, when_s: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._events, (when_s, next(self._order), action))

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        self.at(self._now_s + seconds, action)

    def alarm(self, when_s: float, action: Callable[[], object]) -> None:
        """As `at`, and a slice ends there, so that a sleeper sees the effect at once."""
        self.at(when_s, action)
        heapq.heappush(self._alarms, when_s)

    def sleep(self, seconds: float) -> None:
        self.run_until(self._now_s + seconds)

    def run_until(self, until_s: float) -> None:
        while (speed := self.speed) is not None and self._now_s < until_s:
            slice_end_s = min(until_s, self._now_s + _REAL_SLICE_S * speed)
            self._pace((slice_end_s - self._now_s) / speed)
            self._run(slice_end_s)
        self._run(until_s)

    def _run(self, until_s: float) -> None:
        events = self._events
        while events and events[0][0] <= until_s:
            when_s, _, action = heapq.heappop(events)
            self._now_s = max(self._now_s, when_s)
            action()
        self._now_s = max(self._now_s, until_s)

    def _pace(self, real_s: float) -> None:
        # Small delays are made up for; a long stall is not, or the night would race afterwards.
        now_s = time.perf_counter()
        self._real_due_s = max(self._real_due_s, now_s - _REAL_SLICE_S) + real_s
        if self._real_due_s > now_s:
            time.sleep(self._real_due_s - now_s)
