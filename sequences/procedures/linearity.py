"""The check of the detector's linearity (Annex Б)."""

from collections.abc import Sequence
from dataclasses import replace

from sequences.assignment import wanted_components
from sequences.decision import Decided, Decision, Inject, Situation
from sequences.injection import Injection
from sequences.metrology import table1
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.mixture_tables import is_trace_point, linearity_spans
from sequences.outcome import Outcome
from sequences.procedures import mixtures, records
from sequences.procedures.endings import flagged, stopped
from sequences.procedures.mixtures import Fit, Point
from sequences.procedures.series import compare
from sequences.setup import Setup
from sequences.steps import Linearity, gases_of

LEAST_MIXTURES = 5
_LEAST_R_SQUARED = 0.999


def linearity(step: Linearity, injections: Sequence[Injection], situation: Situation) -> Decision:
    setup, standing = situation.setup, situation.standing
    counts = mixture_counts(step, setup)
    if short := mixtures.short_of_mixtures(counts, LEAST_MIXTURES):
        return Decided(stopped("skipped", short), standing)
    measured = mixtures.inject_in_turn(
        {gas: calibrated_amounts(setup.gases[gas], setup.method) for gas in gases_of(step)},
        # A quarter of (Б.3).
        lambda name, x: table1.row(setup.method, name).relative_uncertainty(x) / 4,
        "Б.4",
        injections,
        situation,
    )
    if isinstance(measured, Inject):
        return measured
    if isinstance(measured, Outcome):
        # Unsteady areas say nothing of linearity, so an earlier protocol stands.
        return Decided(measured, standing)

    points = {name: measured.points(name, step.gases) for name in counts}
    fits = {name: _fits(name, its) for name, its in points.items()}
    outcome = measured.outcome(fits, situation)
    for name, its in points.items():
        outcome = flagged(outcome, mixtures.advice_flags(its, linearity_spans(name), "Б.1"))
    record = None
    if outcome.status == "accepted":
        responses = mixtures.responses_of(fits, step.gases, situation)
        outcome = outcome.model_copy(update={"coefficients": records.coefficients_of(responses)})
        record = records.record_of(
            step.do, gases_of(step), measured.used, outcome, responses, situation
        )
    update = {"linearity": record, "nonlinear": record is None}
    return Decided(outcome, standing.model_copy(update=update))


def mixture_counts(step: Linearity, setup: Setup) -> dict[str, int]:
    """For each component that needs a line, how many of the mixtures certify it."""
    held = [calibrated_amounts(setup.gases[gas], setup.method) for gas in gases_of(step)]
    return {
        name: sum(name in amounts for amounts in held)
        for name, component in wanted_components(setup.method).items()
        if component.factor_from is None
    }


def _fits(name: str, points: Sequence[Point]) -> list[Fit]:
    """One line; or, if that fails for oxygen, carbon dioxide or nitrogen, two, split at 0.025."""
    whole = _correlated(mixtures.fit(points, intercept=name == "methane"))
    traces = [point for point in points if is_trace_point(point.amount.x)]
    rest = points[len(traces) :]
    if whole.passed or name not in table1.SPLIT_COMPONENTS or min(len(traces), len(rest)) < 2:
        return [whole]
    return [
        _correlated(mixtures.fit(rest, intercept=False)),
        _correlated(mixtures.fit_traces(traces)),
    ]


def _correlated(fit: Fit) -> Fit:
    doses = sorted((dose for point in fit.points for dose in point.window), key=lambda d: d.number)
    component = fit.points[0].component
    verdict = compare(
        "r-squared", "Б.4", fit.r_squared, _LEAST_R_SQUARED, doses, component, unit="", bound="min"
    )
    return replace(fit, verdicts=(*fit.verdicts, verdict))
