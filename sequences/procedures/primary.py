"""The primary calibration of a type 1 analysis (Part 1, 6.5)."""

from collections.abc import Iterator, Sequence

from sequences.decision import Decision, Situation
from sequences.injection import Injection
from sequences.iso6974 import multipoint
from sequences.iso6974.functions import Calibrated
from sequences.iso6974.multipoint import Finding, Survey
from sequences.iso6974.standing import Curve
from sequences.iso6974.steps import Primary
from sequences.metrology.degree import GAMMA_LIMIT, POINTS_NEEDED, choose, point_to_blame
from sequences.metrology.polynomial import Fit
from sequences.metrology.uncertain import student_factor
from sequences.outcome import Basis, Flag
from sequences.phrase import Phrase, phrase
from sequences.procedures.flags import flag

_OFF_THE_CURVE = 3
"""In standard uncertainties, as Annex H's action line."""


def primary(step: Primary, injections: Sequence[Injection], situation: Situation) -> Decision:
    return multipoint.decide_multipoint(
        step, injections, situation, lambda survey, basis: _examine(survey, basis, situation)
    )


def _examine(survey: Survey, basis: Basis, situation: Situation) -> Finding:
    options = situation.setup.method.iso6974
    choice = choose(survey.data, options.regression, options.highest_degree)
    details, verdicts = multipoint.describe(survey, choice), multipoint.verdicts_of(survey, choice)
    fit = choice.fit
    if fit and not choice.refusal and _rises_over_working_range(fit, survey):
        curve = Curve(
            points=survey.points,
            polynomial=fit.polynomial,
            working_range=survey.working_range,
            then=survey.aside,
            excluded=tuple(survey.excluded),
        )
        flags = [*_remarks(survey, fit, situation), *_off_curve(survey, curve, basis, situation)]
        return Finding(curve, None, multipoint.summary(fit), details, verdicts, flags)
    if fit and choice.refusal == "no-fit":
        highest = max(trial.fit.polynomial.degree for trial in choice.trials)
        index, cures = point_to_blame(survey.data, fit, highest)
        gas = survey.points[index].gas
        details["blame"] = {"gas": gas, "cures": cures}
        code, reason = "no-fit", _no_fit(survey, fit, gas, cures)
        if options.regression == "generalised" and highest < options.highest_degree:
            reason = _may_be_bent(survey, fit, gas, POINTS_NEEDED[highest + 1])
    elif choice.refusal == "too-few":
        code, reason = "too-few-mixtures", multipoint.too_few(survey)
    else:
        details["refusal"] = "turns"
        code, reason = "curve-turns", multipoint.turns(survey)
    return Finding(None, reason, {}, details, verdicts, [flag(code, reason)])


def _rises_over_working_range(fit: Fit, survey: Survey) -> bool:
    ends = survey.working_range or ()
    return all(fit.polynomial.solve(x, survey.points[0].y) is not None for x in ends)


def _no_fit(survey: Survey, nearest: Fit, gas: str, cures: bool) -> Phrase:
    if cures:
        return phrase(
            "No curve fits {component}: Γ is {gamma:.2f} at best, over the limit of 2 (6.5.6)."
            " The other mixtures fit without {gas}: check that point, and exclude it if there is"
            " a reason.",
            component=survey.component,
            gamma=nearest.gamma,
            gas=gas,
        )
    return phrase(
        "No curve fits {component}: Γ is {gamma:.2f} at best, over the limit of 2 (6.5.6)."
        " The farthest point is {gas}, but leaving out one mixture does not help.",
        component=survey.component,
        gamma=nearest.gamma,
        gas=gas,
    )


def _may_be_bent(survey: Survey, nearest: Fit, gas: str, needed: int) -> Phrase:
    """Leaving out an end point straightens any bend, so that proves nothing against the point."""
    return phrase(
        "No curve fits {component}: Γ is {gamma:.2f} at best, over the limit of 2 (6.5.6)."
        " The point of {gas} may be wrong, or the response may need a higher degree, which takes"
        " {needed} mixtures.",
        component=survey.component,
        gamma=nearest.gamma,
        gas=gas,
        needed=needed,
    )


def _off_curve(survey: Survey, curve: Curve, basis: Basis, situation: Situation) -> Iterator[Flag]:
    """The fit does not test the working gas's response, yet formula (5) trusts it for a year."""
    calibrated = Calibrated(survey.signal, survey.component, situation.setup.method)
    for point in (each for each in curve.then if each.gas not in curve.excluded):
        miss = calibrated.miss(point, curve, basis)
        if miss.u and abs(miss.value) > student_factor(_OFF_THE_CURVE, miss.dof) * miss.u:
            text = phrase(
                "The curve of {component} reads {gas} as {found:.4g} mol%, but it is certified at"
                " {x:g}. Unless the certificate is wrong, every routine calibration with it passes"
                " that error on to the samples (6.7.1).",
                component=survey.component,
                gas=point.gas,
                found=point.x + miss.value,
                x=point.x,
            )
            yield flag("working-gas-off-curve", text)


def _remarks(survey: Survey, fit: Fit, situation: Situation) -> Iterator[Flag]:
    advised = POINTS_NEEDED[situation.standing.iso6974.degree_shown or 3]
    if survey.data.levels < advised:
        text = phrase(
            "The curve of {component} rests on {count} mixtures, where {advised} are called for"
            " (6.5.3).",
            component=survey.component,
            count=survey.data.levels,
            advised=advised,
        )
        yield flag("few-mixtures", text)
    if fit.gamma > GAMMA_LIMIT:
        text = phrase(
            "The unweighted curve of {component} misses {gas} by {gamma:.1f} standard"
            " uncertainties; generalised least squares would follow the certificates better.",
            component=survey.component,
            gas=survey.points[fit.farthest].gas,
            gamma=fit.gamma,
        )
        yield flag("poor-fit", text)
