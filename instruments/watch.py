"""Time as drivers see it: a clock, the deadline in force, and the order to stop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Protocol


class Clock(Protocol):
    @property
    def slice_s(self) -> float:
        """The longest sleep between two looks at the order to stop."""

    def monotonic(self) -> float: ...

    def now(self) -> datetime:
        """Wall time in UTC. It may step; measure durations with `monotonic`."""

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    slice_s = 0.05

    def monotonic(self) -> float:
        # Before Python 3.13, time.monotonic ticks only every 16 ms on Windows.
        return time.perf_counter()

    def now(self) -> datetime:
        return datetime.now(UTC)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class Interrupted(BaseException):
    """A signal or an operator said stop. No `except Exception` may swallow it."""


class Watch:
    """Shared by a rig's drivers, so that one deadline bounds all the retries beneath it.

    A driver waits in slices of at most 50 ms and calls `check` between them. When `left_s` reaches
    zero it gives up with a `DeviceError`.
    """

    def __init__(self, clock: Clock, reason_to_stop: Callable[[], str | None] = lambda: None):
        self.clock = clock
        self.reason_to_stop = reason_to_stop
        self._deadline = math.inf
        self._shielded = False

    def left_s(self) -> float:
        return max(0.0, self._deadline - self.clock.monotonic())

    def check(self) -> None:
        if not self._shielded and (reason := self.reason_to_stop()):
            raise Interrupted(reason)

    def sleep(self, seconds: float) -> None:
        """Sleep, but not past the deadline or an order to stop."""
        until = min(self.clock.monotonic() + seconds, self._deadline)
        self.check()
        while (left_s := until - self.clock.monotonic()) > 1e-9:
            self.clock.sleep(min(left_s, self.clock.slice_s))
            self.check()

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Set a deadline; an outer one that ends sooner stays in force."""
        outer = self._deadline
        self._deadline = min(outer, self.clock.monotonic() + seconds)
        try:
            yield
        finally:
            self._deadline = outer

    @contextmanager
    def shielded(self) -> Iterator[None]:
        """Ignore orders to stop and outer deadlines, as making the rig safe must."""
        outer = self._shielded, self._deadline
        self._shielded, self._deadline = True, math.inf
        try:
            yield
        finally:
            self._shielded, self._deadline = outer
