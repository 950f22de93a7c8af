"""The ways to bring raw mole fractions to 100 % (Part 1, 5.5, 6.9 and Annexes B and C).

`rest` is always 100 less the fixed components.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sequences.metrology.uncertain import (
    Input,
    Uncertain,
    average,
    covariance_matrix,
    measured,
    total,
    weighted_sum,
)

Fractions = Mapping[str, Uncertain]


def normalise(raw: Fractions, rest: Uncertain) -> dict[str, Uncertain]:
    """Formulas (1), (11) and (15); the sensitivities are those of Part 2, (10) and (11)."""
    scale = rest / total(raw.values())
    return {name: x * scale for name, x in raw.items()}


def normalise_run_by_run(runs: Sequence[Fractions], rest: Uncertain) -> dict[str, Uncertain]:
    """Each injection by (15), their mean by (16), and that again by (17)."""
    normalised = [normalise(run, rest) for run in runs]
    return normalise({name: average([run[name] for run in normalised]) for name in runs[0]}, rest)


def by_difference(raw: Fractions, rest: Uncertain) -> dict[str, Uncertain]:
    """(C.1) and (C.2)."""
    return {"methane": rest - total(raw.values()), **raw}


@dataclass(frozen=True, slots=True)
class Reconciled:
    fractions: dict[str, Uncertain]
    misclosure: float
    """The root of the weighted sum of squares by which the raw values miss the constraints."""
    limit: float
    """What chance alone exceeds as rarely as three standard deviations."""


def reconcile(raw: Fractions, duplicates: Mapping[str, str], rest: Uncertain) -> Reconciled:
    """Bridging and normalisation together, by constrained least squares (Annex B).

    `duplicates` maps a bridge component's reading on a further detector to its first. This is
    Z = A⁻¹H (B.21) with the multipliers eliminated, Z = Y - ΣBᵀ(BΣBᵀ)⁻¹(BY - D), which needs no
    inverse of Σ and so allows a component that was not detected.
    """
    import numpy as np
    from scipy.special import chdtri

    # Values without any uncertainty would leave the constraints nothing to move.
    raw = {name: x * measured(1, 1e-12, Input("rounding", name)) for name, x in raw.items()}
    counted = [name for name in raw if name not in duplicates]
    misses = [raw[first] - raw[again] for again, first in duplicates.items()]  # (B.10)
    misses.append(total(raw[name] for name in counted))  # (B.11)
    cross = np.array([[raw[name].covariance(miss) for miss in misses] for name in counted])
    gains = cross @ np.linalg.pinv(covariance_matrix(misses), hermitian=True)
    misses[-1] -= rest
    fractions = {
        name: raw[name] - weighted_sum(row, misses)
        for name, row in zip(counted, gains.tolist(), strict=True)
    }
    values = np.array([miss.value for miss in misses])
    squares = values @ np.linalg.pinv(covariance_matrix(misses), hermitian=True) @ values
    limit = chdtri(len(misses), math.erfc(3 / math.sqrt(2)))
    return Reconciled(fractions, math.sqrt(max(squares, 0)), math.sqrt(limit))
