"""A control chart as plain values."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sequences.phrase import N_, Phrase

Kind = Literal["factor", "retention", "control"]
Mark = Literal["warning", "action", "run", "trend", "changed", "new-cylinder", "repair"]

SIGNALS: tuple[Mark, ...] = ("changed", "action", "run", "trend")
"""The marks that call for action, gravest first."""
LEAST_POINTS = 10
_REVISED_AT = (25, 50)

MARK_NAMES: dict[Mark, str] = {
    "warning": N_("beyond a warning line"),
    "action": N_("beyond an action line"),
    "run": N_("a run on one side"),
    "trend": N_("a steady rise or fall"),
    "changed": N_("over 30 % from the first calibration"),
    "new-cylinder": N_("first with a new cylinder"),
    "repair": N_("first after a repair"),
}
_TITLES = {
    "factor": N_("Factor of {component} ({gas})"),
    "retention": N_("Retention time of {component} ({gas})"),
    "control": N_("Control result for {component} ({gas})"),
}
_UNITS = {"factor": "mol%/area", "retention": "s", "control": "mol%"}


@dataclass(frozen=True, slots=True)
class Subject:
    """What a chart is of."""

    kind: Kind
    component: str
    gas: str
    cylinder: str | None = None
    """Only of a control gas: factors and retention times go on from cylinder to cylinder."""

    @property
    def title(self) -> Phrase:
        gas = f"{self.gas}, {self.cylinder}" if self.cylinder else self.gas
        values: dict[str, int | float | str | Phrase] = {"component": self.component, "gas": gas}
        return Phrase(template=_TITLES[self.kind], values=values)

    @property
    def unit(self) -> str:
        return _UNITS[self.kind]


@dataclass(frozen=True, slots=True)
class Baseline:
    """A chart's lines, from the points of a period that the lab chose."""

    centre: float
    s: float
    warning: tuple[float, float]
    action: tuple[float, float]
    points: int
    first: datetime
    last: datetime
    """The times of the period's first and last point."""
    judges_after: datetime
    """The chart's newest point when the lines were set; only later ones raise alarms."""
    who: str
    why: str
    set_at: datetime


@dataclass(frozen=True, slots=True)
class Point:
    """One step's mean."""

    at: datetime
    value: float
    run: int
    step: int
    cylinder: str | None = None
    pressure_kpa: float | None = None
    temperature_c: float | None = None
    marks: tuple[Mark, ...] = ()
    baseline: Baseline | None = None
    """The lines that it was judged by, which may be older than the chart's."""
    first_value: float | None = None
    """Of a factor: that of the first calibration, or the first since a repair (12.1)."""
    tolerance: float = 0
    """What an error of the value is measured against: U, or half a retention window."""
    accepted: bool = True

    @property
    def signals(self) -> tuple[Mark, ...]:
        return tuple(mark for mark in SIGNALS if mark in self.marks)


@dataclass(frozen=True, slots=True)
class Chart:
    subject: Subject
    points: tuple[Point, ...]
    """Oldest first; never empty."""
    baseline: Baseline | None = None
    """None until the lab sets one, and again after a repair."""
    certified: float | None = None
    """Of a control gas."""

    @property
    def revision_due(self) -> int | None:
        """25 or 50, once that many points have gathered and the lines rest on fewer."""
        if (lines := self.baseline) is None:
            return None
        gathered = lines.points + sum(point.at > lines.last for point in self.points)
        return max((n for n in _REVISED_AT if lines.points < n <= gathered), default=None)
