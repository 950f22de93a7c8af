"""From the gas in the loop to peak areas."""

import math
import random

from sim.bench import Bench
from sim.record import TrueInjection, TruePeak
from sim.scenario import Scenario

_DOSE_SD = 1.2e-4
_PEAK_SD_AT_1_PERCENT = 1e-3  # falls with the root of the peak's size
_RETENTION_SD = 3e-4
_DETECTED_FROM_PERCENT = 2e-4


class Detector:
    def __init__(self, bench: Bench, scenario: Scenario, seed: int) -> None:
        self._bench, self._scenario, self._seed = bench, scenario, seed

    def peaks(self, injection: TrueInjection) -> tuple[TruePeak, ...]:
        scenario = self._scenario
        rng = random.Random(f"detector/{self._seed}/{injection.number}")
        days = injection.at_s / 86_400
        amount = self._density(injection) * rng.gauss(1, _DOSE_SD * scenario.noise)
        gain = self._bench.loop_cm3 * (1 + scenario.drift_percent_per_day / 100 * days)
        slowing = 1 + scenario.retention_drift_percent_per_day / 100 * days
        peaks = []
        for elution in self._bench.elutions:
            x = injection.dose.get(elution.component, 0.0) * amount
            if x < _DETECTED_FROM_PERCENT:
                continue
            scatter = rng.gauss(1, scenario.noise * _PEAK_SD_AT_1_PERCENT / math.sqrt(x))
            straightness = (1 - scenario.bend) ** min(2.0, x / elution.full_percent)
            area = elution.area_per_percent * x * gain * straightness * scatter
            time_s = elution.retention_s * rng.gauss(slowing, _RETENTION_SD * scenario.noise)
            peaks.append(TruePeak(elution.component, elution.label, elution.channel, time_s, area))
        return tuple(peaks)

    def _density(self, injection: TrueInjection) -> float:
        """Of an ideal gas in the loop, relative to 101.325 kPa and 20 °C."""
        loop = self._bench.loop
        ambient_kpa = 101.325 if loop == "regulated" else injection.pressure_kpa
        kelvin = injection.temperature_c + 273.15 if loop == "ambient" else 293.15
        return (ambient_kpa + injection.overpressure_kpa) / 101.325 * 293.15 / kelvin
