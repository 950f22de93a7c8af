"""The choice of the regression function (Part 1, 6.5.6)."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import covariance
from typing import Literal

from sequences.metrology.polynomial import Data, Fit

GAMMA_LIMIT = 2.0
POINTS_NEEDED = {1: 3, 2: 5, 3: 7}

Regression = Literal["generalised", "ordinary", "straight-line"]
Refusal = Literal["too-few", "no-fit", "turns"]


@dataclass(frozen=True, slots=True)
class Trial:
    fit: Fit
    f_test: tuple[float, float] | None = None
    """Ordinary least squares only: the F ratio of its highest term, and the limit."""


@dataclass(frozen=True, slots=True)
class Choice:
    trials: tuple[Trial, ...] = ()
    fit: Fit | None = None
    """The function taken; after a refusal, the one that came nearest."""
    refusal: Refusal | None = None


def choose(data: Data, kind: Regression = "generalised", highest_degree: int = 3) -> Choice:
    """The simplest function that the points support, or why there is none."""
    # It brings numpy, which reading a station's settings need not wait for.
    from sequences.metrology import regression

    degrees = [
        degree
        for degree, needed in POINTS_NEEDED.items()
        if needed <= data.levels and degree <= highest_degree
    ]
    if not degrees:
        return Choice(refusal="too-few")
    if covariance(data.x, data.y) <= 0:
        return Choice(refusal="turns")
    if kind == "ordinary":
        choice = _by_f_test(data, degrees)
    else:
        choice = _by_gamma(data, degrees if kind == "generalised" else [1])
    if choice.refusal or not choice.fit:
        return choice
    # Annex C holds only where a line fits, and its unweighted line cannot judge that.
    fit = regression.straight_line(data) if kind == "straight-line" else choice.fit
    rises = fit.polynomial.rises(min(data.y), max(data.y))
    return Choice(choice.trials, fit, None if rises else "turns")


def _by_gamma(data: Data, degrees: list[int]) -> Choice:
    from sequences.metrology import regression

    trials = []
    for degree in degrees:
        fit = regression.generalised(data, degree)
        trials.append(Trial(fit))
        if fit.gamma <= GAMMA_LIMIT:
            return Choice(tuple(trials), fit)
    nearest = min((trial.fit for trial in trials), key=lambda fit: fit.gamma)
    return Choice(tuple(trials), nearest, "no-fit")


def _by_f_test(data: Data, degrees: list[int]) -> Choice:
    from sequences.metrology import regression

    fits = [regression.ordinary(data, degree) for degree in degrees]
    trials, taken = [Trial(fits[0])], fits[0]
    # Every degree is tested: an S-shaped curve has a cubic term but no square one.
    for lower, higher in pairwise(fits):
        ratio, limit = regression.f_test(data, lower.polynomial, higher.polynomial)
        trials.append(Trial(higher, (ratio, limit)))
        if ratio > limit:
            taken = higher
    return Choice(tuple(trials), taken)


def point_to_blame(data: Data, refused: Fit, highest_degree: int = 3) -> tuple[int, bool]:
    """The point that most likely spoils the fit, and whether the others fit without it.

    A wrong point at the end of the range drags the curve along and leaves its neighbour with the
    largest deviation, so each point is left out in turn.
    """
    cures = []
    for index in range(len(data.x)):
        rest = choose(data.without(index), highest_degree=highest_degree)
        if rest.fit and not rest.refusal:
            cures.append((rest.fit.polynomial.degree, rest.fit.ssd, index))
    return (min(cures)[2], True) if cures else (refused.farthest, False)
