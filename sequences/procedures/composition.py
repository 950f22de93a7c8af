"""From areas to a composition with its uncertainty (Part 7, section 11)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum, hypot

from sequences.gas import Certified
from sequences.method import Fixed, Method
from sequences.metrology import table1
from sequences.metrology.limits import at_least, at_most, within
from sequences.metrology.mixture_tables import allowed_ratio
from sequences.metrology.rounding import reported
from sequences.outcome import Amount, Covariance, Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag
from sequences.procedures.series import Dose
from sequences.standing import Response

SUM_TOLERANCE = 2.0
"""Normalisation is allowed from 98 to 102 (11.4.1)."""


def fixed_amount(value: Fixed | Certified, source: str) -> Amount:
    text = reported(value.x, value.U)
    return Amount(x=value.x, U=value.U, reported=text, origin="fixed", source=source)


def fixed_amounts(fixed: Mapping[str, Fixed]) -> dict[str, Amount]:
    """The station's fixed values (5.6), as they enter a composition."""
    return {name: fixed_amount(value, value.source) for name, value in fixed.items()}


def raw_fraction(response: Response, area: float | None) -> float:
    """x* by (18) to (21). A peak that is not found gives 0, and no line gives less."""
    if area is None:
        return 0.0
    if response.line is None:
        return (response.K or 0.0) * area
    if response.trace_line and at_most(x := response.trace_line.x(area), table1.TRACE_TOP):
        return max(x, 0.0)
    return max(response.line.x(area), 0.0)


@dataclass(frozen=True, slots=True)
class Fractions:
    """One injection's measured components."""

    x: dict[str, float]
    """Normalised, where methane is measured and the sum allows it."""
    total: float
    """Before normalisation, with the fixed values."""


def fractions_of(
    dose: Dose, responses: Mapping[str, Response], fixed_x: float, method: Method
) -> Fractions:
    raw = {name: raw_fraction(each, dose.areas.get(name)) for name, each in responses.items()}
    measured = fsum(raw.values())
    total = measured + fixed_x
    if method.methane == "measured" and measured and at_most(abs(total - 100), SUM_TOLERANCE):
        # Formula (22).
        return Fractions({name: x * (100 - fixed_x) / measured for name, x in raw.items()}, total)
    return Fractions(raw, total)


def measured_text(x: float, U: float, row: table1.Row | None) -> str:
    """Below its range a component is reported as less than that range's lower end."""
    return f"< {row.bottom:g}" if row and row.side(x) == "below" else reported(x, U)


def compose(
    measured: Mapping[str, float],
    fixed: Mapping[str, Amount],
    method: Method,
    computed_u: Mapping[str, float],
) -> dict[str, Amount]:
    """The whole composition. `computed_u` is Annex А's U, taken where it exceeds Table 1's."""
    amounts = {}
    for name, x in measured.items():
        row = table1.row(method, name)
        U = max(row.uncertainty(x), computed_u.get(name, 0))
        amounts[name] = Amount(x=x, U=U, reported=measured_text(x, U, row), origin="measured")
    amounts |= fixed
    if method.methane == "by-difference":
        # Formulas (23) and (25).
        x = 100 - fsum(amount.x for amount in amounts.values())
        U = hypot(*(amount.U for amount in amounts.values()))
        amounts["methane"] = Amount(x=x, U=U, reported=reported(x, U), origin="difference")
    return amounts


def covariance_of(composition: Mapping[str, Amount]) -> Covariance:
    """U / 2 are taken as independent, and methane by difference as minus their sum."""

    def element(first: Amount, second: Amount) -> float:
        if first is second:
            return (first.U / first.k) ** 2
        if first.origin == "difference":
            return -element(second, second)
        return -element(first, first) if second.origin == "difference" else 0.0

    amounts = composition.values()
    matrix = tuple(tuple(element(first, second) for second in amounts) for first in amounts)
    return Covariance(components=tuple(composition), matrix=matrix)


def range_flags(composition: Mapping[str, Amount], method: Method) -> Iterator[Flag]:
    for name, amount in composition.items():
        if amount.origin == "fixed":
            continue
        row = table1.row(method, name)
        if row.side(amount.x) == "below":
            text = phrase(
                "The content of {component} is below Table 1's range, which begins at"
                " {limit:g} mol%.",
                component=name,
                limit=row.bottom,
            )
            yield flag("below-range", text)
        elif row.side(amount.x) == "above":
            text = phrase(
                "The content of {component} is above {limit:g} mol%, so Table 1 does not cover it.",
                component=name,
                limit=row.top,
            )
            yield flag("above-range", text)
        if amount.origin == "difference" and not at_least(amount.x, 90):
            text = phrase("Below 90 mol%, methane is better measured than found by difference.")
            yield Flag(code="methane-below-90", text=text, component=name)


def mismatch_flags(
    measured: Mapping[str, float], responses: Mapping[str, Response], method: Method
) -> Iterator[Flag]:
    """Table 2: is the calibration gas near enough to the sample?"""
    if method.name == "V":
        return
    for name, x in measured.items():
        allowed, response = allowed_ratio(x), responses[name]
        if allowed is None or response.borrowed_from or table1.row(method, name).side(x) == "below":
            continue
        if not within(response.x / x, *allowed):
            text = phrase(
                "The calibration gas holds {value:.3g} times the sample's {component};"
                " Table 2 allows {low:g} to {high:g}.",
                value=response.x / x,
                component=name,
                low=allowed[0],
                high=allowed[1],
            )
            yield flag("calibration-gas-mismatch", text)


def for_properties(
    composition: Mapping[str, Amount], responses: Mapping[str, Response], method: Method
) -> dict[str, Amount] | None:
    """The composition by the factor of C6+*, if the calibration gas certifies one (5.2.2)."""
    if "C6+" not in responses or responses["C6+"].properties_ratio == 1:
        return None
    before = {name: each for name, each in composition.items() if each.origin == "measured"}
    measured = {name: each.x * responses[name].properties_ratio for name, each in before.items()}
    if method.methane == "measured":
        scale = fsum(each.x for each in before.values()) / fsum(measured.values())
        measured = {name: x * scale for name, x in measured.items()}
    fixed = {name: each for name, each in composition.items() if each.origin == "fixed"}
    widened = {n: e.U for n, e in before.items() if table1.row(method, n).side(e.x) == "above"}
    return compose(measured, fixed, method, widened)
