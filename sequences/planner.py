"""Turns a plan into executed steps: repeats, retries, recalibration and monitoring."""

from dataclasses import replace
from datetime import timedelta
from itertools import chain, islice, repeat

from sequences.cursor import Begin, Cursor, End, Reopen
from sequences.decide import decide
from sequences.decision import Decided, Deferred, Inject, Situation, Source
from sequences.iso6974.steps import Evaluate, Primary
from sequences.method import Method
from sequences.monitoring import can_renew, lead_time, next_of_monitor, routine_step
from sequences.phrase import phrase
from sequences.procedures import analyse, calibrate, check_curve, mixtures
from sequences.procedures.validity import gas_source
from sequences.setup import Setup
from sequences.steps import (
    Analyse,
    Calibrate,
    Control,
    Monitor,
    Plan,
    Step,
    WaitFor,
    gases_of,
    name_of,
    streams_of,
)

__all__ = [
    "Begin",
    "Cursor",
    "End",
    "Reopen",
    "certain_source",
    "least_injections",
    "next_move",
    "note_decision",
    "steps_ahead",
]

MOST_STEPS_AHEAD = 5000
# A failed check has withdrawn the curve, so to repeat it would be of no use.
_RETRIED = ("calibrate", "curve", "primary", "evaluate")
_CALIBRATIONS = (*_RETRIED, "check-curve")
_PURGE_AHEAD = timedelta(minutes=10)
_LEAST_OF_EACH_GAS = {
    "calibrate": calibrate.WINDOW,
    "check-curve": check_curve.WINDOW,
    "curve": mixtures.WINDOW,
    "linearity": mixtures.WINDOW,
    "analyse": analyse.PAIR,
    "control": analyse.PAIR,
}


def next_move(
    plan: Plan, cursor: Cursor, situation: Situation
) -> tuple[Begin | Reopen | End, Cursor]:
    """What to do now that no step is under way, and the cursor once that is begun."""
    while True:
        move, cursor = _advance(plan, cursor, situation)
        if move is not None:
            return move, cursor


def note_decision(
    plan: Plan, cursor: Cursor, number: int, step: Step, decision: Decided | Deferred
) -> Cursor:
    """The cursor after the step with that number was decided or put aside."""
    if isinstance(decision, Deferred):
        return cursor.but(deferred=(*cursor.deferred, number), calibrated=False)
    outcome = decision.outcome
    if step.do in _CALIBRATIONS:
        rejected = outcome.status == "rejected"
        if cursor.watch and not outcome.injections:
            cursor = cursor.but(watch=cursor.watch.but(gas_refused=True))
        return cursor.but(
            rejected=step if rejected else None,
            retries=cursor.retries if rejected else 0,
            distrusted=outcome.status != "accepted",
            calibrated=bool(cursor.deferred),
        )
    if isinstance(step, Control) and outcome.status == "rejected":
        return cursor.but(distrusted=True)
    lapsed = outcome.injections and any(f.code == "calibration-expired" for f in outcome.flags)
    again = cursor.but(index=cursor.planned)
    if lapsed and plan.steps[cursor.planned] == step and _may_recalibrate(plan, again):
        # It lapsed during a pause or an interruption: renew it, and take the step again.
        return again
    return cursor


def steps_ahead(plan: Plan, cursor: Cursor) -> list[Step]:
    """What is still planned, a `monitor` under way included; `MOST_STEPS_AHEAD` at most."""
    if cursor.stopped:
        return []
    laps = chain.from_iterable(repeat(plan.steps, plan.repeat - cursor.lap - 1))
    return list(islice(chain(plan.steps[cursor.index :], laps), MOST_STEPS_AHEAD))


def certain_source(
    plan: Plan, cursor: Cursor, situation: Situation, current_step: Step
) -> Source | None:
    """The first gas of the next step, if that is so however the current step ends."""
    calibrates = current_step.do in _CALIBRATIONS
    if isinstance(current_step, WaitFor) or (calibrates and cursor.deferred):
        return None
    if calibrates and (
        plan.calibration_retries or plan.on_rejected_calibration == "stop" or cursor.watch
    ):
        return None
    decides_standing = calibrates or isinstance(current_step, Control)
    now = situation.now
    sources = set()
    for at in (now, now and now + _PURGE_AHEAD):
        then = replace(situation, now=at)
        move, after = next_move(plan, cursor, then)
        if not isinstance(move, Begin):
            return None
        as_planned = move.step == plan.steps[move.planned] and after.index == move.planned + 1
        if decides_standing and not (as_planned and _needs_nothing(move.step, situation.setup)):
            return None
        first = decide(move.step, (), then)
        sources.add(first.source if isinstance(first, Inject) else None)
    return sources.pop() if len(sources) == 1 else None


