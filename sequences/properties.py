"""Gas properties of an accepted composition (ISO 6976, GOST 31369)."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray
from pydantic import JsonValue

from sequences.conditions import Conditions
from sequences.metrology.iso6976 import LEAST_COMPRESSION, Estimate, Mixture
from sequences.metrology.iso6976_table import SUBSTANCES, Substance
from sequences.names import canonical
from sequences.outcome import Flag, Outcome, Property
from sequences.phrase import phrase

_COVERAGE = 2
_KCAL_PER_MJ = 1000 / 4.1868  # the International Table calorie
_SUM_TOLERANCE = 0.01
_GROUPS = {"hexanes": "n-hexane", "heptanes": "n-heptane", "octanes": "n-octane"}

_Parts = Mapping[str, Mapping[str, float]]
"""For each component, the tabulated substances that stand for it and the fraction of each."""


def add_properties(outcome: Outcome, conditions: Conditions) -> Outcome:
    """Add the properties with U at k = 2, and volume and mass percent; or a flag that says why not.

    `details` gains `mass_percent`, `volume_percent` and `reference_conditions`.
    """
    x = {name: amount.x for name, amount in outcome.composition.items()}
    if not x:
        return outcome
    parts = {name: _stands_for(name, conditions) for name in x}
    if obstacles := _obstacles(x, parts):
        return _flagged(outcome, *obstacles)

    substances = list(dict.fromkeys(each for split in parts.values() for each in split))
    spread = np.array([[parts[name].get(each, 0) / 100 for name in x] for each in substances])
    mixture = Mixture(substances, list(spread @ list(x.values())))
    compression = mixture.compression_factor(conditions.metering_c)
    if compression <= LEAST_COMPRESSION:
        text = phrase(
            "No gas properties: the compression factor is {z:.3f}, and ISO 6976 needs over 0.9.",
            z=compression,
        )
        return _flagged(outcome, Flag(code="properties-out-of-range", text=text))

    covariance = spread @ _covariance(outcome) @ spread.T
    estimates = mixture.properties(covariance, conditions.combustion_c, conditions.metering_c)
    details = outcome.details | _details(x, parts, conditions)
    return outcome.model_copy(update={"properties": _expanded(estimates), "details": details})


def _stands_for(component: str, conditions: Conditions) -> dict[str, float]:
    component = canonical(component) or component
    if component in ("C6+", "C6+*"):
        total = sum(conditions.c6_plus.values())
        return {name: share / total for name, share in conditions.c6_plus.items()}
    substance = _GROUPS.get(component, component)
    return {substance: 1} if substance in SUBSTANCES else {}


def _obstacles(x: Mapping[str, float], parts: _Parts) -> list[Flag]:
    flags = [
        Flag(
            code="properties-unknown-component",
            component=name,
            text=phrase("No gas properties: ISO 6976 has no data for {component}.", component=name),
        )
        for name, split in parts.items()
        if not split and x[name] != 0
    ]
    total = sum(x.values())
    if abs(total - 100) > _SUM_TOLERANCE:
        text = phrase(
            "No gas properties: the composition adds up to {total:.3f} %, not to 100 %.",
            total=total,
        )
        flags.append(Flag(code="properties-not-normalised", text=text))
    return flags


def _flagged(outcome: Outcome, *flags: Flag) -> Outcome:
    return outcome.model_copy(update={"flags": (*outcome.flags, *flags), "properties": {}})


def _covariance(outcome: Outcome) -> NDArray[np.float64]:
    """In the composition's order. What the outcome's matrix leaves out is independent."""
    names = list(outcome.composition)
    matrix = np.diag([(amount.U / amount.k) ** 2 for amount in outcome.composition.values()])
    if given := outcome.covariance:
        places = [names.index(name) for name in given.components]
        matrix[np.ix_(places, places)] = given.matrix
    return matrix


def _expanded(estimates: Mapping[str, Estimate]) -> dict[str, Property]:
    si = {key: Property(value=e.value, U=_COVERAGE * e.u) for key, e in estimates.items()}
    return si | {
        key.replace("_mj_", "_kcal_"): Property(value=p.value * _KCAL_PER_MJ, U=p.U * _KCAL_PER_MJ)
        for key, p in si.items()
        if "_mj_" in key
    }


def _details(x: Mapping[str, float], parts: _Parts, conditions: Conditions) -> dict[str, JsonValue]:
    def pure_compression(substance: Substance) -> float:
        return 1 - substance.summation[conditions.metering_c] ** 2

    details: dict[str, JsonValue] = {
        "reference_conditions": conditions.model_dump(mode="json"),
        "mass_percent": _percent(x, parts, lambda substance: substance.molar_mass_kg_kmol),
    }
    # At 0 °C the two heaviest alkanes have no volume as a pure gas, even on paper.
    if all(pure_compression(SUBSTANCES[each]) > 0 for split in parts.values() for each in split):
        details["volume_percent"] = _percent(x, parts, pure_compression)
    return details


def _percent(
    x: Mapping[str, float], parts: _Parts, weight: Callable[[Substance], float]
) -> JsonValue:
    weighted = {
        name: x[name] * sum(share * weight(SUBSTANCES[each]) for each, share in split.items())
        for name, split in parts.items()
    }
    total = sum(weighted.values())
    return {name: 100 * value / total for name, value in weighted.items()}
