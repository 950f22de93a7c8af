"""The statistics of Part 7: ranges, deviations and straight lines."""

from collections.abc import Sequence
from itertools import pairwise
from math import fsum, sqrt
from statistics import fmean


def relative_range_percent(values: Sequence[float]) -> float:
    """Formulas (3) and (12)."""
    return (max(values) - min(values)) / fmean(values) * 100


def rsd_percent(values: Sequence[float]) -> float:
    """Formulas (7), (А.1) and (Б.1)."""
    return sqrt(_moment(values, values) / (len(values) - 1)) / fmean(values) * 100


def is_monotonic(values: Sequence[float]) -> bool:
    """Whether the values rise throughout, or fall throughout (note to 11.4.3)."""
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def slope_through_origin(xs: Sequence[float], areas: Sequence[float]) -> float:
    """Formula (9)."""
    return fsum(x * area for x, area in zip(xs, areas, strict=True)) / fsum(x * x for x in xs)


def slope_and_intercept(xs: Sequence[float], areas: Sequence[float]) -> tuple[float, float]:
    """The least-squares line A = b x + B (9.5.3.2). Equal xs give no slope."""
    slope = _moment(xs, areas) / _moment(xs, xs) if max(xs) > min(xs) else 0.0
    return slope, fmean(areas) - slope * fmean(xs)


def r_squared(xs: Sequence[float], areas: Sequence[float]) -> float:
    """The squared correlation of area and x (Б.4); 0 if either does not vary."""
    if max(xs) == min(xs) or max(areas) == min(areas):
        return 0.0
    return min(_moment(xs, areas) ** 2 / (_moment(xs, xs) * _moment(areas, areas)), 1.0)


def _moment(first: Sequence[float], second: Sequence[float]) -> float:
    first_mean, second_mean = fmean(first), fmean(second)
    return fsum((a - first_mean) * (b - second_mean) for a, b in zip(first, second, strict=True))
