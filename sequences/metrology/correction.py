"""The dose's correction for ambient pressure and temperature."""

from math import isfinite
from typing import Literal

from sequences.injection import Injection

STANDARD_KPA = 101.325
STANDARD_K = 293.15
_ZERO_C_IN_K = 273.15

Reading = Literal["pressure_kpa", "temperature_c"]
READINGS_NEEDED: dict[str, tuple[Reading, ...]] = {
    "pressure-temperature": ("pressure_kpa", "temperature_c"),
    "pressure": ("pressure_kpa",),
    "none": (),
}


def q_factor(
    correction: str, pressure_kpa: float | None, temperature_c: float | None
) -> float | None:
    """Part 7, 9.5.2.4 (2), and Part 1, Annex F. None if a reading that it needs is unusable."""
    if correction == "none":
        return 1.0
    if pressure_kpa is None or not isfinite(pressure_kpa) or pressure_kpa <= 0:
        return None
    if correction == "pressure":
        return pressure_kpa / STANDARD_KPA
    if temperature_c is None or not isfinite(temperature_c) or temperature_c <= -_ZERO_C_IN_K:
        return None
    return STANDARD_K * pressure_kpa / ((_ZERO_C_IN_K + temperature_c) * STANDARD_KPA)


def q_of(injection: Injection, correction: str) -> float | None:
    return q_factor(correction, injection.pressure_kpa, injection.temperature_c)
