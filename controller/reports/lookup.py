"""What the builders of a report read from the journal."""

from dataclasses import dataclass, field
from datetime import date, datetime

from sqlalchemy import Connection

from controller.language import Language
from controller.settings.station import Station
from db import reading
from db.views import InjectionView, RunView, StepView
from sequences.outcome import Outcome, StepRef
from sequences.setup import Setup


@dataclass(frozen=True, slots=True)
class Subject:
    """A step with everything that it was judged on."""

    view: StepView
    outcome: Outcome
    setup: Setup
    injections: list[InjectionView]
    """Void ones too."""

    @property
    def number(self) -> str:
        return f"{self.view.run}/{self.view.number}"


@dataclass
class Lookup:
    connection: Connection
    station: Station
    run: RunView
    language: Language
    _setups: dict[str, Setup] = field(default_factory=dict)

    def setup(self, view: StepView) -> Setup:
        """The settings under which the step was decided, not today's."""
        digest = view.result.settings if view.result else self.run.settings
        if digest not in self._setups:
            self._setups[digest] = reading.snapshot_of(self.connection, digest).setup
        return self._setups[digest]

    def step(self, ref: StepRef) -> StepView | None:
        return reading.get_step(self.connection, ref.run, ref.step)

    def subject(self, view: StepView) -> Subject:
        outcome = view.result.outcome if view.result else Outcome(status="incomplete")
        injections = reading.injections_of(self.connection, view.run, view.number)
        return Subject(view, outcome, self.setup(view), injections)

    def moment(self, at: date | None) -> str:
        return self.language.moment(at, self.station.zone) if at else ""

    def interval(self, first: datetime, last: datetime) -> str:
        """Such as `2026-11-02 21:00 – 23:15 (UTC+03:00)`."""
        start, end = self.moment(first), self.moment(last)
        day, _, clock = end.partition(" ")
        shown = start if start == end else f"{start} – {clock if start.startswith(day) else end}"
        offset = f"{last.astimezone(self.station.zone):%z}"
        return f"{shown} (UTC{offset[:3]}:{offset[3:5]})"
