"""What a primary calibration and a performance evaluation share (6.5).

Both leave in `Outcome.details`, for a protocol with plots:

- `analysis_type`: 1 or 2. `regression`: generalised, ordinary or straight-line.
- `function`: "x(y)" for a primary calibration (2), "y(x)" for an evaluation (3). x is in mole
  percent and y is the area divided by q, after bridging.
- `curves`, by component (Annex B adds `propane @ FID` for a bridge's second detector):
  - `component`, and `working_range`: [low, high] or null.
  - `points`: each with `gas`, `x`, `u_x`, `y`, `u_y` (standard uncertainties), `s`, `n`,
    `excluded` (the reason, or null), and `deviation_x`, `deviation_y`: the adjusted point less the
    measured one in standard uncertainties, limit ±2; null if the point was not fitted.
  - `degree`, `b` (from b0), `covariance` of b, `gamma`, `ssd`: of the function taken, or after a
    refusal of the one that came nearest; absent if nothing could be fitted.
  - `trials`: each degree tried, with `degree`, `b`, `gamma`, `ssd`, and under ordinary least
    squares `f` and `f_limit`.
  - `refusal`: null, "too-few", "no-fit" or "turns".
  - `blame`, after "no-fit": `gas`, and `cures` (whether the others fit without it).
  - `nonlinearity`, of an evaluation: `working_x`, `mean`, `u_mean`, `spread`, and `profile`, a list
    of [x, error] over the working range.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic import JsonValue

from sequences.decision import Decided, Decision, Situation
from sequences.injection import Injection
from sequences.iso6974.points import departures, few_injections, measure_points
from sequences.iso6974.responses import direct_signals
from sequences.iso6974.series import Gathered, gather
from sequences.iso6974.standing import Curve, Iso6974Standing, Multipoint, Point
from sequences.iso6974.steps import Evaluate, Primary
from sequences.metrology.degree import GAMMA_LIMIT, POINTS_NEEDED, Choice, Trial
from sequences.metrology.polynomial import Data, Fit
from sequences.outcome import Basis, Flag, Outcome, Verdict
from sequences.phrase import Phrase, phrase
from sequences.procedures.endings import flagged
from sequences.procedures.flags import flag
from sequences.procedures.series import compare
from sequences.procedures.validity import gas_bar, gas_source


@dataclass(frozen=True, slots=True)
class Survey:
    """One signal's points."""

    signal: str
    component: str
    points: tuple[Point, ...]
    """Those to be fitted."""
    aside: tuple[Point, ...]
    """The excluded ones, and that of a working gas that is not one of the mixtures."""
    excluded: dict[str, str]
    """The reason, by gas."""
    working_range: tuple[float, float] | None

    @property
    def data(self) -> Data:
        points = self.points
        x, u_x = [point.x for point in points], [point.u_x for point in points]
        return Data(x, u_x, [point.y for point in points], [point.u_y for point in points])


@dataclass(frozen=True, slots=True)
class Finding:
    """What became of one signal."""

    curve: Curve | None
    reason: Phrase | None
    """Why there is no curve."""
    coefficients: dict[str, JsonValue]
    details: dict[str, JsonValue]
    verdicts: list[Verdict]
    flags: list[Flag]


def decide_multipoint(
    step: Primary | Evaluate,
    injections: Sequence[Injection],
    situation: Situation,
    examine: Callable[[Survey, Basis], Finding],
) -> Decision:
    """Inject every mixture, have each signal examined, and put the curves in force."""
    setup, options = situation.setup, situation.setup.method.iso6974
    wanted = [
        (gas_source(gas, setup.gases[gas]), step.injections_of(gas, options.injections))
        for gas in step.injected_gases
    ]
    gathered = gather(wanted, injections, situation, lambda gas, at: gas_bar(gas, situation, at))
    if not isinstance(gathered, Gathered):
        return gathered
    surveys, flags = _survey(step, gathered, situation)
    basis = gathered.basis(step.do, [survey.component for survey in surveys], situation)
    findings = {survey.signal: examine(survey, basis) for survey in surveys}
    reason = next((each.reason for each in findings.values() if each.reason), None)
    primary = isinstance(step, Primary)
    outcome = flagged(
        gathered.outcome(), [*flags, *(f for e in findings.values() for f in e.flags)]
    )
    details: dict[str, JsonValue] = {
        "analysis_type": 1 if primary else 2,
        "regression": options.regression if primary else "generalised",
        "function": "x(y)" if primary else "y(x)",
        "curves": {signal: each.details for signal, each in findings.items()},
    }
    outcome = outcome.model_copy(
        update={
            "status": "rejected" if reason else "accepted",
            "reason": reason,
            "verdicts": tuple(verdict for each in findings.values() for verdict in each.verdicts),
            "coefficients": {key: e.coefficients for key, e in findings.items() if e.curve},
            "details": outcome.details | details,
        }
    )
    curves = {signal: each.curve for signal, each in findings.items() if each.curve}
    after = _in_force(situation.standing.iso6974, outcome, basis, curves)
    return Decided(outcome, situation.standing.model_copy(update={"iso6974": after}))


