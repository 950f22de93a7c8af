"""A GC on paper: every component gives 1000 counts for each mole percent, and q is 1."""

from collections import defaultdict, deque
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from sequences.decide import abandon, decide
from sequences.decision import Decided, Deferred, Inject, Situation, Wait
from sequences.injection import Injection
from sequences.outcome import StepRef
from sequences.phrase import phrase
from sequences.planner import Begin, Cursor, End, next_move, note_decision
from sequences.setup import Setup
from sequences.standing import Standing
from sequences.steps import Analyse, Calibrate, name_of

COUNTS = 1000
NOON = datetime(2026, 11, 2, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)
CAL = {"ethane": 4.0, "propane": 1.0}


def gas(amounts, **keys):
    """A certificate whose U is a thousandth of x, well inside Annex В."""
    return {"certificate": {n: {"x": x, "U": x / 1000} for n, x in amounts.items()}, **keys}


def setup_of(name="B", components=None, gases=None, **method):
    gases = gases or {"cal": gas(CAL)}
    components = components or list(CAL)
    if not isinstance(components, dict):
        components = {component: {} for component in components}
    return Setup(method={"name": name, "components": components, **method}, gases=gases)


def fixed(x, U=0.001, checked=None):
    return {"x": x, "U": U, "source": "Protocol 17", "checked": checked or NOON.date()}


def shot(name, amounts, at=None, **keys):
    areas = {component: x * COUNTS for component, x in amounts.items() if x is not None}
    readings = {"pressure_kpa": 101.325, "temperature_c": 20, "injected_at": at}
    return Injection(name, areas, **(readings | keys))


def shots(name, base, component, values, **keys):
    return [shot(name, base | {component: value}, **keys) for value in values]


def codes(outcome, component=None):
    return [flag.code for flag in outcome.flags if component in (None, flag.component)]


def verdict(outcome, rule, component):
    return [v for v in outcome.verdicts if (v.rule, v.component) == (rule, component)][-1]


@dataclass
class Bench:
    """Takes steps one after another, carrying the standing along."""

    setup: Setup = field(default_factory=setup_of)
    standing: Standing = field(default_factory=Standing)
    number: int = 0
    doubt: object = None

    def situation(self, **keys):
        return Situation(self.setup, self.standing, StepRef(run=1, step=self.number + 1), **keys)

    def ask(self, step, injections=(), **keys):
        return decide(step, injections, self.situation(**keys))

    def take(self, step, injections=(), **keys):
        decided = self.ask(step, injections, **keys)
        assert isinstance(decided, Decided), decided
        self.number += 1
        # What the next run will see has been through the journal.
        self.standing = Standing.model_validate_json(decided.standing.model_dump_json())
        self.doubt = decided.doubt
        assert (decided.outcome.status == "accepted") == (decided.outcome.reason is None)
        for each in (decided.outcome.reason, *(flag.text for flag in decided.outcome.flags)):
            assert "{" not in str(each)
        return decided.outcome

    def calibrated(self, amounts=CAL, name="cal", at=None):
        outcome = self.take(Calibrate(gas=name), [shot(name, amounts, at)] * 3)
        assert outcome.status == "accepted", outcome.reason
        return self

    def sample(self, *amounts, **keys):
        return self.take(Analyse(sample="well"), [shot("well", each, **keys) for each in amounts])


class Night:
    """A whole plan, live on a virtual clock (`gc` gives each injection) or from a `table`."""

    def __init__(self, plan, setup, *, gc=None, table=None, standing=None, cycle=HOUR / 4):
        self.plan, self.setup, self.gc, self.cycle = plan, setup, gc, cycle
        self.standing, self.cursor, self.now = standing or Standing(), Cursor(), NOON
        self.table = None if table is None else defaultdict(deque)
        for injection in table or ():
            self.table[injection.gas].append(injection)
        self.results, self.injected, self._open = [], [], {}
        while not isinstance(move := self._move(), End):
            assert len(self._open) < 3000, "the plan does not end"
            number = len(self._open) + 1 if isinstance(move, Begin) else move.number
            if isinstance(move, Begin):
                self._open[number] = (move.step, [], self.now)
            self._execute(number)
        self.end = move

    @property
    def told(self):
        return [f"{step.do} {name_of(step)} {outcome.status}" for step, outcome in self.results]

    def _situation(self, number, begun_at=None):
        situation = Situation(self.setup, self.standing, StepRef(run=2, step=number))
        if self.table is None:
            return replace(situation, now=self.now, begun_at=begun_at)
        upcoming = {name: rows[0].injected_at for name, rows in self.table.items() if rows}
        return replace(situation, upcoming=upcoming)

    def _move(self):
        cursor = Cursor.model_validate_json(self.cursor.model_dump_json())
        move, self.cursor = next_move(self.plan, cursor, self._situation(len(self._open) + 1))
        return move

    def _execute(self, number):
        step, injections, begun_at = self._open[number]
        while True:
            situation = self._situation(number, begun_at)
            decision = decide(step, injections, situation)
            if isinstance(decision, Wait):
                self.now = decision.until
            elif not isinstance(decision, Inject):
                break
            elif injection := self._inject(decision.source.name):
                injections.append(injection)
                self.injected.append(injection.gas)
            else:
                empty = phrase("The gas ran out.")
                decision = abandon(step, injections, situation, "incomplete", empty, "gas-ran-out")
                break
        self.cursor = note_decision(self.plan, self.cursor, number, step, decision)
        if not isinstance(decision, Deferred):
            self.standing = decision.standing
            self.results.append((step, decision.outcome))

    def _inject(self, name):
        if self.table is not None:
            return self.table[name].popleft() if self.table[name] else None
        injection = self.gc(name, self.now)
        self.now = max(self.now, injection.injected_at if injection else self.now) + self.cycle
        return injection
