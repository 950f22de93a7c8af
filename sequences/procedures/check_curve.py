"""Method V's daily check of the curve (9.5.3.4)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial

from sequences.decision import Decided, Decision, Situation
from sequences.gas import Certified
from sequences.injection import Injection
from sequences.metrology import table1
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.mixture_tables import allowed_rsd_percent
from sequences.metrology.scatter import relative_range_percent
from sequences.outcome import Flag, Verdict
from sequences.phrase import phrase
from sequences.procedures import records
from sequences.procedures.composition import raw_fraction
from sequences.procedures.endings import flagged, judged, stopped, unfinished
from sequences.procedures.flags import flag
from sequences.procedures.mixtures import Point, residual_verdict
from sequences.procedures.series import Rule, Window, doses_of, follow
from sequences.procedures.validity import DAY, age, gas_bar, gas_source, later_than
from sequences.standing import Record, withdrawn
from sequences.steps import CheckCurve

WINDOW, LIMIT = 3, 6


def check_curve(
    step: CheckCurve, injections: Sequence[Injection], situation: Situation
) -> Decision:
    method, standing, curve = situation.setup.method, situation.standing, situation.standing.curve
    if curve is None:
        cause = flag("no-calibration", phrase("No accepted calibration is in force."))
        return Decided(stopped("skipped", cause), standing)
    gas = situation.setup.gases[step.gas]
    amounts = {
        name: amount
        for name, amount in calibrated_amounts(gas, method).items()
        # The balance of a methane-in-nitrogen mixture is far beyond nitrogen's curve.
        if name in curve.responses and amount.x <= 2 * table1.row(method, name).top
    }
    if step.gas not in curve.gases or not amounts:
        text = phrase("The curve was not made with {gas}, so it cannot check it.", gas=step.gas)
        return Decided(stopped("skipped", flag("not-a-curve-gas", text)), standing)
    # Formula (13).
    limits = {name: 3.3 * allowed_rsd_percent(amount.x) for name, amount in amounts.items()}
    rule = Rule(WINDOW, LIMIT, partial(_judge, limits), partial(_bar, step.gas, curve, situation))
    series = follow(rule, doses_of(injections, method.correction), situation.next_time(step.gas))
    if series.state == "open":
        return series.inject(gas_source(step.gas, gas))
    if series.state != "passed":
        failed = series.state == "failed"
        return Decided(unfinished(series), withdrawn(standing) if failed else standing)

    points = [Point(name, step.gas, amount, series.window) for name, amount in amounts.items()]
    found = {p.component: raw_fraction(curve.responses[p.component], p.area) for p in points}
    verdicts = [residual_verdict("9.5.3.4", p, found[p.component], in_sk=2.8) for p in points]
    outcome = flagged(
        judged(series.taken, [*series.verdicts, *verdicts], verdicts, series.window),
        _unchecked(curve, amounts, step.gas),
    )
    details = {"found": found, "certified": {name: each.x for name, each in amounts.items()}}
    outcome = outcome.model_copy(
        update={"basis": (curve.basis(),), "details": outcome.details | details}
    )
    if outcome.status == "rejected":
        return Decided(outcome, withdrawn(standing))
    record = records.record_of(step.do, [step.gas], series.window, outcome, {}, situation)
    return Decided(outcome, standing.model_copy(update={"check": record}))


def _judge(limits: Mapping[str, float], unbroken: Window) -> list[Verdict]:
    return records.scatter_verdicts(
        "area-range", "9.5.3.4", unbroken[-WINDOW:], limits, relative_range_percent
    )


def _bar(gas: str, curve: Record, situation: Situation, at: datetime | None) -> Flag | None:
    # A table's spare injections of one mixture come before the next mixture's, on the same day.
    if age(curve, situation, at) < -DAY:
        return later_than(curve)
    return gas_bar(gas, situation, at)


def _unchecked(curve: Record, amounts: Mapping[str, Certified], gas: str) -> Iterator[Flag]:
    for name, response in curve.responses.items():
        if name not in amounts and response.borrowed_from is None:
            text = phrase(
                "The curve of {component} was not checked, as {gas} does not certify it.",
                component=name,
                gas=gas,
            )
            yield flag("curve-not-checked", text)
