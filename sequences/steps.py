"""A sequence and its steps, as written in a file."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from sequences.frozen import Frozen
from sequences.iso6974.steps import Evaluate, Primary


class Calibrate(Frozen):
    do: Literal["calibrate"] = "calibrate"
    gas: str
    injections: int | None = None


class Analyse(Frozen):
    do: Literal["analyse"] = "analyse"
    sample: str
    position: int | None = Field(default=None, ge=1)
    cylinder: str | None = None
    sampled_at: datetime | date | None = None
    sampling_point: str | None = None
    lines_cm3: float | None = Field(default=None, ge=0)
    injections: int | None = None


class Control(Frozen):
    do: Literal["control"] = "control"
    gas: str
    injections: int | None = None


Step = Annotated[Calibrate | Analyse | Control | Primary | Evaluate, Field(discriminator="do")]


class Plan(Frozen):
    steps: tuple[Step, ...] = Field(min_length=1)


def name_of(step: Step) -> str:
    """What the step is called in results: its sample, or its gases."""
    if isinstance(step, Analyse):
        return step.sample
    if isinstance(step, Primary | Evaluate):
        return ", ".join(step.gases)
    return step.gas
