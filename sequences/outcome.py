"""The result of a step, as it is stored."""

from datetime import datetime
from typing import Literal

from pydantic import JsonValue

from sequences.frozen import Frozen
from sequences.phrase import Phrase

Status = Literal["accepted", "rejected", "skipped", "incomplete"]


class StepRef(Frozen):
    """A step in the journal: its run, and its number from 1 in the order begun."""

    run: int
    step: int

    def __lt__(self, other: "StepRef") -> bool:
        return (self.run, self.step) < (other.run, other.step)


class Flag(Frozen):
    """Something that the reader of a result must know."""

    code: str
    text: Phrase
    component: str | None = None


class Verdict(Frozen):
    """One comparison with a limit of the standard."""

    rule: str
    """A stable code, such as `calibration-range`, `repeatability` or `trueness`."""
    clause: str
    passed: bool
    value: float | None
    """None where it could not be worked out, as when a peak is missing."""
    limit: float
    bound: Literal["max", "min"] = "max"
    unit: Literal["mol%", "rel%", ""] = "mol%"
    component: str | None = None
    gas: str | None = None
    injections: tuple[int, ...] = ()
    """The window judged, counted from 1 within the step."""


class Amount(Frozen):
    """A mole fraction with its expanded uncertainty, both in mole percent."""

    x: float
    U: float
    reported: str
    origin: Literal["measured", "difference", "fixed"]
    k: float = 2.0
    source: str | None = None
    """Where a fixed value comes from."""


class Covariance(Frozen):
    """Of a composition: standard, in (mole percent)²."""

    components: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]


class Budget(Frozen):
    """One component's computed uncertainty, and what it is made of."""

    u: float
    U: float
    k: float
    shares: dict[str, float]
    """Each source's fraction of u², by the source's English name."""


class Property(Frozen):
    """A gas property with its expanded uncertainty; its key carries the unit."""

    value: float
    U: float


class Basis(Frozen):
    """A calibration, curve or check that a result rests on."""

    ref: StepRef
    do: str
    gases: tuple[str, ...]
    at: datetime | None
    components: tuple[str, ...] = ()
    cylinders: tuple[str | None, ...] = ()
    """Of `gases`, in their order."""


class Outcome(Frozen):
    status: Status
    injections: int = 0
    used: tuple[int, ...] = ()
    reason: Phrase | None = None
    """Why it was not accepted: which component failed which rule, and by how much."""
    flags: tuple[Flag, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    """Of every window judged, oldest first."""
    composition: dict[str, Amount] = {}
    coefficients: dict[str, dict[str, JsonValue]] = {}
    """By component: K; or b and B; or degree, b and gamma."""
    covariance: Covariance | None = None
    budget: dict[str, Budget] = {}
    properties: dict[str, Property] = {}
    basis: tuple[Basis, ...] = ()
    details: dict[str, JsonValue] = {}
    """What a kind of step adds, such as the points and residuals of a curve."""
