"""The performance evaluation of a type 2 analysis (Part 1, 6.5 and 6.9.4)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from pydantic import JsonValue

from sequences.decision import Decision, Situation
from sequences.injection import Injection
from sequences.iso6974 import multipoint
from sequences.iso6974.functions import Calibrated, Refused
from sequences.iso6974.multipoint import Finding, Survey
from sequences.iso6974.standing import Curve
from sequences.iso6974.steps import Evaluate
from sequences.metrology.certificates import certified_amounts
from sequences.metrology.degree import Choice, choose, point_to_blame
from sequences.outcome import Basis, Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag
from sequences.setup import Setup


def evaluate(step: Evaluate, injections: Sequence[Injection], situation: Situation) -> Decision:
    return multipoint.decide_multipoint(
        step,
        injections,
        situation,
        lambda survey, basis: _examine(survey, basis, step, situation.setup),
    )


def _examine(survey: Survey, basis: Basis, step: Evaluate, setup: Setup) -> Finding:
    choice = choose(survey.data.swapped(), highest_degree=setup.method.iso6974.highest_degree)
    details = multipoint.describe(survey, choice, swapped=True)
    verdicts = multipoint.verdicts_of(survey, choice)
    try:
        curve = _curve(survey, choice)
        working_x = _working_x(survey, curve, step, setup)
        calibrated = Calibrated(survey.signal, survey.component, setup.method)
        error = calibrated.nonlinearity(curve, basis, working_x)
    except Refused as refusal:
        return Finding(None, refusal.cause.text, {}, details, verdicts, [refusal.cause])
    figures: dict[str, JsonValue] = {
        "working_x": working_x,
        "mean": error.mean.value,
        "u_mean": error.mean.u,
        "spread": error.spread,
    }
    details["nonlinearity"] = figures | {"profile": [list(pair) for pair in error.profile]}
    coefficients: dict[str, JsonValue] = {"mean_error": error.mean.value, "spread": error.spread}
    if choice.fit and curve.polynomial:
        coefficients |= {"degree": curve.polynomial.degree, "gamma": choice.fit.gamma}
        return Finding(curve, None, coefficients, details, verdicts, [])
    text = phrase(
        "No polynomial fits {component}, so its error of non-linearity is interpolated between"
        " the mixtures (6.9.4).",
        component=survey.component,
    )
    flags = [flag("interpolated", text), *_suspect(survey, choice)]
    return Finding(curve, None, coefficients, details, verdicts, flags)


def _suspect(survey: Survey, choice: Choice) -> Iterator[Flag]:
    """Interpolation follows a wrong certificate as faithfully as a bend."""
    highest = max(trial.fit.polynomial.degree for trial in choice.trials)
    if choice.fit is None or highest == 1:  # any bend is a line without its end point
        return
    index, cures = point_to_blame(survey.data.swapped(), choice.fit, highest)
    if cures:
        text = phrase(
            "A polynomial fits {component} without {gas}: check that point, since its error would"
            " pass for non-linearity (6.5.6).",
            component=survey.component,
            gas=survey.points[index].gas,
        )
        yield flag("point-suspect", text)


def _curve(survey: Survey, choice: Choice) -> Curve:
    """6.9.4 takes the errors from the calibration function, or from the mixtures themselves."""
    if choice.refusal == "too-few":
        raise Refused(flag("too-few-mixtures", multipoint.too_few(survey)))
    polynomial = choice.fit.polynomial if choice.fit and not choice.refusal else None
    curve = Curve(points=survey.points, polynomial=polynomial, working_range=survey.working_range)
    if polynomial:
        rises = polynomial.rises(*(curve.working_range or curve.span))
    else:
        in_order = sorted((point.x, point.y) for point in survey.points)
        rises = choice.refusal != "turns" and all(a[1] < b[1] for a, b in pairwise(in_order))
    if not rises:
        raise Refused(flag("curve-turns", multipoint.turns(survey)))
    return curve


def _working_x(survey: Survey, curve: Curve, step: Evaluate, setup: Setup) -> float:
    """For the protocol only: a sample takes the error for the gas that really calibrated it."""
    if step.working_gas:
        certified = certified_amounts(setup.gases[step.working_gas], setup.method)
        if survey.component in certified:
            return certified[survey.component].x
    middle = fmean(curve.working_range or curve.span)
    return min(survey.data.x, key=lambda x: abs(x - middle))
