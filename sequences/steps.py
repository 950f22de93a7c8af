"""A sequence and its steps, as written in a file."""

from datetime import date, datetime, time
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sequences.duration import Duration, show_duration
from sequences.frozen import Frozen
from sequences.iso6974.steps import Evaluate, Primary


class Calibrate(Frozen):
    do: Literal["calibrate"] = "calibrate"
    gas: str
    injections: int | None = Field(default=None, ge=1)


class Analyse(Frozen):
    do: Literal["analyse"] = "analyse"
    sample: str = Field(min_length=1)
    position: int | None = Field(default=None, ge=1)
    cylinder: str | None = None
    sampled_at: datetime | date | None = None
    sampling_point: str | None = None
    lines_cm3: float | None = Field(default=None, ge=0)
    injections: int | None = Field(default=None, ge=1)
    calibrate_after: bool = False
    """Rest on the `calibrate` step that follows (9.5.2.6)."""
    annex_a: bool = False
    """Above Table 1's range, inject five times and work out Annex A's uncertainty."""

    @field_validator("sampled_at", mode="before")
    @classmethod
    def _keep_a_date_a_date(cls, value: object) -> object:
        # Pydantic would read a stored "2026-11-02" back as midnight.
        if isinstance(value, str) and len(value) == len("2026-11-02"):
            return date.fromisoformat(value)
        return value


class Control(Frozen):
    do: Literal["control"] = "control"
    gas: str
    injections: int | None = Field(default=None, ge=1)


class Curve(Frozen):
    """Method V's calibration (9.5.3)."""

    do: Literal["curve"] = "curve"
    gases: tuple[str, ...]
    methane_gases: tuple[str, ...] = ()
    """Two mixtures of methane's own."""
    trace_gases: tuple[str, ...] = ()
    """A second pair for oxygen, carbon dioxide and nitrogen from 0.005 to 0.025."""


class CheckCurve(Frozen):
    do: Literal["check-curve"] = "check-curve"
    gas: str


class Linearity(Frozen):
    do: Literal["linearity"] = "linearity"
    gases: tuple[str, ...]


class Stream(Frozen):
    sample: str = Field(min_length=1)
    position: int | None = Field(default=None, ge=1)
    sampling_point: str | None = None
    lines_cm3: float | None = Field(default=None, ge=0)


class Monitor(Frozen):
    """A process GC's cycle. Each injection is executed as a `Monitor` of its one stream."""

    do: Literal["monitor"] = "monitor"
    streams: tuple[Stream, ...] = Field(min_length=1)
    duration: Duration | None = None
    gas: str | None = None
    """Calibrates, or under method V checks the curve, once a day."""


class WaitFor(Frozen):
    do: Literal["wait"] = "wait"
    duration: Duration | None = None
    until: time | None = None
    """A time of day in the lab's zone."""

    @field_validator("until", mode="before")
    @classmethod
    def _a_clock_time(cls, value: object) -> object:
        # Pydantic would take `until = 6` for six seconds after midnight.
        if isinstance(value, int | float):
            raise ValueError('write a time of day as "06:00"')
        if isinstance(value, str) and value.strip()[1:2] == ":":
            return f"0{value.strip()}"
        return value

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if (self.duration is None) == (self.until is None):
            raise ValueError('a wait takes either duration = "30 min" or until = "06:00"')
        if self.until is not None and self.until.tzinfo is not None:
            raise ValueError("write the time of day without a zone: the lab's own is used")
        return self


Step = Annotated[
    Calibrate
    | Analyse
    | Control
    | Curve
    | CheckCurve
    | Linearity
    | Monitor
    | WaitFor
    | Primary
    | Evaluate,
    Field(discriminator="do"),
]


class Plan(Frozen):
    steps: tuple[Step, ...] = Field(min_length=1)
    repeat: int = Field(default=1, ge=1, le=10_000)
    """How many times the steps are gone through."""
    calibration_retries: int = Field(default=0, ge=0, le=5)
    on_rejected_calibration: Literal["continue", "stop"] = "continue"
    recalibrate_with: tuple[str, ...] = ()
    """Gases that calibrate, or check the curve, whenever a step finds that it is due."""

    @field_validator("recalibrate_with", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value


def name_of(step: Step) -> str:
    """What the step is called in results: its sample, its gases, or how long it waits."""
    if isinstance(step, WaitFor):
        return show_duration(step.duration) if step.duration else f"{step.until:%H:%M}"
    return ", ".join(stream.sample for stream in streams_of(step)) or ", ".join(
        step.gases if isinstance(step, Primary | Evaluate) else gases_of(step)
    )


def gases_of(step: Step) -> tuple[str, ...]:
    """The certified gases that the step names, each once, in the order injected."""
    match step:
        case Calibrate() | Control() | CheckCurve() | Monitor():
            names = [step.gas]
        case Curve():
            names = [*step.gases, *step.methane_gases, *step.trace_gases]
        case Linearity():
            names = [*step.gases]
        case Primary() | Evaluate():
            names = [*step.gases, step.working_gas]
        case _:
            names = []
    return tuple(dict.fromkeys(name for name in names if name is not None))


def streams_of(step: Step) -> tuple[Analyse | Stream, ...]:
    """The samples that the step names."""
    if isinstance(step, Monitor):
        return step.streams
    return (step,) if isinstance(step, Analyse) else ()
