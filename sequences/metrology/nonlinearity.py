"""The error of taking the response as a line through the origin (Part 1, 6.9.4)."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sequences.metrology.uncertain import Uncertain, weighted_sum

ResponseFunction = Callable[[float], Uncertain]
"""The detector's true response to a mole fraction: the calibration function (3)."""

_PANELS = 24
_SIMPSON = [w / (3 * _PANELS) for w in (1, *[4, 2] * (_PANELS // 2 - 1), 4, 1)]


@dataclass(frozen=True, slots=True)
class Nonlinearity:
    mean: Uncertain
    """The mean error δ̄, with the uncertainty that the evaluation leaves in it."""
    spread: float
    """The standard deviation of the error about that mean."""
    profile: tuple[tuple[float, float], ...]
    """Pairs of a true mole fraction and its error."""


def nonlinearity(
    response: ResponseFunction, working_x: float, low: float, high: float
) -> Nonlinearity:
    """δ(x) = x_working y(x) / y(x_working) - x, with every x of the range equally likely."""
    grid = [low + (high - low) * step / _PANELS for step in range(_PANELS + 1)]
    responses = [response(x) for x in grid]
    factor = Uncertain(working_x) / response(working_x)
    errors = [factor.value * y.value - x for x, y in zip(grid, responses, strict=True)]
    mean = factor * weighted_sum(_SIMPSON, responses) - (low + high) / 2
    variance = sum(w * (error - mean.value) ** 2 for w, error in zip(_SIMPSON, errors, strict=True))
    return Nonlinearity(mean, math.sqrt(variance), tuple(zip(grid, errors, strict=True)))


def through_points(x: Sequence[Uncertain], y: Sequence[Uncertain]) -> ResponseFunction:
    """Straight pieces from the origin through the mixtures, where no polynomial fits them."""
    knots = {0.0: (Uncertain(0), Uncertain(0))}
    knots |= {each.value: (each, response) for each, response in zip(x, y, strict=True)}
    places = sorted(knots)

    def response(at: float) -> Uncertain:
        piece = min(max(bisect_left(places, at), 1), len(places) - 1)
        (x0, y0), (x1, y1) = knots[places[piece - 1]], knots[places[piece]]
        return y0 + (y1 - y0) * (at - x0) / (x1 - x0)

    return response
