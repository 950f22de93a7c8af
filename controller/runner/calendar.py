"""The journal's time. It never goes back, or a calibration would grow younger."""

from datetime import datetime, timedelta

from instruments.watch import Clock

_A_STEP_S = 5.0


class Calendar:
    """The PC's clock, less the steps back that it has taken since the run began."""

    def __init__(self, clock: Clock, not_before: datetime) -> None:
        self.steps_s: list[float] = []
        """Noticed, and not yet told."""
        self._clock = clock
        self._wall, self._monotonic = clock.now(), clock.monotonic()
        self._ahead_s = max(0.0, (not_before - self._wall).total_seconds())

    def now(self) -> datetime:
        wall, monotonic = self._clock.now(), self._clock.monotonic()
        step_s = (wall - self._wall).total_seconds() - (monotonic - self._monotonic)
        self._wall, self._monotonic = wall, monotonic
        if abs(step_s) > _A_STEP_S:
            self.steps_s.append(step_s)
            self._ahead_s = max(0.0, self._ahead_s - step_s)
        return wall + timedelta(seconds=self._ahead_s)
