"""A fitted polynomial x = b0 + b1 y + b2 y² + b3 y³ (Part 1, formula (2)), and its use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sequences.frozen import Frozen
from sequences.metrology.uncertain import Input, Uncertain, combine, measured
from sequences.phrase import N_

SCATTER = N_("scatter about the curve")

_Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, slots=True)
class Data:
    """Points for a fit of x on y, with standard uncertainties."""

    x: Sequence[float]
    u_x: Sequence[float]
    y: Sequence[float]
    u_y: Sequence[float]

    def swapped(self) -> "Data":
        return Data(self.y, self.u_y, self.x, self.u_x)

    def without(self, index: int) -> "Data":
        columns = (self.x, self.u_x, self.y, self.u_y)
        return Data(*([*column[:index], *column[index + 1 :]] for column in columns))

    @property
    def levels(self) -> int:
        """How many different points there are: two cylinders of one content count once."""
        return min(len(set(self.x)), len(set(self.y)))


class Polynomial(Frozen):
    """The coefficients, and how each follows the points that it was fitted to."""

    b: tuple[float, ...]
    by_x: _Rows
    """The derivative of each coefficient (a row) by each point's x."""
    by_y: _Rows
    by_scatter: _Rows
    """The effects of scatter that the points' own uncertainties do not explain."""

    @property
    def degree(self) -> int:
        return len(self.b) - 1

    def value(self, y: float) -> float:
        return sum(b * y**power for power, b in enumerate(self.b))

    def slope(self, y: float) -> float:
        return sum(power * b * y ** (power - 1) for power, b in enumerate(self.b) if power)

    def rises(self, low: float, high: float) -> bool:
        """Whether it has no maximum or minimum between two values of y, and goes up (6.5.6)."""
        places = [low, high]
        if self.degree == 3 and self.b[3]:
            places.append(min(max(-self.b[2] / (3 * self.b[3]), low), high))
        return all(self.slope(y) > 0 for y in places)

    def solve(self, x: float, near_y: float) -> float | None:
        """The y that gives x, on the rising branch that holds `near_y`; None if there is none."""
        y = near_y
        for _ in range(50):
            if not self.rises(min(y, near_y), max(y, near_y)):
                return None
            step = (x - self.value(y)) / self.slope(y)
            y += step
            if abs(step) <= 1e-12 * max(abs(y), abs(near_y)):
                return y
        return None

    def coefficients(
        self, x: Sequence[Uncertain], y: Sequence[Uncertain], origin: str
    ) -> list[Uncertain]:
        """Each b, carrying the errors of the points."""
        dof = len(x) - len(self.b)
        scatter = [
            measured(0, 1, Input(SCATTER, origin, number, dof))
            for number in range(len(self.by_scatter[0]))
        ]
        return [
            combine(b, zip((*by_x, *by_y, *by_scatter), (*x, *y, *scatter), strict=True))
            for b, by_x, by_y, by_scatter in zip(
                self.b, self.by_x, self.by_y, self.by_scatter, strict=True
            )
        ]

    def covariance(self, data: Data) -> list[list[float]]:
        """Of the coefficients, not scaled by the residuals (ISO 6143)."""
        rows = [
            [*(d * u for d, u in zip((*by_x, *by_y), (*data.u_x, *data.u_y), strict=True)), *rest]
            for by_x, by_y, rest in zip(self.by_x, self.by_y, self.by_scatter, strict=True)
        ]
        return [[math.fsum(p * q for p, q in zip(a, b, strict=True)) for b in rows] for a in rows]


@dataclass(frozen=True, slots=True)
class Fit:
    polynomial: Polynomial
    deviations_x: tuple[float, ...]
    """The adjusted point less the measured one, in standard uncertainties (6.5.6)."""
    deviations_y: tuple[float, ...]

    @property
    def gamma(self) -> float:
        return max(map(abs, (*self.deviations_x, *self.deviations_y)))

    @property
    def ssd(self) -> float:
        return math.fsum(each * each for each in (*self.deviations_x, *self.deviations_y))

    @property
    def farthest(self) -> int:
        """The point that lies farthest from the curve."""
        distances = list(map(math.hypot, self.deviations_x, self.deviations_y))
        return distances.index(max(distances))


def evaluate(b: Sequence[Uncertain], y: Uncertain) -> Uncertain:
    """Part 1, (9) and (13), with the sensitivities of Part 2, (8) and (9)."""
    powers = [y.value**power for power in range(len(b))]
    slope = sum(power * b[power].value * powers[power - 1] for power in range(1, len(b)))
    value = math.fsum(power * each.value for power, each in zip(powers, b, strict=True))
    return combine(value, [*zip(powers, b, strict=True), (slope, y)])
