"""The one decision of live, resumed and offline runs: inject this gas, or here is the outcome."""

from collections.abc import Sequence
from dataclasses import replace

from sequences.decision import Decided, Decision, Inject, Situation
from sequences.injection import Injection
from sequences.iso6974.decide import decide as by_part_1
from sequences.iso6974.information import add_budget
from sequences.iso6974.steps import Evaluate, Primary
from sequences.method import method_label
from sequences.outcome import Flag, Outcome, Status
from sequences.phrase import Phrase, phrase
from sequences.procedures.analyse import analyse, monitor
from sequences.procedures.calibrate import calibrate
from sequences.procedures.check_curve import check_curve
from sequences.procedures.composition import covariance_of, for_properties
from sequences.procedures.control import control
from sequences.procedures.curve import curve
from sequences.procedures.endings import flagged, stopped
from sequences.procedures.flags import flag, injection_flags
from sequences.procedures.linearity import linearity
from sequences.procedures.validity import serving
from sequences.procedures.wait import wait
from sequences.steps import (
    Analyse,
    Calibrate,
    CheckCurve,
    Control,
    Curve,
    Linearity,
    Monitor,
    Step,
    WaitFor,
)

STEPS_OF_METHOD = {
    "A": ("calibrate", "analyse", "control", "monitor", "wait"),
    "B": ("calibrate", "analyse", "control", "monitor", "wait"),
    "V": ("curve", "check-curve", "linearity", "analyse", "control", "monitor", "wait"),
    "iso6974": ("primary", "evaluate", "calibrate", "analyse", "control", "wait"),
}


def decide(step: Step, injections: Sequence[Injection], situation: Situation) -> Decision:
    """What the step needs next. Given more injections than it needed, it ignores the rest."""
    method = situation.setup.method.name
    if step.do not in STEPS_OF_METHOD[method]:
        text = phrase("Method {method} has no step {do}.", method=method_label(method), do=step.do)
        return Decided(stopped("skipped", flag("not-in-method", text)), situation.standing)
    if isinstance(step, WaitFor):
        return wait(step, situation)
    if method == "iso6974" and isinstance(step, Calibrate | Analyse | Control | Primary | Evaluate):
        decision = by_part_1(step, injections, situation)
    else:
        decision = _by_part_7(step, injections, situation)
    if not isinstance(decision, Decided):
        return decision
    if decision.outcome.status == "accepted" and decision.outcome.composition:
        decision = replace(decision, outcome=_enriched(decision.outcome, injections, situation))
    return _noted(step, decision, situation)


def abandon(
    step: Step,
    injections: Sequence[Injection],
    situation: Situation,
    status: Status,
    reason: Phrase,
    code: str,
) -> Decided:
    """End a step from outside. What was in force stays so; the spread so far is kept."""
    if status not in ("skipped", "incomplete"):
        raise ValueError(f"only the rules can find a step {status}")
    so_far = decide(step, injections, situation)
    outcome = flagged(
        stopped(status, Flag(code=code, text=reason), len(injections)), injection_flags(injections)
    ).model_copy(update={"verdicts": so_far.verdicts if isinstance(so_far, Inject) else ()})
    return _noted(step, Decided(outcome, situation.standing), situation)


def _by_part_7(step: Step, injections: Sequence[Injection], situation: Situation) -> Decision:
    match step:
        case Calibrate():
            return calibrate(step, injections, situation)
        case Analyse():
            return analyse(step, injections, situation)
        case Control():
            return control(step, injections, situation)
        case Curve():
            return curve(step, injections, situation)
        case CheckCurve():
            return check_curve(step, injections, situation)
        case Linearity():
            return linearity(step, injections, situation)
        case Monitor():
            return monitor(step, injections, situation)
    raise ValueError(f"{step.do} is not a step of Part 7")


def _noted(step: Step, decided: Decided, situation: Situation) -> Decided:
    """Let a sample that waits for its calibration know that the wait is over (9.5.2.6)."""
    if not isinstance(step, Calibrate):
        return decided
    standing = decided.standing.model_copy(update={"last_calibrate": situation.ref})
    return replace(decided, standing=standing)


def _enriched(outcome: Outcome, injections: Sequence[Injection], situation: Situation) -> Outcome:
    """With the gas's properties and, under Part 7, Part 2's budget for information."""
    # It brings numpy, which reading a station's settings need not wait for.
    from sequences.properties import add_properties

    setup = situation.setup
    if setup.method.name == "iso6974":
        return add_properties(outcome, setup.properties)
    outcome = add_budget(outcome, injections, situation)
    starred = for_properties(outcome.composition, serving(situation).responses, setup.method)
    if starred is None:
        return add_properties(outcome, setup.properties)
    stand_in = {"composition": starred, "covariance": covariance_of(starred)}
    with_properties = add_properties(outcome.model_copy(update=stand_in), setup.properties)
    text = phrase("The gas properties rest on the certificate's C6+* (5.2.2).")
    return flagged(with_properties, [flag("properties-by-c6-star", text)]).model_copy(
        update={"composition": outcome.composition, "covariance": outcome.covariance}
    )
