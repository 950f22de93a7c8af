"""Where a run stands in its plan, and the moves that it may make from there."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sequences.frozen import Frozen
from sequences.phrase import Phrase
from sequences.steps import Step, Stream


class _Place(Frozen):
    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


class Watch(_Place):
    """Within a `monitor` step."""

    ends_at: datetime | None = None
    turn: int = 0
    """Injections of the streams begun so far."""
    tried: bool = False
    """A calibration was the last move of a live run."""
    next_try: datetime | None = None
    gas_refused: bool = False
    """A calibration ended without taking an injection, so a table's next one would too."""
    absent: tuple[Stream, ...] = ()
    """Streams of which a table has no injection, until that is recorded."""


class Cursor(_Place):
    """`Cursor()` is the start. Its size does not grow as the run goes on."""

    lap: int = 0
    index: int = 0
    """Of the next planned step, or of the `monitor` under way."""
    planned: int = 0
    """Of the step that the last `Begin` served."""
    watch: Watch | None = None

    rejected: Step | None = None
    """A calibration that was just rejected."""
    retries: int = 0
    distrusted: bool = False
    """A calibration or control has failed, so the run does not recalibrate by itself."""
    recalibrating: tuple[str, ...] = ()
    recalibrated_for: tuple[int, int] | None = None
    """The lap and index of the step that was last found due."""

    deferred: tuple[int, ...] = ()
    calibrated: bool = False
    """A calibration has followed the deferred steps."""
    stopped: bool = False


@dataclass(frozen=True, slots=True)
class Begin:
    step: Step
    planned: int
    """The index in `plan.steps` of the step that this one is, or serves."""


@dataclass(frozen=True, slots=True)
class Reopen:
    """Decide a deferred step again, under its own ref and with the standing of now."""

    number: int


@dataclass(frozen=True, slots=True)
class End:
    skipped: tuple[Begin, ...] = ()
    """If the run ends early: the steps to record as skipped, with `reason` and `code`."""
    reason: Phrase | None = None
    code: str = "run-stopped"
