"""The routine calibration of Part 1 (6.7): it rescales a type 1 curve, or gives type 2 its b1."""

from collections.abc import Iterator, Sequence

from pydantic import JsonValue

from sequences.decision import Decided, Decision, Situation
from sequences.injection import Injection
from sequences.iso6974.functions import (
    AnalysisFunction,
    Calibrated,
    Refused,
    analysis_type,
    recorded,
)
from sequences.iso6974.points import departures, few_injections, measure_points
from sequences.iso6974.readiness import bases, multipoint_bar
from sequences.iso6974.responses import signals
from sequences.iso6974.series import Gathered, gather, rejected
from sequences.iso6974.standing import Iso6974Standing, Point, Routine
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.polynomial import evaluate
from sequences.metrology.uncertain import Uncertain
from sequences.outcome import Flag, Outcome
from sequences.phrase import phrase
from sequences.procedures.endings import flagged
from sequences.procedures.flags import flag
from sequences.procedures.records import nothing_certified
from sequences.procedures.validity import gas_bar, gas_source
from sequences.steps import Calibrate

_GREAT_CHANGE = 0.3
"""Part 7, 12.1 takes this change of a factor as a sign of trouble; Part 1 names no figure."""


def calibrate(step: Calibrate, injections: Sequence[Injection], situation: Situation) -> Decision:
    method, gas = situation.setup.method, situation.setup.gases[step.gas]
    before = situation.standing.iso6974
    useless = None if calibrated_amounts(gas, method) else nothing_certified(step.gas)
    gathered = gather(
        [(gas_source(step.gas, gas), step.injections or method.iso6974.injections)],
        injections,
        situation,
        lambda name, at: (
            useless or gas_bar(name, situation, at) or multipoint_bar(method, before, at)
        ),
    )
    if not isinstance(gathered, Gathered):
        return gathered
    outcome, after = _calibrated(step, gathered, situation)
    return Decided(outcome, situation.standing.model_copy(update={"iso6974": after}))


def _calibrated(
    step: Calibrate, gathered: Gathered, situation: Situation
) -> tuple[Outcome, Iso6974Standing]:
    method, before = situation.setup.method, situation.standing.iso6974
    measured = measure_points(step.gas, gathered.series[step.gas], situation, afresh=False)
    outcome = flagged(gathered.outcome(), [*measured.lost, *measured.flags])
    if method.iso6974.repeatability == "measured":
        outcome = flagged(outcome, few_injections(len(gathered.series[step.gas])))
    components = {key: signals(method)[key].component for key in measured.points}
    basis = gathered.basis(step.do, list(components.values()), situation)
    routine = Routine(basis=basis, points=measured.points)
    try:
        if measured.lost:
            raise Refused(measured.lost[0])
        functions = {
            key: Calibrated(key, component, method).function(_with(routine, before, components))
            for key, component in components.items()
        }
    except Refused as refusal:
        after = before.model_copy(update={"routines": (), "routine_withdrawn": True})
        return rejected(outcome, refusal.cause), after
    kind = analysis_type(method, before)
    for key, function in functions.items():
        outcome = flagged(outcome, _remarks(components[key], routine.points[key], function, kind))
    details: dict[str, JsonValue] = {
        "analysis_type": kind,
        "points": {key: p.model_dump() | {"u_y": p.u_y} for key, p in routine.points.items()},
    }
    outcome = outcome.model_copy(
        update={
            "coefficients": {
                key: _coefficients(routine.points[key], function, kind)
                for key, function in functions.items()
            },
            "details": outcome.details | details,
            "basis": tuple(each for each in bases(method, before) if each.do != step.do),
        }
    )
    routine = routine.model_copy(update={"flags": departures(outcome.flags)})
    return outcome, _with(routine, before, components)


def _with(routine: Routine, before: Iso6974Standing, components: dict[str, str]) -> Iso6974Standing:
    """It replaces the components that its gas certifies, and leaves the others (Annex C.1)."""
    kept = []
    for older in before.routines:
        if points := {key: point for key, point in older.points.items() if key not in components}:
            left = tuple(name for name in older.basis.components if name not in components.values())
            basis = older.basis.model_copy(update={"components": left})
            flags = tuple(each for each in older.flags if each.component in (None, *left))
            kept.append(Routine(basis=basis, points=points, flags=flags))
    trusted = before.trusted_since if kept else routine.basis.ref
    return before.model_copy(
        update={"routines": (*kept, routine), "routine_withdrawn": False, "trusted_since": trusted}
    )


def _coefficients(point: Point, function: AnalysisFunction, kind: int) -> dict[str, JsonValue]:
    found: dict[str, JsonValue] = {"K": point.x / point.y}
    if kind == 1:
        found |= {"scale": function.scale, "b": [each.value for each in function.b]}
    elif function.error:
        found |= {"mean_error": function.error.mean.value, "spread": function.error.spread}
    return found


def _remarks(component: str, now: Point, function: AnalysisFunction, kind: int) -> Iterator[Flag]:
    curve = function.curve
    if curve is None:
        return
    if kind == 1 and not recorded(now, curve):
        text = phrase(
            "{gas} was not injected with the primary calibration, so its response at that time was"
            " worked out from the curves and its certificate (6.7.1).",
            gas=now.gas,
        )
        yield flag("working-gas-not-recorded", text)
    low, high = curve.span
    if not low <= now.x <= high:
        text = phrase(
            "{gas} holds {x:g} mol% of {component}, outside the mixtures' {low:g} to {high:g}.",
            gas=now.gas,
            x=now.x,
            component=component,
            low=low,
            high=high,
        )
        yield flag("working-gas-outside-range", text)
    if abs(1 / function.scale - 1) > _GREAT_CHANGE:
        text = phrase(
            "The response of {component} has changed by {change:+.0f} % since the primary"
            " calibration.",
            component=component,
            change=100 * (1 / function.scale - 1),
        )
        yield flag("response-changed", text)
    if kind == 1 and curve.polynomial:
        # Formula (5) is exact only for a line through the origin.
        read = evaluate(function.b, Uncertain(now.y))
        error = read.value - curve.polynomial.value(now.y * function.scale)
        if abs(error) > 2 * read.u > 0:
            text = phrase(
                "The rescaled curve of {component} misreads the working gas itself by"
                " {error:+.2g} mol%, an error of formula (5) that is not in U. A new primary"
                " calibration removes it.",
                component=component,
                error=error,
            )
            yield flag("rescaling-inexact", text)
