"""What is stored of a run, as plain values."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from pydantic import JsonValue

from sequences.frozen import Frozen
from sequences.injection import Injection
from sequences.outcome import Outcome, Status
from sequences.phrase import Phrase
from sequences.setup import Setup
from sequences.steps import Plan, Step

RunStatus = Literal["running", "completed", "halted"]


class Snapshot(Frozen):
    """The settings of the moment."""

    setup: Setup
    plan: Plan
    zone: str
    station: dict[str, JsonValue]
    """The lab, sampling, ambient, running and devices tables."""


class Void(Frozen):
    """Why an injection does not count."""

    code: str
    text: Phrase


@dataclass(frozen=True, slots=True)
class StoredPeak:
    channel: str | None
    name: str | None
    retention_s: float | None
    area: float
    width_s: float | None = None


@dataclass(frozen=True, slots=True)
class Intent:
    """What is known before the flow stops."""

    serial: int
    step: int
    gas: str
    intended_at: datetime
    position: int | None = None
    after_gap: bool = False
    purge_cm3: float | None = None
    required_cm3: float | None = None
    flow_cm3_min: float | None = None
    mark: dict[str, Any] | None = None


@dataclass(frozen=True, slots=True)
class Dose:
    """The moment of injection."""

    injected_at: datetime | None
    pressure_kpa: float | None = None
    temperature_c: float | None = None
    stop_flow_s: float | None = None
    lateness_s: float | None = None
    unmeasured: tuple[str, ...] = ()
    spoiled: Void | None = None


@dataclass(frozen=True, slots=True)
class Collection:
    """How an injection ended."""

    at: datetime
    void: Void | None = None
    peaks: tuple[StoredPeak, ...] = ()
    channels: tuple[str, ...] = ()
    assignment: dict[str, Any] = field(default_factory=dict)
    """`areas`, `retention_s`, `width_s` and `channel_areas`, as in `Injection`."""
    files: tuple[tuple[str, str], ...] = ()
    """The original export: each file's name and its document's digest."""
    excluded: bool = False


@dataclass(frozen=True, slots=True)
class InjectionView:
    run: int
    intent: Intent
    dose: Dose | None = None
    collection: Collection | None = None

    @property
    def void(self) -> Void | None:
        return self.collection.void if self.collection else None

    @property
    def counts(self) -> bool:
        return self.collection is not None and self.collection.void is None

    def for_rules(self) -> Injection:
        """Only of an injection that counts."""
        assert self.dose is not None
        assert self.collection is not None
        return Injection(
            gas=self.intent.gas,
            pressure_kpa=self.dose.pressure_kpa,
            temperature_c=self.dose.temperature_c,
            injected_at=self.dose.injected_at,
            after_gap=self.intent.after_gap,
            excluded=self.collection.excluded,
            unmeasured=self.dose.unmeasured,
            **self.collection.assignment,
        )


@dataclass(frozen=True, slots=True)
class ResultView:
    revision: int
    decided_at: datetime
    outcome: Outcome
    """With the flags that were put on it later."""
    settings: str
    standing: str
    standing_after: str
    abandoned: str | None = None
    who: str | None = None
    why: str | None = None
    changes: dict[str, Any] | None = None


@dataclass(frozen=True, slots=True)
class StepView:
    run: int
    number: int
    planned: int
    name: str
    step: Step
    begun_at: datetime
    result: ResultView | None = None
    """The newest revision; None while undecided."""

    @property
    def status(self) -> Status:
        return self.result.outcome.status if self.result else "incomplete"


@dataclass(frozen=True, slots=True)
class RunView:
    id: int
    station_id: int
    station: str
    source: Literal["live", "process"]
    simulated: bool
    lineage: str
    status: RunStatus
    started_at: datetime
    ended_at: datetime | None
    operator: str
    sequence: str
    version: str
    settings: str
    standing: str
    devices: dict[str, str]
    batches: int
    cursor: dict[str, Any] | None
    pulse: dict[str, Any] | None


@dataclass(frozen=True, slots=True)
class EventView:
    id: int
    at: datetime
    kind: str
    text: Phrase
    data: dict[str, Any]


@dataclass(frozen=True, slots=True)
class AlarmView:
    id: int
    run: int
    simulated: bool
    at: datetime
    code: str
    text: Phrase
    acknowledged_by: str | None = None


@dataclass(frozen=True, slots=True)
class RequestView:
    id: int
    at: datetime
    kind: str
    who: str
    data: dict[str, Any]
