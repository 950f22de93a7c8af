"""Method V's calibration curve (9.5.3 to 9.5.3.3)."""

from collections.abc import Iterator, Mapping, Sequence

from sequences.assignment import wanted_components
from sequences.decision import Decided, Decision, Inject, Situation
from sequences.gas import Certified
from sequences.injection import Injection
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.limits import at_most
from sequences.metrology.mixture_tables import allowed_rsd_percent, curve_spans, is_trace_point
from sequences.metrology.table1 import SPLIT_COMPONENTS, TRACE_TOP
from sequences.outcome import Flag, Outcome
from sequences.phrase import phrase
from sequences.procedures import mixtures, records
from sequences.procedures.endings import flagged, stopped
from sequences.procedures.flags import flag
from sequences.procedures.mixtures import Fit, Measured
from sequences.procedures.validity import linearity_flags
from sequences.setup import Setup
from sequences.standing import withdrawn
from sequences.steps import Curve, gases_of

LEAST_MIXTURES = 2


def curve(step: Curve, injections: Sequence[Injection], situation: Situation) -> Decision:
    setup, standing = situation.setup, situation.standing
    counts = {name: len(gases) for name, gases in main_gases(step, setup).items()}
    if short := mixtures.short_of_mixtures(counts, LEAST_MIXTURES):
        return Decided(stopped("skipped", short), standing)
    measured = mixtures.inject_in_turn(
        _mixtures(step, setup),
        lambda _, x: allowed_rsd_percent(x),
        "9.5.3.1",
        injections,
        situation,
    )
    if isinstance(measured, Inject):
        return measured
    if isinstance(measured, Outcome):
        return Decided(measured, withdrawn(standing) if measured.status == "rejected" else standing)

    fits = _fits(step, measured, setup)
    outcome = measured.outcome(fits, situation)
    for name, its in fits.items():
        for each in its:
            spans = curve_spans(name, traces=mixtures.are_traces(each.points))
            outcome = flagged(outcome, mixtures.advice_flags(each.points, spans, "3"))
    if outcome.status == "rejected":
        return _misfit(outcome, situation)
    responses = mixtures.responses_of(fits, step.gases, situation)
    outcome = flagged(
        outcome, [*records.borrowing_flags(responses), *linearity_flags(situation, responses)]
    ).model_copy(update={"coefficients": records.coefficients_of(responses)})
    record = records.record_of(
        step.do, gases_of(step), measured.used, outcome, responses, situation
    )
    update = {"curve": record, "curve_misfits": 0}
    return Decided(outcome, withdrawn(standing).model_copy(update=update))


def main_gases(step: Curve, setup: Setup) -> dict[str, list[str]]:
    """For each component that needs a line, the mixtures that certify it."""
    held = {gas: calibrated_amounts(setup.gases[gas], setup.method) for gas in gases_of(step)}
    found = {}
    for name, component in wanted_components(setup.method).items():
        gases = step.methane_gases if name == "methane" and step.methane_gases else step.gases
        if component.factor_from is None:
            found[name] = [gas for gas in dict.fromkeys(gases) if name in held[gas]]
    return found


def trace_gases(step: Curve, setup: Setup) -> dict[str, list[str]]:
    """For each component that has a line for traces, its mixtures."""
    held = {gas: calibrated_amounts(setup.gases[gas], setup.method) for gas in step.trace_gases}
    found = {
        name: [gas for gas, its in held.items() if name in its and is_trace_point(its[name].x)]
        for name in SPLIT_COMPONENTS
    }
    return {name: gases for name, gases in found.items() if len(gases) >= LEAST_MIXTURES}


def _mixtures(step: Curve, setup: Setup) -> dict[str, dict[str, Certified]]:
    """Each mixture with the components that it serves: methane's balance gas is not judged."""
    roles = [*main_gases(step, setup).items(), *trace_gases(step, setup).items()]
    served = {}
    for gas in gases_of(step):
        amounts = calibrated_amounts(setup.gases[gas], setup.method)
        served[gas] = {name: amounts[name] for name, gases in roles if gas in gases}
    return served


def _fits(step: Curve, measured: Measured, setup: Setup) -> dict[str, list[Fit]]:
    fits = {}
    for name, gases in main_gases(step, setup).items():
        points = measured.points(name, gases)
        if mixtures.are_traces(points):
            fits[name] = [mixtures.fit_traces(points)]
        else:
            fits[name] = [mixtures.fit(points, intercept=name == "methane")]
    for name, gases in trace_gases(step, setup).items():
        fits[name].append(mixtures.fit_traces(measured.points(name, gases)))
    return fits


def trace_range_flags(situation: Situation, measured: Mapping[str, float]) -> Iterator[Flag]:
    """Results on the side of 0.025 for which the curve has no line (9.5.3.3, Б.4)."""
    record, protocol = situation.standing.curve, situation.standing.linearity
    for name, x in measured.items():
        if record is None or name not in record.responses:
            continue
        response = record.responses[name]
        tested = protocol.responses.get(name) if protocol else None
        needs_two = tested is not None and tested.trace_line is not None
        if response.traces_only:
            covered = is_trace_point(x)
        else:
            covered = not (needs_two and response.trace_line is None and at_most(x, TRACE_TOP))
        if not covered:
            text = phrase(
                "The result for {component} lies on the side of 0.025 mol% for which the curve has"
                " no line of its own (9.5.3.3, Б.4).",
                component=name,
            )
            yield flag("outside-curve", text)


def _misfit(outcome: Outcome, situation: Situation) -> Decided:
    misfits = situation.standing.curve_misfits + 1
    if misfits > 1:
        text = phrase(
            "The curve has failed its check against the mixtures again: this chromatograph is"
            " unfit for method V (9.5.3.3)."
        )
        outcome = flagged(outcome, [flag("unfit-for-method-v", text)])
    standing = withdrawn(situation.standing).model_copy(update={"curve_misfits": misfits})
    return Decided(outcome, standing)
