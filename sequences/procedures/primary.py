"""The primary calibration of a type 1 analysis (Part 1, 6.5)."""

from collections.abc import Iterator, Sequence

from sequences.decision import Decision, Situation
from sequences.injection import Injection
from sequences.iso6974 import multipoint
from sequences.iso6974.multipoint import Finding, Survey
from sequences.iso6974.standing import Curve
from sequences.iso6974.steps import Primary
from sequences.metrology.degree import GAMMA_LIMIT, POINTS_NEEDED, choose, point_to_blame
from sequences.metrology.polynomial import Fit
from sequences.outcome import Flag
from sequences.phrase import Phrase, phrase
from sequences.procedures.flags import flag


def primary(step: Primary, injections: Sequence[Injection], situation: Situation) -> Decision:
    return multipoint.decide_multipoint(
        step, injections, situation, lambda survey, _: _examine(survey, situation)
    )


def _examine(survey: Survey, situation: Situation) -> Finding:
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
        )
        flags = list(_remarks(survey, fit, situation))
        return Finding(curve, None, multipoint.summary(fit), details, verdicts, flags)
    if fit and choice.refusal == "no-fit":
        highest = max(trial.fit.polynomial.degree for trial in choice.trials)
        index, cures = point_to_blame(survey.data, fit, highest)
        gas = survey.points[index].gas
        details["blame"] = {"gas": gas, "cures": cures}
        code, reason = "no-fit", _no_fit(survey, fit, gas, cures)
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
