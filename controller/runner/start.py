"""Starting and resuming a run: the lock, the rig, the checks, and then the night."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlalchemy import Connection

from controller.course import Course, Place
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
from controller.runner.night import Night
from controller.runner.notifier import Notifier
from controller.runner.preflight import calibration_warnings
from controller.runner.pulse import Pulse
from controller.runner.recorder import Recorder, replay_spool
from controller.runner.restore import injected_s_ago, last_injection, restore_analysis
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
        stack.enter_context(hold.held())
        stack.enter_context(stop.listening())
        stack.enter_context(logging_to(hold.file("log"), wire=options.wire_log))
        rig = build_rig(world.devices, station.path.parent, world.wires, watch)
        stack.callback(rig.close)
        try:
            found_at_inject = options.resume and _secure_after_crash(rig, watch)
            database = stack.enter_context(open_storage(station, create=True))
            if not world.simulated:
                stack.enter_context(database.claiming(station.name))
            replay_spool(database, hold.file("spool"))
            start = _Start(job, world, options, onlooker, rig, watch, database)
            night = start.resumed(found_at_inject) if options.resume else start.new()
        except Interrupted as interrupted:
            make_safe(rig, watch)
            raise Unstarted(f"Halted by {interrupted} before the run began") from None
        recorder = night.bench.recorder
        stack.callback(night.notifier.close)
        stack.callback(night.aftercare.close)
        onlooker.started(night.bench.journal.run, night.bench.pulse)
        try:
            night.run()
        except Exception:
            make_safe(rig, watch)
            raise
        finally:
            with suppress(OSError):
                recorder.close(hold.file("spool"))
        return Ending(night.bench.journal.run.id, recorder.settled)


def _secure_after_crash(rig: Rig, watch: Watch) -> bool:
    """Make the rig safe, and say whether its valve was still at inject."""
    close_gas(rig, watch)
    position = None
    with suppress(DeviceError), watch.shielded(), watch.within(0.8):
        position = rig.injector.position() if rig.injector else None
    make_safe(rig, watch)
    return position == "inject"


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
            if before:
                self._mind_the_run_before(connection, night, before)
        night.bench.journal.set_status("running", phrase("Started by {who}", who=run.operator))
        return night

    def _mind_the_run_before(self, connection: Connection, night: Night, before: RunView) -> None:
        """Its last injection may still be in the GC, with an export yet to come."""
        last = last_injection(connection, before)
        if last is None or (ago_s := injected_s_ago(night.bench, last.view)) > self._long_gap_s:
            return
        unclaimed = Place.of(before).unclaimed if last.view.collection else last.view.intent.mark
        night.sequencer.course.move(unclaimed=unclaimed)
        if last.view.collection is None:
            night.sequencer.line.readiness.started(night.bench.monotonic() - ago_s, seen=True)

    def resumed(self, found_at_inject: bool) -> Night:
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
        long_gap = not -60 < gap_s <= self._long_gap_s
        with bench.journal.together():
            text = phrase("Resumed by {who}", who=self.options.operator)
            bench.journal.set_status("running", text)
            if long_gap:
                course.move(after_gap=True, unconfirmed=True)
            if self.options.confirmed:
                course.move(unconfirmed=False)
            if course.place.unconfirmed:
                text = phrase(
                    "The run stood still for a long time. No gas is opened until an operator has "
                    "looked at the rig and resumes it"
                )
                bench.alarm("long-gap", text)
        if last and last.view.collection is None:
            restore_analysis(bench, night.sequencer, last, found_at_inject=found_at_inject)
        return night

    @property
    def _long_gap_s(self) -> float:
        return self.job.station.running.long_gap_s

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
            cure = "Start one without --resume"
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