def least_injections(step: Step, setup: Setup) -> list[Source]:
    """The step's injections in a night with no repeats; of a `monitor`, one round of streams."""
    samples = [analyse.sample_source(sample) for sample in streams_of(step)]
    if isinstance(step, Monitor | WaitFor):
        return samples
    gases = step.injected_gases if isinstance(step, Primary | Evaluate) else gases_of(step)
    sources = samples or [gas_source(name, setup.gases[name]) for name in gases]
    return [source for source in sources for _ in range(_least(step, source.name, setup.method))]


def _least(step: Step, gas: str, method: Method) -> int:
    if isinstance(step, Primary | Evaluate):
        return step.injections_of(gas, method.iso6974.injections)
    if method.name == "iso6974" and isinstance(step, Calibrate | Analyse | Control):
        return step.injections or method.iso6974.injections
    return _LEAST_OF_EACH_GAS[step.do]


def _needs_nothing(step: Step, setup: Setup) -> bool:
    if isinstance(step, Calibrate):
        return setup.method.name != "iso6974"
    return step.do in ("curve", "linearity", "primary", "evaluate")


def _advance(
    plan: Plan, cursor: Cursor, situation: Situation
) -> tuple[Begin | Reopen | End | None, Cursor]:
    if cursor.rejected is not None:
        return _after_rejection(plan, cursor, cursor.rejected, situation)
    step = plan.steps[cursor.index] if cursor.index < len(plan.steps) else None
    # Several `calibrate` steps in a row are one calibration (4.1.2).
    calibrating = isinstance(step, Calibrate) or cursor.recalibrating
    if cursor.calibrated and (cursor.stopped or not calibrating):
        number, *rest = cursor.deferred
        return Reopen(number), cursor.but(deferred=tuple(rest), calibrated=bool(rest))
    if cursor.stopped:
        return _stop(plan, cursor), cursor.but(index=len(plan.steps), watch=None)
    if step is None:
        if cursor.lap + 1 >= plan.repeat or situation.upcoming == {}:
            return End(), cursor.but(lap=plan.repeat - 1)
        return None, cursor.but(lap=cursor.lap + 1, index=0, distrusted=False)
    return _planned(plan, cursor.but(planned=cursor.index), step, situation)


def _planned(
    plan: Plan, cursor: Cursor, step: Step, situation: Situation
) -> tuple[Begin | None, Cursor]:
    index = cursor.index
    if isinstance(step, Monitor):
        executed, watch = next_of_monitor(step, cursor.watch, situation)
        cursor = cursor.but(watch=watch, index=index if watch else index + 1)
        return Begin(executed, index) if executed else None, cursor
    if _may_recalibrate(plan, cursor) and _is_due(step, situation):
        gases = tuple(gas for gas in plan.recalibrate_with if _is_at_hand(gas, situation))
        cursor = cursor.but(recalibrating=gases, recalibrated_for=(cursor.lap, index))
    if cursor.recalibrating:
        renewal = routine_step(cursor.recalibrating[0], situation.setup.method)
        return Begin(renewal, index), cursor.but(recalibrating=cursor.recalibrating[1:])
    return Begin(step, index), cursor.but(index=index + 1)


def _after_rejection(
    plan: Plan, cursor: Cursor, step: Step, situation: Situation
) -> tuple[Begin | None, Cursor]:
    cursor = cursor.but(rejected=None)
    if (
        step.do in _RETRIED
        and cursor.retries < plan.calibration_retries
        and all(_is_at_hand(gas, situation) for gas in gases_of(step))
    ):
        cursor = cursor.but(retries=cursor.retries + 1)
        # In a table of a process GC, the next calibration waits for its turn in time.
        in_turn = cursor.watch is not None and situation.upcoming is not None
        return None if in_turn else Begin(step, cursor.planned), cursor
    return None, cursor.but(retries=0, stopped=plan.on_rejected_calibration == "stop")


def _stop(plan: Plan, cursor: Cursor) -> End:
    left = range(cursor.index, len(plan.steps))
    reason = phrase("The run was stopped after a rejected calibration, as its sequence says.")
    return End(tuple(Begin(plan.steps[index], index) for index in left), reason)


def _is_at_hand(gas: str, situation: Situation) -> bool:
    return situation.upcoming is None or gas in situation.upcoming


def _may_recalibrate(plan: Plan, cursor: Cursor) -> bool:
    done = cursor.recalibrated_for == (cursor.lap, cursor.index)
    return bool(plan.recalibrate_with) and not cursor.distrusted and not done


def _is_due(step: Step, situation: Situation) -> bool:
    """Whether a sample would be skipped, now or by the time that it is injected."""
    if not isinstance(step, Analyse | Control) or not can_renew(situation):
        return False
    if isinstance(step, Analyse) and step.calibrate_after:
        return False
    now, probe = situation.now, Analyse(sample=name_of(step))
    times = (now, now and now + lead_time(situation.setup.method))
    return any(isinstance(decide(probe, (), replace(situation, now=at)), Decided) for at in times)
