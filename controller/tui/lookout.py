"""Reads the journal for the screen. While nothing is added to it, a look is one small query."""

import time
from dataclasses import replace

from sqlalchemy import Connection

from controller.course import Place
from controller.problems import BadInput
from controller.runner.pulse import Pulse
from controller.tui.glance import Glance, Story
from controller.tui.session import Session
from db import reading
from db.models import StepRow
from db.operators import open_alarms
from db.search import journal_length_and_pulse
from db.views import AlarmView, RunView
from sequences.planner import steps_ahead

MOST_STEPS = 100
_MOST_EVENTS = 200
_UNTOLD_EVENTS = ("transition", "filed")
_GAS_ALARMS = ("gas-detected", "gas-not-off", "not-safe")
_SILENT_AFTER_S = 60


class Lookout:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._last = Glance()
        self._length: int | None = None
        self._heard_at = time.monotonic()

    def look(self) -> Glance:
        session = self._session
        # Asked first: a runner that ends during the reading has not died.
        ours = session.holding
        held = not ours and any(hold.is_held() for hold in session.holds)
        glance = replace(self._last, loaded=True, held=held, trouble="")
        try:
            if session.has_database():
                with session.reading() as connection:
                    glance = self._read(connection, glance)
        except BadInput as bad:
            glance = replace(glance, trouble=bad.problems[0].what)
        run = glance.run
        alive = run is not None and run.status == "running"
        if run and alive and not held:
            # It brings the drivers with it, which the first screen need not wait for.
            from controller.operating import is_alive

            alive = glance.pulse.host != session.hold.host or not (ours or session.holding)
            alive = alive and is_alive(session.station, run)
        if glance.pulse.at != self._last.pulse.at or glance.trouble or not alive:
            self._heard_at = time.monotonic()
        silent = time.monotonic() - self._heard_at > _SILENT_AFTER_S
        self._last = replace(glance, alive=alive, silent=silent)
        return self._last

    def _read(self, connection: Connection, glance: Glance) -> Glance:
        run, name = glance.run, self._session.station.name
        length, pulse = journal_length_and_pulse(connection, name, run.id if run else 0)
        if length != self._length:
            newest = self._run_to_show(connection)
            before = glance.story if run and newest and run.id == newest.id else Story()
            story = _story(connection, newest, before) if newest else Story()
            glance = replace(glance, run=newest, story=story, alarms=self._alarms(connection))
            self._length = length
        elif run and pulse != run.pulse:
            glance = replace(glance, run=replace(run, pulse=pulse))
        else:
            return glance
        return replace(glance, pulse=Pulse.of(glance.run) if glance.run else Pulse())

    def _run_to_show(self, connection: Connection) -> RunView | None:
        """A rehearsal never hides a real run that is unfinished."""
        name = self._session.station.name
        if self._session.sim:
            return reading.last_live_run(connection, name, simulated=True)
        real = reading.last_live_run(connection, name, simulated=False)
        if real and real.status != "completed":
            return real
        return reading.last_live_run(connection, name)

    def _alarms(self, connection: Connection) -> tuple[AlarmView, ...]:
        alarms = open_alarms(connection, self._session.station.name)
        ours = [alarm for alarm in alarms if alarm.simulated or not self._session.sim]
        ours.sort(key=lambda alarm: (alarm.simulated, alarm.code not in _GAS_ALARMS, -alarm.id))
        return tuple(ours)


def _story(connection: Connection, run: RunView, before: Story) -> Story:
    after = before.events[-1].id if before.events else 0
    added = reading.events_of(connection, run.id, after=after, last=5 * _MOST_EVENTS)
    told = [event for event in added if event.kind not in _UNTOLD_EVENTS]
    events = (*before.events, *told)[-_MOST_EVENTS:]
    newest = reading.find_steps(
        connection, StepRow.run_id == run.id, newest_first=True, limit=MOST_STEPS
    )
    steps = tuple(newest)[::-1]
    ahead = []
    if run.status != "completed":
        plan = reading.snapshot_of(connection, run.settings).plan
        ahead = steps_ahead(plan, Place.of(run).cursor)
    ending = next((event for event in reversed(events) if event.kind == "status"), None)
    return Story(steps, reading.count_statuses(connection, run.id), tuple(ahead), events, ending)
