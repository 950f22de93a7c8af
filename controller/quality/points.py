"""From a stored step to the point that it puts on each chart."""

import hashlib
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from db.charted import Charted
from sequences.gas import Gas
from sequences.metrology import table1
from sequences.metrology.certificates import calibrated_amounts
from sequences.quality.chart import Point, Subject
from sequences.setup import Setup

# Where gcpilot has no window, the GC's software has one: this share to each side is assumed.
_ASSUMED_WINDOW = 0.05


def points_of(charted: Charted, setup: Setup) -> Iterator[tuple[Subject, Point]]:
    step, accepted = charted.step, charted.outcome["status"] == "accepted"
    cylinder = _label(setup.gases[step.gas])
    kpa, celsius = (
        _mean([each[reading] for each in charted.injections])
        for reading in ("pressure_kpa", "temperature_c")
    )
    values = _results(charted, cylinder) if step.do == "control" else _responses(charted, setup)
    for subject, value, tolerance in values:
        where = (step.run, step.number, cylinder, kpa, celsius)
        yield subject, Point(step.at, value, *where, tolerance=tolerance, accepted=accepted)


def certified_in(outcome: dict[str, Any]) -> dict[str, float]:
    return dict(outcome["details"].get("certified", {}))


def _label(gas: Gas) -> str:
    """A cylinder without a number is known by its certified values."""
    if known := gas.cylinder or gas.certificate_number:
        return known
    values = sorted((name, line.x) for name, line in gas.certificate.items())
    return "#" + hashlib.sha256(repr(values).encode()).hexdigest()[:6]


def _results(charted: Charted, cylinder: str) -> Iterator[tuple[Subject, float, float]]:
    certified = certified_in(charted.outcome)
    for name, amount in charted.outcome["composition"].items():
        if name in certified:
            yield Subject("control", name, charted.step.gas, cylinder), amount["x"], amount["U"]


def _responses(charted: Charted, setup: Setup) -> Iterator[tuple[Subject, float, float]]:
    gas, method, outcome = charted.step.gas, setup.method, charted.outcome
    factors = _checked(outcome) if charted.step.do == "check-curve" else _calibrated(outcome)
    amounts = calibrated_amounts(setup.gases[gas], method) if method.name != "iso6974" else {}
    for name, factor in factors.items():
        if name in amounts:
            relative = table1.row(method, name).relative_uncertainty(amounts[name].x) / 100
        else:
            # Part 1 assigns no U, and no result is more certain than its calibration gas.
            point = outcome["details"]["points"][name]
            relative = 2 * point["u_x"] / point["x"]
        yield Subject("factor", name, gas), factor, factor * relative
        times = [each["assignment"].get("retention_s", {}).get(name) for each in charted.injections]
        if (time_s := _mean(times)) is not None:
            window = method.components[name].window_s if name in method.components else None
            half_s = (window[1] - window[0]) / 2 if window else _ASSUMED_WINDOW * time_s
            yield Subject("retention", name, gas), time_s, half_s


def _calibrated(outcome: dict[str, Any]) -> dict[str, float]:
    rows = outcome["coefficients"].items()
    return {name: row["K"] for name, row in rows if "K" in row and "from" not in row}


def _checked(outcome: dict[str, Any]) -> dict[str, float]:
    """x / (A / q), as in a calibration: unlike the check's result, it outlasts a new curve."""
    doses = outcome["details"].get("injections", ())
    used = [dose["corrected_areas"] for dose in doses if dose["number"] in outcome["used"]]
    certified = certified_in(outcome).items()
    return {name: x / fmean(areas[name] for areas in used) for name, x in certified}


def _mean(values: list[Any]) -> float | None:
    return fmean(values) if values and None not in values else None
