"""Numbers that remember what their uncertainty is made of (GUM 5.1 and 5.2, to first order).

Each carries the change that one standard uncertainty of every independent input makes in it: its
row of J, scaled. The covariance J V Jᵀ of any results is then a product of those rows.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Input(NamedTuple):
    """An independent cause of error. Equal inputs are one and the same error."""

    source: str
    """The line of the budget that it belongs to."""
    origin: str
    """What was measured. Inputs of one origin share one estimate of their standard deviation."""
    number: int = 0
    dof: float = math.inf


@dataclass(frozen=True, slots=True)
class Uncertain:
    value: float
    effects: Mapping[Input, float] = field(default_factory=dict)

    @property
    def variance(self) -> float:
        return sum(effect * effect for effect in self.effects.values())

    @property
    def u(self) -> float:
        return math.sqrt(self.variance)

    @property
    def dof(self) -> float:
        """The effective degrees of freedom (GUM G.4.1, Welch and Satterthwaite)."""
        by_origin: defaultdict[tuple[str, float], float] = defaultdict(float)
        for cause, effect in self.effects.items():
            by_origin[cause.origin, cause.dof] += effect * effect
        doubt = sum(variance**2 / dof for (_, dof), variance in by_origin.items())
        return self.variance**2 / doubt if doubt else math.inf

    def shares(self) -> dict[str, float]:
        """Each source's fraction of the variance, largest first; what has cancelled is left out."""
        by_source: defaultdict[str, float] = defaultdict(float)
        for cause, effect in self.effects.items():
            by_source[cause.source] += effect * effect
        total = sum(by_source.values())
        ranked = sorted(by_source.items(), key=lambda item: -item[1])
        return {source: part / total for source, part in ranked if part > 1e-12 * total}

    def covariance(self, other: Uncertain) -> float:
        theirs = other.effects
        return sum(effect * theirs.get(cause, 0.0) for cause, effect in self.effects.items())

    def at(self, value: float) -> Uncertain:
        """Another value with the same errors."""
        return Uncertain(value, self.effects)

    def shrunk(self, divisor: float) -> Uncertain:
        """The same value, with its variance divided."""
        return combine(self.value, [(divisor**-0.5, self)])

    def detached(self, tag: str) -> Uncertain:
        """The same value and budget, but correlated with nothing else."""
        effects = {c._replace(origin=f"{tag}/{c.origin}"): e for c, e in self.effects.items()}
        return Uncertain(self.value, effects)

    def __add__(self, other: Uncertain | float) -> Uncertain:
        other = _lifted(other)
        return combine(self.value + other.value, [(1, self), (1, other)])

    def __sub__(self, other: Uncertain | float) -> Uncertain:
        other = _lifted(other)
        return combine(self.value - other.value, [(1, self), (-1, other)])

    def __rsub__(self, other: float) -> Uncertain:
        return Uncertain(other) - self

    def __mul__(self, other: Uncertain | float) -> Uncertain:
        other = _lifted(other)
        return combine(self.value * other.value, [(other.value, self), (self.value, other)])

    def __truediv__(self, other: Uncertain | float) -> Uncertain:
        other = _lifted(other)
        ratio = self.value / other.value
        return combine(ratio, [(1 / other.value, self), (-ratio / other.value, other)])


def _lifted(number: Uncertain | float) -> Uncertain:
    return number if isinstance(number, Uncertain) else Uncertain(number)


def measured(value: float, u: float, cause: Input) -> Uncertain:
    """A value whose whole standard uncertainty is one input."""
    return Uncertain(value, {cause: u} if u else {})


def combine(value: float, terms: Iterable[tuple[float, Uncertain]]) -> Uncertain:
    """The chain rule: each term is a partial derivative, and the number that it is taken by."""
    effects: dict[Input, float] = {}
    for slope, number in terms:
        if slope:
            for cause, effect in number.effects.items():
                effects[cause] = effects.get(cause, 0.0) + slope * effect
    return Uncertain(value, effects)


def weighted_sum(weights: Iterable[float], numbers: Iterable[Uncertain]) -> Uncertain:
    terms = list(zip(weights, numbers, strict=True))
    return combine(math.fsum(weight * number.value for weight, number in terms), terms)


def total(numbers: Iterable[Uncertain]) -> Uncertain:
    listed = list(numbers)
    return weighted_sum([1.0] * len(listed), listed)


def average(numbers: Sequence[Uncertain]) -> Uncertain:
    return weighted_sum([1 / len(numbers)] * len(numbers), numbers)


def covariance_matrix(numbers: Sequence[Uncertain]) -> tuple[tuple[float, ...], ...]:
    lower = [[a.covariance(b) for b in numbers[: i + 1]] for i, a in enumerate(numbers)]
    places = range(len(numbers))
    return tuple(tuple(lower[max(i, j)][min(i, j)] for j in places) for i in places)


def student_factor(normal_factor: float, dof: float) -> float:
    """What covers as much of Student's law as the given factor of a normal one (GUM G.3)."""
    if math.isinf(dof):
        return normal_factor
    from scipy.special import ndtr, stdtrit

    return float(stdtrit(dof, float(ndtr(normal_factor))))
