"""Starting and resuming a run: the lock, the rig, the checks, and then the night."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlalchemy import Connection

from controller.course import Course
from controller.problems import BadInput, refusal
from controller.runner.aftercare import Aftercare
from controller.runner.beat import Beat
from controller.runner.bench import Bench
from controller.runner.calendar import Calendar
from controller.runner.desk import Desk
from controller.runner.detector import DetectorGuard, is_unacknowledged
from controller.runner.hold import StationHold
from controller.runner.inspection import Inspection, inspect_rig
from controller.runner.log import logging_to
from controller.runner.night import LONG_GAP, Night
from controller.runner.notifier import Notifier
from controller.runner.outage import Outage
from controller.runner.preflight import calibration_warnings
from controller.runner.pulse import Pulse
from controller.runner.recorder import Recorder, replay_spool
from controller.runner.restore import last_injection, mind_the_last_start, restore_analysis
from controller.runner.safety import close_gas, make_safe
from controller.runner.sequencer import Sequencer
from controller.runner.signals import StopOrder
from controller.runner.world import World
from controller.settings.station import Job
from controller.storage import begin_run, changed_settings, lineage_of, open_storage
from db import reading
from db.batch import Batch, commit
from db.database import Database
from db.journal import Journal
from db.models import ResultRow, StepRow
from db.operators import requests_of
from db.views import RunView
from instruments.errors import DeviceError
from instruments.rig import Rig, build_rig
from instruments.watch import Interrupted, Watch
from sequences.phrase import Phrase, phrase
from sequences.standing import Standing

_log = logging.getLogger(__name__)


class Onlooker:
    """Whoever started the run. Called on the rig's thread, so it must never block."""

    def warn(self, warning: str) -> None:
        """Before the run starts."""

    def started(self, run: RunView, pulse: Pulse) -> None:
        """`pulse` is kept up to date from here on."""

    def event(self, at: datetime, kind: str, text: Phrase) -> None:
        """As it is journalled."""


@dataclass(frozen=True)
class Options:
    operator: str
    resume: bool = False
    confirmed: bool = False
    """The operator has looked at the rig, so a long gap holds nothing."""
    service: bool = False
    """Resume only what a crash or a signal ended."""
    wire_log: bool = False


class NothingToResume(BadInput):
    pass


class Unstarted(Exception):
    """A signal came before there was a run."""


@dataclass(frozen=True)
class Ending:
    run_id: int
    stored: bool
    """False if the last writes are in the spool, not yet in the database."""


def run_job(job: Job, world: World, options: Options, onlooker: Onlooker) -> Ending:
    station = job.station
    hold = StationHold(station.path, simulated=world.simulated)
    stop = StopOrder(hold)
    watch = Watch(world.clock, stop)
    with ExitStack() as stack:
        stack.enter_context(hold.held(to_run=True))
        stack.enter_context(stop.listening())
        stack.enter_context(stop.on_duty())
        stack.enter_context(logging_to(hold.file("log"), wire=options.wire_log))
        rig = build_rig(world.devices, station.path.parent, world.wires, watch)
        stack.callback(rig.close)
        try:
            seen_at_inject = _secure_after_crash(rig, watch) if options.resume else None
            database = stack.enter_context(open_storage(station, create=True))
            stack.enter_context(database.claiming(station.name + " (--sim)" * world.simulated))
            replay_spool(database, hold.file("spool"))
            start = _Start(job, world, options, onlooker, rig, watch, database)
            night = start.resumed(seen_at_inject) if options.resume else start.new()
        except Interrupted as interrupted:
            make_safe(rig, watch)
            raise Unstarted(f"Halted by {interrupted} before the run began") from None
        recorder = night.bench.recorder
        stack.callback(night.notifier.close)
        stack.callback(night.aftercare.close)
        onlooker.started(night.bench.journal.run, night.bench.pulse)
        try:
            night.run()
            stop.retire()
            night.tell()
        except Exception:
            make_safe(rig, watch)
            raise
        finally:
            with suppress(OSError):
                recorder.close(hold.file("spool"))
        return Ending(night.bench.journal.run.id, recorder.settled)


def _secure_after_crash(rig: Rig, watch: Watch) -> float | None:
    """Make the rig safe. If its valve was still at inject, gives the time of that."""
    close_gas(rig, watch)
    position, asked = None, watch.clock.monotonic()
    with suppress(DeviceError), watch.shielded(), watch.within(0.8):
        position = rig.injector.position() if rig.injector else None
    make_safe(rig, watch)
    return asked if position == "inject" else None


