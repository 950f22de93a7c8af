"""A guess at unnamed peaks, from the usual orders of elution and a certificate's sizes."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from operator import itemgetter

_C3_TO_C5 = ("propane", "isobutane", "n-butane", "neopentane", "isopentane", "n-pentane")
_LIGHT = ("nitrogen", "methane", "carbon-dioxide", "ethane")
_HEAVY = ("hexanes", "benzene", "heptanes", "toluene", "octanes")
_ORDERS = (
    (*_LIGHT, *_C3_TO_C5, "C6+", *_HEAVY),  # porous polymer or silicone
    ("C6+", *_LIGHT, *_C3_TO_C5),  # the same with a backflush
    ("C6+", *_C3_TO_C5, *_LIGHT),  # a process GC, which holds the light gases back
    ("helium", "hydrogen", "oxygen", "nitrogen", "methane"),  # molecular sieve
)
_CARBONS = {"methane": 1, "ethane": 2, "propane": 3, "isobutane": 4, "n-butane": 4}
_CARBONS |= dict.fromkeys(("neopentane", "isopentane", "n-pentane"), 5)
_CARBONS |= {"C6+": 6, "hexanes": 6, "benzene": 6, "heptanes": 7, "toluene": 7, "octanes": 8}
# Rough molar responses, which only have to be right within a factor of two.
_RESPONSES: tuple[Mapping[str, float], ...] = (
    _CARBONS,  # FID
    {name: 1 + carbons for name, carbons in _CARBONS.items()}
    | {"nitrogen": 2.4, "oxygen": 2.3, "carbon-dioxide": 2.8},  # TCD on helium
    {"hydrogen": 10, "helium": 6.5, "methane": 3, "oxygen": 1.15, "nitrogen": 1},  # TCD on argon
)
_TOLERANCE = math.log(2.5)
_NAMED_BONUS = 3
_GAP = 0.2
"""The cost of a certified component that has no peak between two that have."""
_Pairing = tuple[float, dict[str, int]]
_score = itemgetter(0)


def guess(
    peaks: Sequence[tuple[float, str | None]], certified: Mapping[str, float]
) -> dict[str, int]:
    """Each component's index among one channel's (area, known component), given in time order."""
    best: _Pairing = (0, {})
    for order, response in product(_ORDERS, _RESPONSES):
        sizes = [
            (n, certified[n] * response[n]) for n in order if certified.get(n) and n in response
        ]
        for (area, _), (_, size) in product(peaks, sizes):
            best = max(best, _aligned(peaks, sizes, area / size), key=_score)
    # Any one peak fits any one component at some scale.
    return best[1] if len(best[1]) > 1 else {}


def _aligned(
    peaks: Sequence[tuple[float, str | None]], sizes: Sequence[tuple[str, float]], scale: float
) -> _Pairing:
    """The best pairing that keeps both orders, as in a local alignment of two strings."""
    best: _Pairing = (0, {})
    row = [best] * (len(sizes) + 1)
    for index, (area, known) in enumerate(peaks):
        above, row = row, row[:1]
        for column, (name, size) in enumerate(sizes):
            cell = max(above[column + 1], (row[-1][0] - _GAP, row[-1][1]), key=_score)
            fit = 1 - (math.log(area / (size * scale)) / _TOLERANCE) ** 2
            score = above[column][0] + fit + (_NAMED_BONUS if known else 0)
            if known in (None, name) and fit > 0 and score > cell[0]:
                cell = score, above[column][1] | {name: index}
                best = max(best, cell, key=_score)
            row.append(cell)
    return best