def _in_force(
    before: Iso6974Standing, outcome: Outcome, basis: Basis, curves: dict[str, Curve]
) -> Iso6974Standing:
    if outcome.status == "rejected":
        refused = Multipoint(basis=basis, curves={}, withdrawn="rejected")
        return before.model_copy(update={"multipoint": refused})
    multipoint = Multipoint(basis=basis, curves=curves, flags=departures(outcome.flags))
    if not multipoint.is_primary:
        return before.model_copy(update={"multipoint": multipoint})
    degrees = (curve.polynomial.degree for curve in curves.values() if curve.polynomial)
    return Iso6974Standing(
        multipoint=multipoint, trusted_since=basis.ref, degree_shown=max(degrees, default=None)
    )


def _survey(
    step: Primary | Evaluate, gathered: Gathered, situation: Situation
) -> tuple[list[Survey], list[Flag]]:
    method = situation.setup.method
    measured = [
        measure_points(gas, series, situation, afresh=True)
        for gas, series in gathered.series.items()
    ]
    flags = [each for gas in measured for each in (*gas.lost, *gas.flags)]
    flags += few_injections(min(map(len, gathered.series.values())))
    surveys = []
    for key, signal in direct_signals(method).items():
        name = signal.component
        excluded = {each.gas: each.reason for each in step.exclude if each.component == name}
        found = [gas.points[key] for gas in measured if key in gas.points]
        points = tuple(p for p in found if p.gas in step.gases and p.gas not in excluded)
        aside = tuple(point for point in found if point not in points)
        surveys.append(Survey(key, name, points, aside, excluded, step.working_range.get(name)))
        flags += _survey_flags(surveys[-1])
    return surveys, flags


def _survey_flags(survey: Survey) -> list[Flag]:
    flags = []
    for gas, reason in survey.excluded.items():
        text = phrase(
            "A person excluded {gas} from the curve of {component}: {reason}",
            gas=gas,
            component=survey.component,
            reason=reason,
        )
        flags.append(flag("point-excluded", text))
    x, wanted = survey.data.x, survey.working_range
    if x and wanted and (wanted[0] < min(x) or wanted[1] > max(x)):
        text = phrase(
            "The mixtures hold {low:g} to {high:g} mol% of {component}, which does not cover its"
            " working range (6.5.3).",
            low=min(x),
            high=max(x),
            component=survey.component,
        )
        flags.append(flag("working-range-not-covered", text))
    return flags


def verdicts_of(survey: Survey, choice: Choice) -> list[Verdict]:
    """The number of mixtures, then each degree tried."""
    name, levels = survey.component, survey.data.levels
    verdicts = [
        compare("mixtures", "6.5.6", levels, POINTS_NEEDED[1], (), name, unit="", bound="min")
    ]
    by_f_test = any(trial.f_test for trial in choice.trials)
    return verdicts + [
        compare("goodness-of-fit", "6.5.6", trial.fit.gamma, GAMMA_LIMIT, (), name, unit="")
        for trial in choice.trials
        if not by_f_test or trial.fit is choice.fit
    ]


def too_few(survey: Survey) -> Phrase:
    return phrase(
        "Only {count} different mixtures give a point for {component}; a line needs three (6.5.6).",
        count=survey.data.levels,
        component=survey.component,
    )


def turns(survey: Survey) -> Phrase:
    return phrase(
        "The curve of {component} does not rise throughout its range (6.5.6).",
        component=survey.component,
    )


def describe(survey: Survey, choice: Choice, *, swapped: bool = False) -> dict[str, JsonValue]:
    """One entry of `curves`. `swapped` says that y was fitted on x."""
    fit, deviations = choice.fit, {}
    details: dict[str, JsonValue] = {
        "component": survey.component,
        "working_range": list(survey.working_range) if survey.working_range else None,
        "trials": list(map(_describe_trial, choice.trials)),
        "refusal": choice.refusal,
    }
    if fit:
        covariance = fit.polynomial.covariance(survey.data.swapped() if swapped else survey.data)
        details |= summary(fit) | {"ssd": fit.ssd, "covariance": [list(row) for row in covariance]}
        for point, *pair in zip(survey.points, fit.deviations_x, fit.deviations_y, strict=True):
            deviations[point.gas] = pair[::-1] if swapped else pair
    details["points"] = [
        point.model_dump(include={"gas", "x", "u_x", "y", "s", "n"})
        | {"u_y": point.u_y, "excluded": survey.excluded.get(point.gas)}
        | dict(
            zip(
                ("deviation_x", "deviation_y"), deviations.get(point.gas, (None, None)), strict=True
            )
        )
        for point in (*survey.points, *(p for p in survey.aside if p.gas in survey.excluded))
    ]
    return details


def summary(fit: Fit) -> dict[str, JsonValue]:
    return {"degree": fit.polynomial.degree, "b": list(fit.polynomial.b), "gamma": fit.gamma}


def _describe_trial(trial: Trial) -> JsonValue:
    described = summary(trial.fit) | {"ssd": trial.fit.ssd}
    if trial.f_test:
        described["f"], described["f_limit"] = trial.f_test
    return described
