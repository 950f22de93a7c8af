"""From a stored step to the point that it puts on each chart."""

import hashlib
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Connection

from db import documents
from db.charted import Charted
from sequences.gas import Gas
from sequences.quality.chart import Point, Subject


class Cylinders:
    """Which cylinder a step drew on, by the settings that it was decided under."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._known: dict[tuple[str, str], str] = {}

    def of(self, charted: Charted) -> str:
        key = digest, name = charted.settings, charted.step.gas
        if key not in self._known:
            gases = from_json(documents.fetch(self._connection, digest))["setup"]["gases"]
            self._known[key] = _label(Gas.model_validate(gases[name]))
        return self._known[key]


def _label(gas: Gas) -> str:
    """A cylinder without a number is known by its certified values."""
    values = sorted((name, line.x) for name, line in gas.certificate.items())
    unnumbered = "#" + hashlib.sha256(repr(values).encode()).hexdigest()[:6]
    return gas.cylinder or gas.certificate_number or unnumbered


def points_of(charted: Charted, cylinder: str) -> Iterator[tuple[Subject, Point]]:
    step = charted.step
    kpa, celsius = (
        _mean([each[reading] for each in charted.injections])
        for reading in ("pressure_kpa", "temperature_c")
    )
    for subject, value in _values(charted, cylinder):
        yield subject, Point(step.at, value, step.run, step.number, cylinder, kpa, celsius)


def _values(charted: Charted, cylinder: str) -> Iterator[tuple[Subject, float]]:
    gas, outcome = charted.step.gas, charted.outcome
    if charted.step.do == "control":
        for name, amount in outcome["composition"].items():
            if name in certified_in(outcome):
                yield Subject("control", name, gas, cylinder), amount["x"]
        return
    factors = _checked(outcome) if charted.step.do == "check-curve" else _calibrated(outcome)
    for name, factor in factors.items():
        yield Subject("factor", name, gas), factor
    for name in factors:
        times = [each["assignment"].get("retention_s", {}).get(name) for each in charted.injections]
        if (retention_s := _mean(times)) is not None:
            yield Subject("retention", name, gas), retention_s


def certified_in(outcome: dict[str, Any]) -> dict[str, float]:
    return dict(outcome["details"].get("certified", {}))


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
