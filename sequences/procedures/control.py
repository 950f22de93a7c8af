"""Trueness: a certified gas analysed as a sample (12.3)."""

from collections.abc import Sequence

from sequences.decision import Decided, Decision, Doubt, Inject, Situation
from sequences.injection import Injection
from sequences.metrology.certificates import certified_amounts, unmeasured_amounts
from sequences.metrology.limits import at_most
from sequences.outcome import Flag, Outcome
from sequences.phrase import phrase
from sequences.procedures.analyse import PAIR, Sampling, measure
from sequences.procedures.composition import fixed_amount
from sequences.procedures.endings import explain, flagged, stopped
from sequences.procedures.flags import certificate_flags, flag
from sequences.procedures.records import nothing_certified
from sequences.procedures.series import all_passed, compare, doses_of
from sequences.procedures.validity import calibration_bar, gas_bar, gas_source, serving
from sequences.setup import Setup
from sequences.standing import withdrawn
from sequences.steps import Control

_JUDGED_ABOVE = 0.01


def control(step: Control, injections: Sequence[Injection], situation: Situation) -> Decision:
    method, gas = situation.setup.method, situation.setup.gases[step.gas]
    standing = situation.standing
    certified = judged_amounts(step.gas, situation.setup)
    if not certified:
        return Decided(stopped("skipped", nothing_certified(step.gas)), standing)
    source = gas.certificate_number or step.gas
    sampling = Sampling(
        gas_source(step.gas, gas),
        {
            name: fixed_amount(line, source)
            for name, line in unmeasured_amounts(gas, method).items()
        },
        PAIR,
        method.max_sample_injections,
        lambda at: gas_bar(step.gas, situation, at) or calibration_bar(situation, at),
    )
    outcome = measure(sampling, injections, situation)
    if isinstance(outcome, Inject):
        return outcome
    if outcome.composition:
        outcome = _against_certificate(outcome, certified, injections, method.correction)
        outcome = flagged(
            outcome, certificate_flags(step.gas, gas, certified_amounts(gas, method), method)
        )
    if outcome.status == "accepted":
        return Decided(outcome, standing.model_copy(update={"last_good_control": situation.ref}))
    if outcome.status != "rejected":
        return Decided(outcome, standing)
    calibrated = min(record.ref for record in serving(situation).records)
    since = max(calibrated, standing.last_good_control or calibrated)
    return Decided(outcome, withdrawn(standing), Doubt(since, control_failed(step.gas)))


def judged_amounts(name: str, setup: Setup) -> dict[str, float]:
    """Methane, and every measured component that is certified above 0.01."""
    gas = setup.gases[name]
    lines = certified_amounts(gas, setup.method)
    if "methane" in gas.certificate:
        lines["methane"] = gas.certificate["methane"]
    return {name: line.x for name, line in lines.items() if not at_most(line.x, _JUDGED_ABOVE)}


def control_failed(gas: str) -> Flag:
    text = phrase(
        "The next control, with {gas}, failed, so this result is in doubt (12.3).", gas=gas
    )
    return flag("control-failed", text)


def _against_certificate(
    outcome: Outcome, certified: dict[str, float], injections: Sequence[Injection], correction: str
) -> Outcome:
    window = [dose for dose in doses_of(injections, correction) if dose.number in outcome.used]
    found = outcome.composition
    # Formula (27).
    verdicts = [
        compare("trueness", "12.3", abs(found[name].x - x), found[name].U, window, name)
        for name, x in certified.items()
    ]
    update: dict[str, object] = {
        "verdicts": (*outcome.verdicts, *verdicts),
        "details": outcome.details | {"certified": dict(certified)},
    }
    if not all_passed(verdicts):
        update |= {"status": "rejected", "reason": explain(verdicts)}
    return outcome.model_copy(update=update)
