"""Quality control under Part 1 (6.7.3.3, 7): a certified gas analysed as a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sequences.decision import Decided, Decision, Doubt, Situation
from sequences.gas import Certified
from sequences.injection import Injection
from sequences.iso6974.composition import compose
from sequences.iso6974.inputs import SAMPLE
from sequences.iso6974.readiness import sample_bar
from sequences.iso6974.series import Gathered, gather
from sequences.iso6974.standing import withdraw
from sequences.metrology.certificates import certified_amounts, unmeasured_amounts
from sequences.metrology.uncertain import Input, Uncertain, measured, student_factor
from sequences.outcome import Outcome
from sequences.phrase import phrase
from sequences.procedures.composition import fixed_amount
from sequences.procedures.control import judged_amounts
from sequences.procedures.endings import explain, flagged
from sequences.procedures.flags import flag
from sequences.procedures.records import nothing_certified
from sequences.procedures.series import Window, all_passed, compare
from sequences.procedures.validity import gas_bar, gas_source
from sequences.steps import Control

# Annex H's lines, in standard uncertainties. Failing at 2 would fail a sound analyser on one of
# ten components more than a third of the time.
_WARNING, _ACTION = 2, 3
_SWAMPED = 0.9
"""The share of the variance at which a series' scatter has tripled the lines."""


def control(step: Control, injections: Sequence[Injection], situation: Situation) -> Decision:
    setup, before = situation.setup, situation.standing.iso6974
    method, gas = setup.method, setup.gases[step.gas]
    lines = gas.certificate | certified_amounts(gas, method)
    certified = {name: lines[name] for name in judged_amounts(step.gas, setup)}
    useless = None if certified else nothing_certified(step.gas)
    gathered = gather(
        [(gas_source(step.gas, gas), step.injections or method.iso6974.injections)],
        injections,
        situation,
        lambda name, at: useless or gas_bar(name, situation, at) or sample_bar(method, before, at),
    )
    if not isinstance(gathered, Gathered):
        return gathered
    source = gas.certificate_number or step.gas
    fixed = {n: fixed_amount(line, source) for n, line in unmeasured_amounts(gas, method).items()}
    outcome, found = compose(gathered, fixed, _with_whole_budget(situation))
    if found:
        outcome = _against_certificate(outcome, found, certified, gathered.series[step.gas])
    if outcome.status == "accepted":
        after, doubt = before.model_copy(update={"trusted_since": situation.ref}), None
    else:
        text = phrase(
            "The next control, with {gas}, failed, so this result is in doubt (6.7.1).",
            gas=step.gas,
        )
        since = before.trusted_since or min(basis.ref for basis in outcome.basis)
        after, doubt = withdraw(before, "control"), Doubt(since, flag("control-failed", text))
    return Decided(outcome, situation.standing.model_copy(update={"iso6974": after}), doubt)


def _with_whole_budget(situation: Situation) -> Situation:
    """The draft's understated uncertainty would fail a sound analyser."""
    method = situation.setup.method
    options = method.iso6974.model_copy(update={"budget": "covariance"})
    method = method.model_copy(update={"iso6974": options})
    return replace(situation, setup=situation.setup.model_copy(update={"method": method}))


def _against_certificate(
    outcome: Outcome,
    found: Mapping[str, Uncertain],
    certified: dict[str, Certified],
    series: Window,
) -> Outcome:
    verdicts, warnings, erratic = [], [], []
    scattered = {each.component for each in outcome.flags if each.code == "repeatability-exceeded"}
    for name, line in certified.items():
        miss = found[name] - measured(line.x, line.U / 2, Input("control", name))
        u, dof, off = miss.u, miss.dof, abs(miss.value)
        limit = student_factor(_ACTION, dof) * u
        verdicts.append(compare("trueness", "6.7.3.3", off, limit, series, name))
        if name in scattered and miss.shares().get(SAMPLE, 0) > _SWAMPED:
            text = phrase(
                "The responses of {component} scatter so much more than was established that the"
                " control cannot show the analyser to be sound (6.8, Annex H).",
                component=name,
            )
            erratic.append(flag("control-erratic", text))
        if verdicts[-1].passed and off > student_factor(_WARNING, dof) * u:
            text = phrase(
                "The result for {component} misses the certificate by {times:.1f} standard"
                " uncertainties, between the warning and the action line (Annex H).",
                component=name,
                times=off / u,
            )
            warnings.append(flag("control-warning", text))
    update: dict[str, object] = {
        "verdicts": (*outcome.verdicts, *verdicts),
        "details": outcome.details | {"certified": {n: line.x for n, line in certified.items()}},
    }
    if not all_passed(verdicts):
        update |= {"status": "rejected", "reason": explain(verdicts)}
    elif erratic:
        update |= {"status": "rejected", "reason": erratic[0].text}
    return flagged(outcome, [*warnings, *erratic]).model_copy(update=update)
