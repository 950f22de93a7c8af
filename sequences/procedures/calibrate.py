"""One-point calibration, methods A and B (9.5.2)."""

from collections.abc import Sequence, Set
from functools import partial
from statistics import fmean

from sequences.decision import Decided, Decision, Situation
from sequences.injection import Injection
from sequences.metrology import table1
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.scatter import relative_range_percent
from sequences.outcome import Verdict
from sequences.procedures import records
from sequences.procedures.endings import flagged, judged, stopped, unfinished
from sequences.procedures.flags import certificate_flags
from sequences.procedures.series import Rule, Window, areas_of, doses_of, follow
from sequences.procedures.validity import gas_bar, gas_source
from sequences.standing import Record, Standing
from sequences.steps import Calibrate

WINDOW, LIMIT = 3, 6


def calibrate(step: Calibrate, injections: Sequence[Injection], situation: Situation) -> Decision:
    method, gas = situation.setup.method, situation.setup.gases[step.gas]
    amounts = calibrated_amounts(gas, method)
    if not amounts:
        return Decided(stopped("skipped", records.nothing_certified(step.gas)), situation.standing)
    # Formulas (5) and (6).
    limits = {
        name: 0.8 * table1.row(method, name).relative_uncertainty(amount.x)
        for name, amount in amounts.items()
    }
    rule = Rule(WINDOW, LIMIT, partial(_judge, limits), partial(gas_bar, step.gas, situation))
    series = follow(rule, doses_of(injections, method.correction), situation.next_time(step.gas))
    if series.state == "open":
        return series.inject(gas_source(step.gas, gas))
    replaced = amounts.keys() | records.borrowers_of(amounts, method)
    others = _without(situation.standing, replaced)
    if series.state != "passed":
        standing = others if series.state == "failed" else situation.standing
        return Decided(unfinished(series), standing)

    window = series.window
    own = {
        name: records.response_on(name, amount, window).model_copy(
            # Formulas (1) and (4).
            update={"K": fmean(amount.x / area for area in areas_of(name, window))}
        )
        for name, amount in amounts.items()
    }
    responses = records.completed(own, [step.gas], situation)
    outcome = flagged(
        judged(series.taken, series.verdicts, series.latest, window),
        [*certificate_flags(step.gas, gas, amounts, method), *records.borrowing_flags(responses)],
    ).model_copy(update={"coefficients": records.coefficients_of(responses)})
    record = records.record_of(step.do, [step.gas], window, outcome, responses, situation)
    return Decided(
        outcome, others.model_copy(update={"calibrations": (*others.calibrations, record)})
    )


def _judge(limits: dict[str, float], unbroken: Window) -> list[Verdict]:
    return records.scatter_verdicts(
        "calibration-range",
        "9.5.2.5",
        unbroken[-WINDOW:],
        limits,
        # Formula (3) is of the factors, x / A; the certified x cancels out.
        lambda areas: relative_range_percent([1 / area for area in areas]),
    )


def _without(standing: Standing, components: Set[str]) -> Standing:
    """The earlier calibrations keep the components that this gas does not certify (4.1.2)."""

    def reduced(record: Record) -> Record:
        responses = {n: each for n, each in record.responses.items() if n not in components}
        flags = tuple(flag for flag in record.flags if flag.component not in components)
        return record.model_copy(update={"responses": responses, "flags": flags})

    kept = tuple(record for record in map(reduced, standing.calibrations) if record.responses)
    return standing.model_copy(update={"calibrations": kept})
