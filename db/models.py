"""The tables. A `Sealed` row is written once, is part of its station's chain, and never changes."""

from datetime import datetime
from typing import Annotated, Any

from sqlalchemy import (
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    LargeBinary,
    MetaData,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from db.columns import Json, Utc

_StationId = Annotated[int, mapped_column(ForeignKey("stations.id"))]
_RunId = Annotated[int, mapped_column(ForeignKey("runs.id"))]
_Digest = Annotated[str, mapped_column(ForeignKey("documents.digest"))]
_Json = Annotated[Any, mapped_column(Json, nullable=False)]
_MaybeJson = Annotated[Any, mapped_column(Json, nullable=True)]


def _of_step() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["run_id", "step"], ["steps.run_id", "steps.number"])


def _of_injection() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["run_id", "serial"], ["injections.run_id", "injections.serial"])


class Base(DeclarativeBase):
    type_annotation_map = {datetime: Utc, str: Text, float: Double, bytes: LargeBinary}
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "pk": "pk_%(table_name)s",
        }
    )


class Sealed(Base):
    __abstract__ = True
    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class StationRow(Base):
    """Writers lock this row, so each station's chain has one order."""

    __tablename__ = "stations"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    chain_length: Mapped[int]
    chain_head: Mapped[str]


class LinkRow(Base):
    __tablename__ = "chain"
    station_id: Mapped[_StationId] = mapped_column(primary_key=True)
    link: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    table_name: Mapped[str]
    row_id: Mapped[int]
    seal: Mapped[str]


class DocumentRow(Base):
    """Settings, standings and original exports, compressed, under the SHA-256 of their bytes."""

    __tablename__ = "documents"
    digest: Mapped[str] = mapped_column(primary_key=True)
    body: Mapped[bytes]


class RunRow(Sealed):
    __tablename__ = "runs"
    __table_args__ = (Index(None, "station_id", "id"), Index(None, "station_id", "lineage"))
    station_id: Mapped[_StationId]
    source: Mapped[str]
    """`live` or `process`."""
    simulated: Mapped[bool]
    lineage: Mapped[str]
    """Runs share calibrations only if they share this."""
    started_at: Mapped[datetime]
    operator: Mapped[str]
    sequence: Mapped[str]
    settings: Mapped[_Digest]
    standing: Mapped[_Digest]
    version: Mapped[str]
    devices: Mapped[_Json]
    """Each device's identity."""


class RunStateRow(Base):
    """Where a run stands. The sealed events say the same of its status."""

    __tablename__ = "run_states"
    run_id: Mapped[_RunId] = mapped_column(primary_key=True)
    status: Mapped[str]
    ended_at: Mapped[datetime | None]
    batches: Mapped[int]
    """Committed so far, so that one repeated after a lost answer is not stored twice."""
    cursor: Mapped[_MaybeJson]
    pulse: Mapped[_MaybeJson]
    """What the runner is doing now, for screens."""


class StepRow(Sealed):
    __tablename__ = "steps"
    __table_args__ = (UniqueConstraint("run_id", "number"),)
    run_id: Mapped[_RunId]
    number: Mapped[int]
    planned: Mapped[int]
    """Its index in the sequence file."""
    do: Mapped[str]
    name: Mapped[str]
    spec: Mapped[_Json]
    begun_at: Mapped[datetime] = mapped_column(index=True)


class InjectionRow(Sealed):
    """The intent to inject, committed before the flow stops."""

    __tablename__ = "injections"
    __table_args__ = (
        UniqueConstraint("run_id", "serial"),
        Index(None, "run_id", "step"),
        _of_step(),
    )
    run_id: Mapped[_RunId]
    serial: Mapped[int]
    """From 1 within the run, void ones too."""
    step: Mapped[int]
    gas: Mapped[str]
    position: Mapped[int | None]
    intended_at: Mapped[datetime] = mapped_column(index=True)
    after_gap: Mapped[bool]
    purge_cm3: Mapped[float | None]
    required_cm3: Mapped[float | None]
    flow_cm3_min: Mapped[float | None]
    mark: Mapped[_MaybeJson]


class DoseRow(Sealed):
    """The moment of injection. No row: the valve was not switched, or the runner died first."""

    __tablename__ = "doses"
    __table_args__ = (UniqueConstraint("run_id", "serial"), _of_injection())
    run_id: Mapped[_RunId]
    serial: Mapped[int]
    injected_at: Mapped[datetime | None]
    stop_flow_s: Mapped[float | None]
    lateness_s: Mapped[float | None]
    pressure_kpa: Mapped[float | None]
    temperature_c: Mapped[float | None]
    unmeasured: Mapped[_MaybeJson]
    spoiled: Mapped[_MaybeJson]
    """A cause that is already known to make it void."""


