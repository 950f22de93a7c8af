"""Whether a station's factors follow the room, which shows that its `correction` is wrong.

An area goes as P^a / T^b. A loop at ambient pressure has a = 1, and b = 1 unless it is heated
(Part 1, Annex F); a regulated one has a = b = 0. K = x q / A shows what q leaves of each.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from sequences.outcome import Flag
from sequences.phrase import Phrase, phrase
from sequences.quality.chart import Point, Subject
from sequences.quality.finding import Finding

LEAST_POINTS = 20
_EXPONENTS = {"pressure-temperature": (1, 1), "pressure": (1, 0), "none": (0, 0)}
_ZERO_C_IN_K = 273.15
# Under about 0.15 kPa and 0.4 K the sensors' own noise, which q puts into K, would pass for it.
_LEAST_SWING = 0.0015
_SURE = 5
"""Standard errors; so many, because the question is asked anew at each calibration."""
_MATTERS = 0.3
_OVERLAP = math.sqrt(70) / 6
"""Widens a standard error: second differences share their points."""


@dataclass(frozen=True, slots=True)
class Slope:
    """Percent of the factor for each percent of the pressure, or of the absolute temperature."""

    value: float
    error: float

    def differs_from(self, value: float) -> bool:
        return abs(self.value - value) > max(_MATTERS, _SURE * self.error)

    def may_be(self, value: float) -> bool:
        return abs(self.value - value) <= max(_MATTERS, 2 * self.error)


@dataclass(frozen=True, slots=True)
class Dependence:
    correction: str
    points: int
    pressure: Slope
    temperature: Slope | None
    """None where it was not read, or hardly varied."""

    @property
    def follows_barometer(self) -> bool:
        return self.pressure.differs_from(0)

    @property
    def fitting(self) -> list[str]:
        """The corrections that would leave the factors alone."""
        now = _EXPONENTS[self.correction]
        return [
            name
            for name, (a, b) in _EXPONENTS.items()
            if self.pressure.may_be(now[0] - a)
            and (self.temperature is None or self.temperature.may_be(b - now[1]))
        ]


def dependence(charts: Mapping[Subject, Sequence[Point]], correction: str) -> Dependence | None:
    """Of one gas's factors; None until enough calibrations have met enough weather."""
    rows = _swings([points for of, points in charts.items() if of.kind == "factor"])
    if len(rows) + 2 < LEAST_POINTS or not _varies([row[1] for row in rows]):
        return None
    with_temperature = _varies([row[2] for row in rows])
    slopes = _robust_slopes([row[: 2 + with_temperature] for row in rows])
    if not slopes:
        return None
    return Dependence(correction, len(rows) + 2, slopes[0], slopes[1] if with_temperature else None)


def _varies(swings: Sequence[float]) -> bool:
    return math.sqrt(fmean(swing * swing for swing in swings)) >= _LEAST_SWING


def _swings(charts: Sequence[Sequence[Point]]) -> list[tuple[float, float, float]]:
    """How far ln K, ln P and ln T of each step lie off the line between its neighbours.

    Weather changes from day to day. Drift and season are slow, so they drop out.
    """
    steps = defaultdict(list)
    for points in charts:
        read = [(point, _logs(point)) for point in points if point.pressure_kpa and point.accepted]
        for (a, before), (b, now), (c, after) in zip(read, read[1:], read[2:], strict=False):
            if a.at < c.at and not {"repair", "new-cylinder"} & {*b.marks, *c.marks}:
                share = (b.at - a.at) / (c.at - a.at)
                triples = zip(before, now, after, strict=True)
                steps[b.run, b.step].append([y - x - share * (z - x) for x, y, z in triples])
    # The dose is common to all components, so together they count as one observation.
    return [(median(row[0] for row in rows), rows[0][1], rows[0][2]) for rows in steps.values()]


def _logs(point: Point) -> tuple[float, float, float]:
    kelvin = math.nan if point.temperature_c is None else point.temperature_c + _ZERO_C_IN_K
    return math.log(point.value), math.log(point.pressure_kpa or 1), math.log(kelvin)


def _robust_slopes(rows: Sequence[Sequence[float]]) -> list[Slope]:
    """Least squares of the first column on the others, without the days that a fault threw out."""
    import numpy as np

    table = np.array(rows)
    y, x = table[:, 0], table[:, 1:]
    residuals = y
    for _ in range(4):
        # Four standard deviations, as the median deviation estimates them.
        kept = np.abs(residuals) <= 6 * np.median(np.abs(residuals)) + 1e-12
        slopes, _, rank, _ = np.linalg.lstsq(x[kept], y[kept], rcond=1e-6)
        residuals = y - x @ slopes
    if rank < x.shape[1]:
        return []
    variance = (residuals[kept] ** 2).sum() / (kept.sum() - rank)
    errors = _OVERLAP * np.sqrt(variance * np.diag(np.linalg.inv(x[kept].T @ x[kept])))
    return [Slope(float(b), float(error)) for b, error in zip(slopes, errors, strict=True)]


def correction_findings(found: Dependence | None) -> Iterator[Finding]:
    if found is None:
        return
    if found.follows_barometer:
        text = phrase(
            "The factors still follow the barometer, by {slope:+.2f} % for each 1 % of pressure"
            ' over {count} calibrations, so correction = "{correction}" does not fit this GC.',
            slope=found.pressure.value,
            count=found.points,
            correction=found.correction,
        )
    elif found.temperature and found.temperature.differs_from(0) and _others(found):
        text = phrase(
            "The factors follow the thermometer, by {slope:+.2f} % for each 3 °C over {count}"
            ' calibrations, so correction = "{correction}" does not fit this GC.',
            slope=found.temperature.value,
            count=found.points,
            correction=found.correction,
        )
    else:
        return
    yield Finding(Flag(code="wrong-correction", text=text), _advice(found))


def _others(found: Dependence) -> list[str]:
    return [name for name in found.fitting if name != found.correction]


def _advice(found: Dependence) -> Phrase:
    fitting = _others(found)
    if len(fitting) == 1:
        return phrase('Set correction = "{correction}" and calibrate again.', correction=fitting[0])
    if fitting:
        return phrase(
            'Set correction = "pressure" if the loop is heated, else "pressure-temperature", and'
            " calibrate again."
        )
    exponent = _EXPONENTS[found.correction][0] - found.pressure.value
    return phrase(
        "No correction fits: the areas go as the pressure to the power {exponent:.2f}, and"
        " \"{nearest}\" comes nearest. Check the loop's vent, the detector's outlet and the"
        " barometer, and calibrate shortly before each sample.",
        exponent=exponent,
        nearest="pressure" if exponent > 0.5 else "none",
    )
