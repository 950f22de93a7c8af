"""Working a stored result out again from its raw data, for an audit or a recalculation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

from controller.storage import assignment_of
from db.reading import step_adapter
from db.views import Collection, InjectionView, ResultView, RunView, Snapshot, StepView, Void
from sequences.assignment import AssignmentError, assign
from sequences.decide import abandon, decide
from sequences.decision import Decided, Situation
from sequences.method import Method
from sequences.outcome import StepRef
from sequences.phrase import phrase
from sequences.standing import Standing
from sequences.steps import Step

TOO_FEW = "too-few-injections"
_ASSIGNMENT_CODES = ("peak-ambiguous", "channel-missing", "no-peaks")
_WORDING = ("text", "reason")


def step_as_revised(view: StepView, result: ResultView) -> Step:
    amended = (result.changes or {}).get("step")
    return step_adapter().validate_python(amended) if amended else view.step


def assigned(collection: Collection, method: Method) -> Collection:
    """The peaks matched to components. What was void for another cause stays as it is."""
    if collection.void and collection.void.code not in _ASSIGNMENT_CODES:
        return collection
    try:
        assignment = assign(collection.peaks, collection.channels, method)
    except AssignmentError as error:
        text = phrase("The peaks cannot be matched: {error}", error=str(error))
        return replace(collection, void=Void(code=error.code, text=text), assignment={})
    return replace(collection, void=None, assignment=assignment_of(assignment))


def decide_again(
    run: RunView,
    view: StepView,
    result: ResultView,
    *,
    step: Step,
    injections: Sequence[InjectionView],
    snapshot: Snapshot,
    standing: Standing,
) -> tuple[Decided, str | None]:
    """The step's decision now, and the code of what ended it from outside, if anything did."""
    situation = Situation(
        snapshot.setup,
        standing,
        StepRef(run=run.id, step=view.number),
        now=result.decided_at,
        begun_at=view.begun_at,
        zone=ZoneInfo(snapshot.zone),
        upcoming=None if run.source == "live" else {},
    )
    counted = [one.for_rules() for one in injections if one.counts]
    then = result.outcome
    if not (counted or then.injections):
        # Nothing was measured, so there is no number to work out.
        passed = abandon(step, (), situation, "skipped", phrase("It was not injected"), "")
        return Decided(then, passed.standing), result.abandoned
    decision = decide(step, counted, situation)
    if isinstance(decision, Decided):
        return decision, None
    if result.abandoned and then.reason:
        ended = abandon(step, counted, situation, then.status, then.reason, result.abandoned)
        return ended, result.abandoned
    reason = phrase("The injections that were made no longer decide it")
    return abandon(step, counted, situation, "incomplete", reason, TOO_FEW), TOO_FEW


def differences(stored: Any, worked_out: Any, path: str = "") -> Iterator[str]:
    """Between two JSON values. Wording may change from release to release, and is left out."""
    if isinstance(stored, dict) and isinstance(worked_out, dict):
        for key in (stored | worked_out).keys() - _WORDING:
            yield from differences(
                stored.get(key), worked_out.get(key), f"{path}.{key}".lstrip(".")
            )
    elif (
        isinstance(stored, list) and isinstance(worked_out, list) and len(stored) == len(worked_out)
    ):
        for index, pair in enumerate(zip(stored, worked_out, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif not _same(stored, worked_out):
        yield f"{path} is stored as {_short(stored)}, and works out as {_short(worked_out)}"


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        # Another processor's linear algebra differs in the last digits.
        return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-18)
    return bool(one == other)


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:59]}…"
