"""The uncertainty of a component above Table 1's range (Part 7, Annex А)."""

from collections.abc import Sequence
from math import hypot, sqrt

from sequences.metrology.correction import STANDARD_K
from sequences.metrology.scatter import rsd_percent

LEAST_INJECTIONS = 5
# The errors that 4.2.1 allows: 0.8 mmHg and 0.3 °C.
_BAROMETER, _THERMOMETER = 0.8 / 760, 0.3 / STANDARD_K
_READING_ERRORS = {"pressure-temperature": (_BAROMETER, _THERMOMETER), "pressure": (_BAROMETER,)}


def expanded_uncertainty(
    x: float, repeats: Sequence[float], certificate_u_rel: float, misfit_rel: float, correction: str
) -> float:
    """Formulas (А.1) to (А.9), in mole percent.

    (А.7) as printed divides u_B² by 3, which (А.6) has already done; that is not repeated.
    """
    type_a = rsd_percent(repeats) / 100
    limits = (*_READING_ERRORS.get(correction, ()), misfit_rel)
    type_b = hypot(certificate_u_rel, *(limit / sqrt(3) for limit in limits))
    return 2 * hypot(type_a, type_b) * x
