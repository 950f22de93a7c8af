"""Grubbs' test for one outlier (Part 1, Annex E; ISO 5725-2, 7.3.4)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

OUTLIER_LEVEL = 0.01
"""ISO 5725-2 calls a value an outlier at 1 %, and only a straggler at 5 %."""


@dataclass(frozen=True, slots=True)
class Outlier:
    index: int
    statistic: float
    critical: float


@cache
def critical_value(n: int, level: float = OUTLIER_LEVEL) -> float:
    """The two-sided limit of max |value - mean| / s among n values, n being three or more."""
    from scipy.special import stdtrit

    t = float(stdtrit(n - 2, level / (2 * n)))
    return (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))


def find_outlier(values: Sequence[float], level: float = OUTLIER_LEVEL) -> Outlier | None:
    """The value farthest from the mean, if it is too far. Only a person may exclude it."""
    if len(values) < 3:
        return None
    mean = statistics.fmean(values)
    distances = [abs(value - mean) for value in values]
    s = math.hypot(*distances) / math.sqrt(len(values) - 1)
    if s <= 1e-12 * abs(mean):  # equal but for the rounding of floats
        return None
    farthest = max(distances)
    critical = critical_value(len(values), level)
    if farthest / s <= critical:
        return None
    return Outlier(distances.index(farthest), farthest / s, critical)