class CollectionRow(Sealed):
    """How an injection ended: with its peaks, void, or both."""

    __tablename__ = "collections"
    __table_args__ = (UniqueConstraint("run_id", "serial"), _of_injection())
    run_id: Mapped[_RunId]
    serial: Mapped[int]
    at: Mapped[datetime]
    void: Mapped[_MaybeJson]
    excluded: Mapped[bool]
    peaks: Mapped[_MaybeJson]
    channels: Mapped[_MaybeJson]
    assignment: Mapped[_MaybeJson]
    files: Mapped[_MaybeJson]
    """The original export: each file's name and its document's digest."""


class ResultRow(Sealed):
    __tablename__ = "results"
    __table_args__ = (UniqueConstraint("run_id", "step", "revision"), _of_step())
    run_id: Mapped[_RunId]
    step: Mapped[int]
    revision: Mapped[int]
    decided_at: Mapped[datetime] = mapped_column(index=True)
    status: Mapped[str]
    outcome: Mapped[_Json]
    settings: Mapped[_Digest]
    standing: Mapped[_Digest]
    """In force when it was decided."""
    standing_after: Mapped[_Digest]
    abandoned: Mapped[str | None]
    """The code of what ended the step from outside, such as a gas that ran out."""
    who: Mapped[str | None]
    why: Mapped[str | None]
    changes: Mapped[_MaybeJson]
    """Of a recalculation: `of_run`, the run that it began with, and `step`, amended."""


class CorrectionRow(Sealed):
    """How a revision of a step's result reads one of its injections; its peaks stay."""

    __tablename__ = "corrections"
    __table_args__ = (UniqueConstraint("run_id", "serial", "revision"), _of_injection())
    run_id: Mapped[_RunId]
    serial: Mapped[int]
    revision: Mapped[int]
    void: Mapped[_MaybeJson]
    excluded: Mapped[bool]
    assignment: Mapped[_MaybeJson]


class RemarkRow(Sealed):
    """A flag put on a result after it was decided.

    One that another step put there holds only while that step stands rejected.
    """

    __tablename__ = "remarks"
    __table_args__ = (Index(None, "run_id", "step"), _of_step())
    run_id: Mapped[_RunId]
    step: Mapped[int]
    at: Mapped[datetime]
    flag: Mapped[_Json]
    by_run: Mapped[int]
    by_step: Mapped[int]


class StandingRow(Sealed):
    """The newest row of a lineage says which calibrations are in force."""

    __tablename__ = "standings"
    __table_args__ = (Index(None, "station_id", "lineage", "id"),)
    station_id: Mapped[_StationId]
    lineage: Mapped[str]
    at: Mapped[datetime]
    standing: Mapped[_Digest]


class EventRow(Sealed):
    __tablename__ = "events"
    __table_args__ = (Index(None, "run_id", "id"),)
    run_id: Mapped[_RunId]
    at: Mapped[datetime]
    kind: Mapped[str]
    text: Mapped[_Json]
    data: Mapped[_MaybeJson]


class AlarmRow(Sealed):
    __tablename__ = "alarms"
    __table_args__ = (Index(None, "station_id", "id"),)
    station_id: Mapped[_StationId]
    run_id: Mapped[_RunId] = mapped_column(index=True)
    at: Mapped[datetime]
    code: Mapped[str]
    text: Mapped[_Json]


class AcknowledgementRow(Sealed):
    __tablename__ = "acknowledgements"
    alarm_id: Mapped[int] = mapped_column(ForeignKey("alarms.id"), index=True)
    at: Mapped[datetime]
    who: Mapped[str]


class RequestRow(Sealed):
    """What an operator asked of a runner."""

    __tablename__ = "requests"
    __table_args__ = (Index(None, "run_id", "id"),)
    run_id: Mapped[_RunId]
    at: Mapped[datetime]
    kind: Mapped[str]
    who: Mapped[str]
    data: Mapped[_MaybeJson]


class RecordRow(Sealed):
    """A person's decision about the station: a repair, a sign-off, a chart's baseline."""

    __tablename__ = "records"
    __table_args__ = (Index(None, "station_id", "kind"),)
    station_id: Mapped[_StationId]
    at: Mapped[datetime]
    kind: Mapped[str]
    who: Mapped[str]
    why: Mapped[str]
    body: Mapped[_MaybeJson]
