"""Years of made-up weather, in which the true loop is known."""

import math
import random
from datetime import UTC, datetime, timedelta

import pytest

from sequences.quality.barometer import correction_findings, dependence
from sequences.quality.chart import Point, Subject

EXPONENTS = {"pressure-temperature": (1, 1), "pressure": (1, 0), "none": (0, 0)}


def advice(loop, correction, *, days=60, slow=lambda day: 0, weather=0.9, thermometer=True, seed=1):
    rng, points = random.Random(seed), []
    (a, b), (c, d) = EXPONENTS.get(loop, loop), EXPONENTS[correction]
    for day in range(days):
        kpa = 100 + 2 * season(day) + rng.gauss(0, weather)
        kelvin = 295 + 4 * season(day) + rng.gauss(0, 1.5)
        read_kpa = kpa + rng.gauss(0, 0.05)
        area = kpa**a / kelvin**b * (1 + slow(day)) * rng.gauss(1, 0.001)
        at = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(day)
        celsius = kelvin - 273.15 if thermometer else None
        points.append(Point(at, read_kpa**c / kelvin**d / area, day, 1, "1", read_kpa, celsius))
    found = dependence({Subject("factor", "ethane", "cal"): points}, correction)
    return " ".join(str(finding.advice) for finding in correction_findings(found))


def season(day):
    return math.sin(math.tau * day / 365)


@pytest.mark.parametrize("correction", EXPONENTS)
@pytest.mark.parametrize("loop", EXPONENTS)
def test_the_right_correction_is_named(loop, correction):
    expected = "" if loop == correction else f'Set correction = "{loop}" and calibrate again.'
    assert advice(loop, correction) == expected


def test_without_a_thermometer_the_loop_decides():
    assert "if the loop is heated" in advice("pressure", "none", thermometer=False)


@pytest.mark.parametrize(("exponent", "nearest"), [(0.6, "pressure"), (-0.7, "none")])
def test_no_correction_may_fit(exponent, nearest):
    told = advice((exponent, 0), "none", days=300)
    assert float(told.split("power ")[1].split(",")[0]) == pytest.approx(exponent, abs=0.03)
    assert f'"{nearest}" comes nearest' in told


@pytest.mark.parametrize(
    "slow", [lambda day: day / 500, lambda day: 0.05 * season(day), lambda day: 0.2 * (day > 40)]
)
@pytest.mark.parametrize("weather", [0, 0.3, 0.9])
def test_drift_season_and_a_jump_are_not_the_barometer(slow, weather):
    for seed in range(5):
        assert advice("pressure", "pressure", days=100, slow=slow, weather=weather, seed=seed) == ""


def test_drift_does_not_hide_the_barometer():
    assert '"pressure" and' in advice("pressure", "none", slow=lambda day: day / 200)


def test_twenty_calibrations_are_needed():
    assert not advice("pressure", "none", days=19)
    assert advice("pressure", "none", days=20)
