"""Departures that any kind of step may have to declare."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from sequences.gas import Certified, Gas
from sequences.injection import Injection
from sequences.method import Fixed, Method
from sequences.metrology.certificates import uncertainty_cap
from sequences.metrology.limits import at_most
from sequences.outcome import Flag
from sequences.phrase import N_, Phrase, phrase

FIXED_VALUE_DAYS = 92
_FAR_APART = timedelta(hours=12)

_VOUCHED_FOR = {
    "purge": N_("The purge was not measured: the operator vouched for it."),
    "stop-flow": N_("The stop of the flow was not timed: the operator vouched for it."),
    "pressure": N_("The pressure was typed in by the operator."),
    "temperature": N_("The temperature was typed in by the operator."),
}


def flag(code: str, text: Phrase) -> Flag:
    """A flag about the component that its sentence names, if any."""
    component = text.values.get("component")
    return Flag(code=code, text=text, component=None if component is None else str(component))


def injection_flags(injections: Sequence[Injection]) -> Iterator[Flag]:
    """What was not measured, what was excluded, and where the step was interrupted."""
    for fact in dict.fromkeys(fact for each in injections for fact in each.unmeasured):
        other = phrase("Not measured, but vouched for by the operator: {fact}.", fact=fact)
        known = _VOUCHED_FOR.get(fact)
        yield flag("not-measured", Phrase(template=known) if known else other)
    for number, injection in enumerate(injections, 1):
        if injection.excluded:
            text = phrase("Injection {number} was excluded by a person.", number=number)
            yield flag("injection-excluded", text)
        if injection.after_gap and number > 1:
            text = phrase("A long interruption came before injection {number}.", number=number)
            yield flag("interrupted", text)
    for number, (earlier, later) in enumerate(pairwise(injections), 2):
        if earlier.injected_at and later.injected_at and not later.after_gap:
            apart = abs(later.injected_at - earlier.injected_at)
            if apart > _FAR_APART and earlier.gas == later.gas:
                text = phrase(
                    "Injection {number} lies {value:.1f} h from the one before it, yet the two"
                    " were taken as consecutive.",
                    number=number,
                    value=apart / timedelta(hours=1),
                )
                yield flag("injections-far-apart", text)


def correction_flags(method: Method) -> Iterator[Flag]:
    if method.correction == "none" and method.methane == "by-difference":
        text = phrase(
            "The dose was not corrected for pressure, although methane is found by difference"
            " (GOST 31371.1, C.1)."
        )
        yield flag("no-pressure-correction", text)


def stale_flags(fixed: Mapping[str, Fixed], day: date | None) -> Iterator[Flag]:
    """Fixed values that were not rechecked within a quarter (5.6)."""
    for component, value in fixed.items():
        if day is not None and (days := (day - value.checked).days) > FIXED_VALUE_DAYS:
            text = phrase(
                "The fixed value of {component} was last checked {days} days before the analysis;"
                " it must be checked every quarter (5.6).",
                component=component,
                days=days,
            )
            yield flag("fixed-value-stale", text)


def certificate_flags(
    name: str, gas: Gas, amounts: Mapping[str, Certified], method: Method
) -> Iterator[Flag]:
    """Certified values that are less certain than Annex В allows."""
    for component, amount in amounts.items():
        cap = uncertainty_cap(component, amount.x, gas, method)
        if not at_most(amount.U, cap):
            text = phrase(
                "The certificate of {gas} gives {component} with U = {value:.3g} mol%;"
                " Annex В allows {limit:.3g} mol%.",
                gas=name,
                component=component,
                value=amount.U,
                limit=cap,
            )
            yield flag("certificate-too-uncertain", text)
