"""A database that cannot be written: the run waits with the gas off, tells, and at last halts."""

from controller.runner.bench import Bench, Halt
from sequences.phrase import phrase

_TOLD_AFTER_S = 60
_LONGEST_S = 12 * 3600
_MOST_IN_A_ROW = 20


class Outage:
    """Outages add up until an injection is made, or a slow database would waste gas all night."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._since: float | None = None
        self._earlier_s: list[float] = []

    def holds(self, *, progressed: bool) -> bool:
        bench, now = self._bench, self._bench.monotonic()
        if not bench.recorder.failing:
            if self._since is not None:
                self._earlier_s.append(seconds := now - self._since)
                self._since = None
                text = phrase("The database is back after {seconds:.0f} s", seconds=seconds)
                bench.journal.event("hold", text)
            elif progressed:
                self._earlier_s.clear()
        # Not an `else`: the event above may itself have failed to be written.
        if bench.recorder.failing:
            self._since = now if self._since is None else self._since
            self._tell(now - self._since + sum(self._earlier_s))
        return bench.recorder.failing

    def _tell(self, lasted_s: float) -> None:
        error = self._bench.recorder.trouble
        text = phrase("The database cannot be written, so the gas is off: {error}", error=error)
        if lasted_s > _LONGEST_S or len(self._earlier_s) >= _MOST_IN_A_ROW:
            raise Halt("database", text)
        if lasted_s > _TOLD_AFTER_S:
            self._bench.alarm("database", text, once=True)
