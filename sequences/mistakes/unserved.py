"""Steps that nothing in force, and nothing earlier in the sequence, calibrates."""

from collections.abc import Iterator
from dataclasses import replace

from sequences.decide import decide
from sequences.decision import Decided, Situation
from sequences.metrology.certificates import calibrated_amounts
from sequences.mistake import Mistake
from sequences.mistakes.coverage import own_factors
from sequences.procedures.validity import serving
from sequences.steps import (
    Analyse,
    Calibrate,
    CheckCurve,
    Control,
    Curve,
    Monitor,
    Plan,
    Step,
    gases_of,
    name_of,
)


def unserved_steps(plan: Plan, situation: Situation) -> Iterator[Mistake]:
    """Every calibration in the plan is taken as accepted."""
    earlier: list[Step] = []
    for index, step in enumerate(plan.steps):
        if not _is_provided(step, earlier, plan, situation):
            decision = decide(_probe(step), (), situation)
            if isinstance(decision, Decided) and decision.outcome.reason:
                what = f'"{name_of(step)}" would be skipped. {decision.outcome.reason}'
                cure = f"Put {_cure(step, earlier, situation)} before it."
                yield Mistake("sequence", ("steps", index), what.removesuffix("."), cure)
        if step.do in ("calibrate", "curve", "check-curve", "primary", "evaluate", "monitor"):
            earlier.append(step)
        if isinstance(step, Curve):
            # A new curve ends the check in force.
            standing = situation.standing.model_copy(update={"check": None})
            situation = replace(situation, standing=standing)


def _probe(step: Step) -> Step:
    """The first thing that the step would do. Only under V can a monitor's gas fail to serve."""
    if not isinstance(step, Monitor):
        return step
    return CheckCurve(gas=step.gas) if step.gas else Analyse(sample=step.streams[0].sample)


def _is_provided(step: Step, earlier: list[Step], plan: Plan, situation: Situation) -> bool:
    """Whether the step needs no calibration, or the plan itself gives it one."""
    setup, done = situation.setup, {each.do for each in earlier}
    if not isinstance(step, Analyse | Control | Monitor | CheckCurve):
        return True
    if isinstance(step, Analyse) and step.calibrate_after:
        return True
    renewing = [
        gas for each in (*earlier, step) if isinstance(each, Monitor) for gas in gases_of(each)
    ]
    renewing += plan.recalibrate_with if isinstance(step, Analyse | Control) else ()
    if setup.method.name == "iso6974":
        return bool(done or renewing)
    if setup.method.name == "V":
        if isinstance(step, CheckCurve) or (isinstance(step, Monitor) and step.gas):
            return "curve" in done
        checked = next((e.do for e in reversed(earlier) if e.do != "monitor"), None)
        has_curve = "curve" in done or situation.standing.curve is not None
        return has_curve and (checked == "check-curve" or bool(renewing))
    gases = [*renewing, *(each.gas for each in earlier if isinstance(each, Calibrate))]
    covered = {each for gas in gases for each in calibrated_amounts(setup.gases[gas], setup.method)}
    return bool(gases) and covered | serving(situation).responses.keys() >= set(own_factors(setup))


def _cure(step: Step, earlier: list[Step], situation: Situation) -> str:
    if situation.setup.method.name != "V":
        return "a calibrate step"
    if isinstance(step, CheckCurve):
        return "a curve step"
    has_curve = situation.standing.curve or any(isinstance(each, Curve) for each in earlier)
    return "a check-curve step" if has_curve else "a curve and a check-curve step"
