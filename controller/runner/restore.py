"""Picking up the injection that was under way when a runner died."""

from dataclasses import dataclass, replace
from datetime import timedelta

from sqlalchemy import Connection

from controller.course import Place
from controller.runner.analysis import CUT_SHORT
from controller.runner.bench import Bench
from controller.runner.line import Attempt
from controller.runner.sampling import LONGEST_STOP_S
from controller.runner.sequencer import Sequencer
from db import reading
from db.models import CollectionRow, DoseRow, InjectionRow, RunRow
from db.views import Dose, InjectionView, RunView, Void
from sequences.decision import Source

_EXPORT_OWED_S = 3600


@dataclass(frozen=True)
class LastInjection:
    view: InjectionView
    transferred: bool
    """The journal says that the valve went back to load in its own time."""
    spoiled: Void | None


def last_injection(connection: Connection, run: RunView) -> LastInjection | None:
    query = reading.find_injections(
        connection, InjectionRow.run_id == run.id, newest_first=True, limit=1
    )
    view = next(iter(list(query)), None)
    if view is None:
        return None
    moves = [
        event.data
        for event in reading.events_of(connection, run.id, kinds=("transition",), last=200)
        if event.data["machine"] == "analysis" and event.data["serial"] == view.intent.serial
    ]
    spoiled = next(
        (Void.model_validate(move["spoiled"]) for move in moves if "spoiled" in move), None
    )
    return LastInjection(view, any(move["state"] == "acquiring" for move in moves), spoiled)


def injected_s_ago(bench: Bench, view: InjectionView) -> float:
    """With no dose on record, the valve may have been switched just after the intent."""
    at = view.dose and view.dose.injected_at
    at = at or view.intent.intended_at + timedelta(seconds=LONGEST_STOP_S)
    return max(0.0, (bench.now() - at).total_seconds())


def mind_the_last_start(connection: Connection, bench: Bench, sequencer: Sequencer) -> None:
    """Whichever run made it, the GC may still be busy with it, and its export yet to come."""
    run = bench.journal.run
    latest = reading.find_injections(
        connection,
        RunRow.station_id == run.station_id,
        RunRow.source == "live",
        RunRow.simulated == run.simulated,
        DoseRow.id.is_not(None) | CollectionRow.id.is_(None),
        newest_first=True,
        limit=1,
    )
    for view in list(latest):
        ago_s = injected_s_ago(bench, view)
        sequencer.line.readiness.started(bench.monotonic() - ago_s, seen=True)
        its_run = reading.get_run(connection, view.run)
        if its_run and its_run.id != run.id and ago_s < bench.gc.run_s + _EXPORT_OWED_S:
            unclaimed = Place.of(its_run).unclaimed if view.collection else view.intent.mark
            sequencer.course.place = sequencer.course.place.model_copy(
                update={"unclaimed": unclaimed}
            )


def restore_analysis(
    bench: Bench, sequencer: Sequencer, last: LastInjection, *, seen_at_inject: float | None
) -> None:
    """Go on waiting for its export. No device is told anything."""
    view, intent = last.view, last.view.intent
    ago_s = injected_s_ago(bench, view)
    dose = view.dose or Dose(bench.now() - timedelta(seconds=ago_s), spoiled=CUT_SHORT)
    attempt = Attempt(Source(intent.gas, intent.position), intent=intent)
    attempt.injected, attempt.pc_time = bench.monotonic() - ago_s, dose.injected_at
    attempt.spoiled = dose.spoiled or last.spoiled
    due = attempt.injected + bench.sampling.inject_s
    whole_transfer = seen_at_inject is not None and seen_at_inject >= due
    if bench.rig.injector and not (last.transferred or whole_transfer):
        attempt.spoil(CUT_SHORT)
    sequencer.analysis.attempt = attempt
    sequencer.analysis.dose = replace(dose, spoiled=attempt.spoiled)
    sequencer.analysis.restore()