@dataclass
class _Start:
    job: Job
    world: World
    options: Options
    onlooker: Onlooker
    rig: Rig
    watch: Watch
    database: Database

    def new(self) -> Night:
        station, now = self.job.station, self.world.clock.now
        inspection = self._inspect()
        simulated = self.world.simulated or inspection.simulated
        lineage = lineage_of(station, simulated=simulated)
        with self.database.reading() as connection:
            standing = reading.standing_in_force(connection, station.name, lineage)
            before = reading.last_live_run(connection, station.name, simulated)
        for warning in calibration_warnings(self.job, standing, now()):
            self.onlooker.warn(warning)
        self.watch.check()
        if before and before.status == "running":
            text = phrase("Its runner had died, and a new run was started in its place")
            Journal(before, now, partial(commit, self.database)).set_status(
                "halted", text, cause="died"
            )
        devices = {name: found.description for name, found in inspection.identities.items()}
        run = begin_run(
            self.database, self.job, lineage, standing, now(), self.options.operator, devices
        )
        with self.database.reading() as connection:
            night = self._night(connection, run, standing, last_serial=0)
        night.bench.journal.set_status("running", phrase("Started by {who}", who=run.operator))
        return night

    def resumed(self, seen_at_inject: float | None) -> Night:
        station = self.job.station
        inspection = self._inspect()
        with self.database.reading() as connection:
            run = self._resumable(connection, self.world.simulated or inspection.simulated)
            standing = reading.standing_in_force(connection, station.name, run.lineage)
            last = last_injection(connection, run)
            gap_s = (self.world.clock.now() - reading.last_heard(connection, run)).total_seconds()
            night = self._night(connection, run, standing, last.view.intent.serial if last else 0)
            night.aftercare.due.extend(_unfiled(connection, run))
        bench, course = night.bench, night.sequencer.course
        # A clock that went back hides how long the gap was.
        long_gap = not -60 < gap_s <= station.running.long_gap_s
        with bench.journal.together():
            text = phrase("Resumed by {who}", who=self.options.operator)
            bench.journal.set_status("running", text)
            if long_gap:
                night.sequencer.note_gap(confirm=True)
            if self.options.confirmed:
                course.move(unconfirmed=False)
            if course.place.unconfirmed:
                bench.alarm("long-gap", LONG_GAP)
        if last and last.view.collection is None:
            restore_analysis(bench, night.sequencer, last, seen_at_inject=seen_at_inject)
        return night

    def _inspect(self) -> Inspection:
        inspection = inspect_rig(self.job.station, self.job.plan, self.rig, self.watch)
        if inspection.problems:
            raise BadInput(inspection.problems)
        for warning in (*self.job.warnings, *inspection.warnings):
            self.onlooker.warn(warning)
        return inspection

    def _resumable(self, connection: Connection, simulated: bool) -> RunView:
        run = reading.last_live_run(connection, self.job.station.name, simulated)
        if run is None or run.status == "completed":
            cure = "" if self.options.service else "Start one without --resume"
            raise NothingToResume(refusal("There is no unfinished run to resume", cure).problems)
        if self.options.service and run.status == "halted":
            (ending,) = reading.events_of(connection, run.id, kinds=("status",), last=1)
            if ending.data.get("cause") != "signal":
                what = f"Run {run.id} is left for a person to resume. {ending.text}"
                raise NothingToResume(refusal(what).problems)
        if changed := changed_settings(reading.snapshot_of(connection, run.settings), self.job):
            what = f"The settings have changed since run {run.id} began: {', '.join(changed)}"
            raise refusal(what, "Put them back, or start a new run without --resume")
        return run

    def _night(
        self, connection: Connection, run: RunView, standing: Standing, last_serial: int
    ) -> Night:
        station, world = self.job.station, self.world
        virtual = world.speed is None
        recorder = Recorder(
            self.database, self.watch, virtual=virtual, before_write=world.before_write
        )
        calendar = Calendar(world.clock, reading.last_heard(connection, run))
        journal = Journal(run, calendar.now, partial(self._submit, recorder.submit))
        bench = Bench(station, self.rig, self.watch, calendar, journal, recorder)
        course = Course(self.job.plan, station.setup, station.zone, journal, standing, bench.now)
        course.restore(connection)
        sequencer = Sequencer(bench, course, last_serial)
        mind_the_last_start(connection, bench, sequencer)
        # What was asked of a runner that has died is not asked of this one.
        last_request = max((request.id for request in requests_of(connection, run.id)), default=0)
        tripped = is_unacknowledged(connection, station.name, simulated=run.simulated)
        return Night(
            bench,
            world,
            sequencer,
            Desk(bench, sequencer, world, last_request),
            DetectorGuard(bench, sequencer.make_safe_now, holding=tripped),
            Aftercare(bench, virtual=virtual),
            Notifier(station, run.id, simulated=run.simulated),
            Beat(bench, sequencer),
            Outage(bench),
        )

    def _submit(self, submit: Callable[[Batch], None], batch: Batch) -> None:
        submit(batch)
        for table_name, row in batch.rows:
            if table_name == "events":
                text = Phrase.model_validate(row["text"])
                _log.info("%s: %s", row["kind"], text)
                self.onlooker.event(row["at"], row["kind"], text)


def _unfiled(connection: Connection, run: RunView) -> list[int]:
    """Steps that were decided after the last one that `Aftercare` was done with."""
    conditions = [StepRow.run_id == run.id, ResultRow.id.is_not(None)]
    decided = list(reading.find_steps(connection, *conditions, newest_first=True, limit=100))
    filed = reading.events_of(connection, run.id, kinds=("filed",), last=200)
    done = {event.data["step"] for event in filed}
    return [view.number for view in reversed(decided) if view.number not in done]
