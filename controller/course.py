"""A run's way through its sequence. Live, resumed and offline runs all take this one path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from typing import Any

from sqlalchemy import Connection

from db import reading
from db.journal import Journal
from db.models import ResultRow, StepRow
from db.views import RunView
from sequences.decide import abandon, decide
from sequences.decision import Decided, Deferred, Inject, Situation, Source, Wait
from sequences.frozen import Frozen
from sequences.injection import Injection
from sequences.outcome import Outcome, Status, StepRef
from sequences.phrase import Phrase, phrase
from sequences.planner import Begin, Cursor, End, certain_source, next_move, note_decision
from sequences.setup import Setup
from sequences.standing import Standing
from sequences.steps import Plan, Step, name_of


class Place(Frozen):
    """Where a run stands, stored with each write that moves it."""

    cursor: Cursor = Cursor()
    begun: int = 0
    current: int | None = None
    unclaimed: dict[str, Any] | None = None
    """The mark of the last start, if its export never came."""
    paused: bool = False
    unconfirmed: bool = False
    """After a long gap, no operator has yet confirmed that gas may flow."""
    gap_after: int | None = None
    """The serial of the last injection before a long interruption, until a later one counts."""

    @classmethod
    def of(cls, run: RunView) -> "Place":
        return cls.model_validate(run.cursor or {})


@dataclass
class OpenStep:
    number: int
    step: Step
    begun_at: datetime
    injections: list[Injection] = field(default_factory=list)


@dataclass
class Course:
    plan: Plan
    setup: Setup
    zone: tzinfo
    journal: Journal
    standing: Standing
    now: Callable[[], datetime]
    on_decided: Callable[[OpenStep, Outcome], None] = lambda step, outcome: None
    upcoming: Callable[[], Mapping[str, datetime | None]] | None = None
    """Offline only: see `Situation.upcoming`."""
    place: Place = field(default_factory=Place)
    open_steps: dict[int, OpenStep] = field(default_factory=dict)

    @property
    def current(self) -> OpenStep:
        assert self.place.current is not None
        return self.open_steps[self.place.current]

    def restore(self, connection: Connection) -> None:
        """Take up the stored place, with the injections of the steps still undecided."""
        run = self.journal.run
        self.place = Place.of(run)
        undecided = (StepRow.run_id == run.id, ResultRow.id.is_(None))
        for view in list(reading.find_steps(connection, *undecided)):
            stored = reading.injections_of(connection, run.id, view.number)
            counted = [one.for_rules() for one in stored if one.counts]
            self.open_steps[view.number] = OpenStep(view.number, view.step, view.begun_at, counted)

    def advance(self) -> Inject | Wait | None:
        """Decide all that can be decided, and say what is needed next; None at the end."""
        while self.place.current is not None or self._open_next():
            current = self.current
            decision = decide(current.step, current.injections, self._situation())
            if isinstance(decision, Inject | Wait):
                return decision
            self._close(decision)
        return None

    def give_up(self, status: Status, code: str, reason: Phrase) -> None:
        """End the current step from outside."""
        step, injections = self.current.step, self.current.injections
        self._close(abandon(step, injections, self._situation(), status, reason, code), code)

    def certain_after(self, wanted: Inject) -> Source | None:
        """The gas that follows this injection whatever it shows, if there is one."""
        if wanted.then or not wanted.last:
            return wanted.then
        return certain_source(self.plan, self.place.cursor, self._situation(), self.current.step)

    def move(self, **changes: Any) -> None:
        self.place = self.place.model_copy(update=changes)
        self.journal.move_cursor(self.place)

    def _situation(self) -> Situation:
        place = self.place
        ref = StepRef(run=self.journal.run.id, step=place.current or place.begun + 1)
        begun_at = self.current.begun_at if place.current else None
        situation = Situation(self.setup, self.standing, ref, begun_at=begun_at, zone=self.zone)
        if self.upcoming:
            return replace(situation, upcoming=self.upcoming())
        return replace(situation, now=self.now())

    def _open_next(self) -> bool:
        move, cursor = next_move(self.plan, self.place.cursor, self._situation())
        if isinstance(move, End) and not move.skipped:
            return False
        with self.journal.together():
            if isinstance(move, End):
                assert move.reason is not None
                for left_out in move.skipped:
                    self._begin(left_out)
                    self.give_up("skipped", move.code, move.reason)
            elif isinstance(move, Begin):
                self._begin(move)
            else:
                self.move(current=move.number)
            self.move(cursor=cursor)
        return not isinstance(move, End)

    def _begin(self, move: Begin) -> None:
        opened = OpenStep(self.place.begun + 1, move.step, self.now())
        self.open_steps[opened.number] = opened
        self.journal.begin_step(opened.number, move.planned, move.step, opened.begun_at)
        self.move(begun=opened.number, current=opened.number)

    def _close(self, decision: Decided | Deferred, abandoned: str | None = None) -> None:
        current = self.current
        cursor = note_decision(self.plan, self.place.cursor, current.number, current.step, decision)
        with self.journal.together():
            self.move(cursor=cursor, current=None)
            if isinstance(decision, Decided):
                self.journal.decide(current.number, self.standing, decision, self.now(), abandoned)
                told = _told(current, decision.outcome)
                self.journal.event(
                    "step", told, step=current.number, status=decision.outcome.status
                )
                self.standing = decision.standing
                del self.open_steps[current.number]
                self.on_decided(current, decision.outcome)


def _told(step: OpenStep, outcome: Outcome) -> Phrase:
    which: dict[str, Any] = {"number": step.number, "name": name_of(step.step)}
    return {
        "accepted": phrase("Step {number}, {name}: accepted", **which),
        "rejected": phrase("Step {number}, {name}: rejected", **which),
        "skipped": phrase("Step {number}, {name}: skipped", **which),
        "incomplete": phrase("Step {number}, {name}: incomplete", **which),
    }[outcome.status]
