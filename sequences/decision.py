"""What a procedure is told, and what it may answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from sequences.outcome import Flag, Outcome, StepRef, Verdict
from sequences.setup import Setup
from sequences.standing import Standing


@dataclass(frozen=True, slots=True)
class Situation:
    """Everything besides the step and its injections that a decision may depend on."""

    setup: Setup
    standing: Standing
    ref: StepRef
    now: datetime | None = None
    """The clock of a live run. An outcome that rests on injections never depends on it."""
    begun_at: datetime | None = None
    zone: tzinfo = UTC
    """The lab's time zone, for times of day and dates of expiry."""
    upcoming: Mapping[str, datetime | None] | None = None
    """Offline only: each gas that has unused injections, with the time of its next one."""

    def next_time(self, gas: str) -> datetime | None:
        """When this gas would be injected next, if that is known."""
        return self.now if self.upcoming is None else self.upcoming.get(gas)


@dataclass(frozen=True, slots=True)
class Source:
    """A gas and where it is connected."""

    name: str
    position: int | None = None
    lines_cm3: float | None = None


@dataclass(frozen=True, slots=True)
class Inject:
    source: Source
    number: int
    at_most: int
    then: Source | None = None
    """The gas that this step needs afterwards, whatever this injection shows."""
    last: bool = False
    """The step needs none after this one, whatever it shows."""
    verdicts: tuple[Verdict, ...] = ()
    """The spread so far beside its limits, for the operator's screen."""


@dataclass(frozen=True, slots=True)
class Wait:
    until: datetime


@dataclass(frozen=True, slots=True)
class Deferred:
    """The step is put aside until the calibration that follows it (9.5.2.6)."""


@dataclass(frozen=True, slots=True)
class Doubt:
    """Put `flag` on every accepted sample that was decided after the step `since`."""

    since: StepRef
    flag: Flag


@dataclass(frozen=True, slots=True)
class Decided:
    outcome: Outcome
    standing: Standing
    """What is in force from here on."""
    doubt: Doubt | None = None


Decision = Inject | Wait | Deferred | Decided
