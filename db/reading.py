"""Reading runs back. Every function takes a connection from `Database.reading`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Connection, Row, Select, and_, func, select
from sqlalchemy.orm import aliased

from db import documents
from db.models import (
    CollectionRow,
    CorrectionRow,
    DoseRow,
    EventRow,
    InjectionRow,
    RemarkRow,
    ResultRow,
    RunRow,
    RunStateRow,
    StandingRow,
    StationRow,
    StepRow,
)
from db.views import (
    Collection,
    Dose,
    EventView,
    InjectionView,
    Intent,
    ResultView,
    RunView,
    Snapshot,
    StepView,
    StoredPeak,
    Void,
)
from sequences.outcome import Flag, Outcome
from sequences.phrase import Phrase
from sequences.standing import Standing
from sequences.steps import Step

_BATCH = {"yield_per": 500}


def _columns(model: type, view: type) -> list[Any]:
    """The table's columns that the view has a field for."""
    return [getattr(model, field.name) for field in fields(view) if hasattr(model, field.name)]


def _pick(view: type, row: Row[Any], **parsed: Any) -> dict[str, Any]:
    return {field.name: getattr(row, field.name) for field in fields(view)} | parsed


def _runs() -> Select[Any]:
    return (
        select(
            *_columns(RunRow, RunView),
            *_columns(RunStateRow, RunView),
            StationRow.name.label("station"),
        )
        .join_from(RunRow, RunStateRow)
        .join(StationRow)
    )


def station_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(StationRow.name).order_by(StationRow.name)))


def get_run(connection: Connection, run_id: int) -> RunView | None:
    if not 0 < run_id < 2**31:
        return None
    row = connection.execute(_runs().where(RunRow.id == run_id)).first()
    return RunView(**_pick(RunView, row)) if row else None


def list_runs(
    connection: Connection,
    station: str | None,
    *conditions: ColumnElement[bool],
    limit: int | None = None,
) -> list[RunView]:
    """Newest first; of every station if none is named."""
    query = _runs().where(*conditions).order_by(RunRow.id.desc()).limit(limit)
    if station is not None:
        query = query.where(StationRow.name == station)
    return [RunView(**_pick(RunView, row)) for row in connection.execute(query)]


def last_live_run(
    connection: Connection, station: str, simulated: bool | None = None
) -> RunView | None:
    conditions = [RunRow.source == "live"]
    if simulated is not None:
        conditions.append(RunRow.simulated == simulated)
    return next(iter(list_runs(connection, station, *conditions, limit=1)), None)


def snapshot_of(connection: Connection, digest: str) -> Snapshot:
    return Snapshot.model_validate_json(documents.fetch(connection, digest))


def standing_of(connection: Connection, digest: str) -> Standing:
    return Standing.model_validate_json(documents.fetch(connection, digest))


def standing_in_force(connection: Connection, station: str, lineage: str) -> Standing:
    digest = connection.scalar(
        select(StandingRow.standing)
        .join(StationRow)
        .where(StationRow.name == station, StandingRow.lineage == lineage)
        .order_by(StandingRow.id.desc())
        .limit(1)
    )
    return standing_of(connection, digest) if digest else Standing()


def newest_result() -> ColumnElement[bool]:
    """Joins a step to the newest revision of its result."""
    other = aliased(ResultRow)
    newest = (
        select(func.max(other.revision))
        .where(other.run_id == StepRow.run_id, other.step == StepRow.number)
        .correlate(StepRow)
        .scalar_subquery()
    )
    return and_(
        ResultRow.run_id == StepRow.run_id,
        ResultRow.step == StepRow.number,
        ResultRow.revision == newest,
    )


@cache
def step_adapter() -> TypeAdapter[Step]:
    return TypeAdapter(Step)


def _result(row: Row[Any], later: list[Flag]) -> ResultView:
    outcome = Outcome.model_validate(row.outcome)
    if later:
        outcome = outcome.model_copy(update={"flags": (*outcome.flags, *later)})
    return ResultView(**_pick(ResultView, row, outcome=outcome))


def remarks_of(connection: Connection, runs: set[int]) -> dict[tuple[int, int], list[Flag]]:
    found = defaultdict(list)
    own = and_(RemarkRow.by_run == RemarkRow.run_id, RemarkRow.by_step == RemarkRow.step)
    its_cause = (
        select(ResultRow.status)
        .where(ResultRow.run_id == RemarkRow.by_run, ResultRow.step == RemarkRow.by_step)
        .order_by(ResultRow.revision.desc())
        .limit(1)
        .scalar_subquery()
    )
    query = select(RemarkRow.run_id, RemarkRow.step, RemarkRow.flag).order_by(RemarkRow.id)
    query = query.where(own | (its_cause == "rejected"))
    for run, step, flag in connection.execute(query.where(RemarkRow.run_id.in_(runs))):
        found[run, step].append(Flag.model_validate(flag))
    return found


def find_steps(
    connection: Connection,
    *conditions: ColumnElement[bool],
    newest_first: bool = False,
    limit: int | None = None,
) -> Iterator[StepView]:
    """Steps with their newest results, streamed. Conditions may be on runs, steps and results."""
    query = (
        select(StepRow.run_id, StepRow.spec, *_columns(StepRow, StepView))
        .add_columns(*_columns(ResultRow, ResultView))
        .join_from(StepRow, RunRow)
        .outerjoin(ResultRow, newest_result())
        .where(*conditions)
        .order_by(StepRow.id.desc() if newest_first else StepRow.id)
        .limit(limit)
    )
    for rows in connection.execute(query, execution_options=_BATCH).partitions():
        remarks = remarks_of(connection, {row.run_id for row in rows})
        for row in rows:
            step = step_adapter().validate_python(row.spec)
            result = _result(row, remarks[row.run_id, row.number]) if row.revision else None
            yield StepView(
                row.run_id, row.number, row.planned, row.name, step, row.begun_at, result
            )


def steps_of(connection: Connection, run_id: int) -> Iterator[StepView]:
    return find_steps(connection, StepRow.run_id == run_id)


def get_step(connection: Connection, run_id: int, number: int) -> StepView | None:
    found = list(find_steps(connection, StepRow.run_id == run_id, StepRow.number == number))
    return found[0] if found else None


def revisions_of(connection: Connection, run_id: int, number: int) -> list[ResultView]:
    """Oldest first, each as it was decided, without later flags."""
    query = (
        select(*_columns(ResultRow, ResultView))
        .where(ResultRow.run_id == run_id, ResultRow.step == number)
        .order_by(ResultRow.revision)
    )
    return [_result(row, []) for row in connection.execute(query)]


def count_statuses(connection: Connection, run_id: int) -> dict[str, int]:
    """How many of a run's steps ended each way; an undecided one is incomplete."""
    query = (
        select(ResultRow.status, func.count())
        .select_from(StepRow)
        .outerjoin(ResultRow, newest_result())
        .where(StepRow.run_id == run_id)
        .group_by(ResultRow.status)
    )
    counts: dict[str, int] = defaultdict(int)
    for status, count in connection.execute(query):
        counts[status or "incomplete"] += count
    return dict(counts)


def _void(stored: dict[str, Any] | None) -> Void | None:
    return Void.model_validate(stored) if stored else None


def _injection(row: Any) -> InjectionView:
    dose = collection = None
    if row.dose_id is not None:
        facts = {"unmeasured": tuple(row.unmeasured or ()), "spoiled": _void(row.spoiled)}
        dose = Dose(**_pick(Dose, row, **facts))
    if row.at is not None:
        as_stored = (row.void, row.excluded, row.assignment)
        corrected = (row.new_void, row.new_excluded, row.new_assignment)
        void, excluded, assignment = as_stored if row.new_excluded is None else corrected
        collection = Collection(
            at=row.at,
            void=_void(void),
            peaks=tuple(StoredPeak(*peak) for peak in row.peaks or ()),
            channels=tuple(row.channels or ()),
            assignment=assignment or {},
            files=tuple((name, digest) for name, digest in row.files or ()),
            excluded=excluded,
        )
    return InjectionView(row.run_id, Intent(**_pick(Intent, row)), dose, collection)


def newest_correction(revision: int | None = None) -> ColumnElement[bool]:
    """Joins an injection to its last correction up to that revision."""
    other = aliased(CorrectionRow)
    newest = select(func.max(other.revision)).where(
        other.run_id == InjectionRow.run_id, other.serial == InjectionRow.serial
    )
    if revision is not None:
        newest = newest.where(other.revision <= revision)
    return and_(
        CorrectionRow.run_id == InjectionRow.run_id,
        CorrectionRow.serial == InjectionRow.serial,
        CorrectionRow.revision == newest.correlate(InjectionRow).scalar_subquery(),
    )


def find_injections(
    connection: Connection,
    *conditions: ColumnElement[bool],
    newest_first: bool = False,
    limit: int | None = None,
    revision: int | None = None,
) -> Iterator[InjectionView]:
    """Injections as that revision reads them, or the newest; void ones too, streamed.

    Conditions may be on runs too.
    """
    query = select(
        InjectionRow.run_id,
        DoseRow.id.label("dose_id"),
        *_columns(InjectionRow, Intent),
        *_columns(DoseRow, Dose),
        *_columns(CollectionRow, Collection),
        CorrectionRow.void.label("new_void"),
        CorrectionRow.excluded.label("new_excluded"),
        CorrectionRow.assignment.label("new_assignment"),
    ).join_from(InjectionRow, RunRow)
    for part in (DoseRow, CollectionRow):
        same = and_(part.run_id == InjectionRow.run_id, part.serial == InjectionRow.serial)
        query = query.outerjoin(part, same)
    query = query.outerjoin(CorrectionRow, newest_correction(revision))
    order = InjectionRow.id.desc() if newest_first else InjectionRow.id
    query = query.where(*conditions).order_by(order).limit(limit)
    return map(_injection, connection.execute(query, execution_options=_BATCH))


def injections_of(
    connection: Connection, run_id: int, step: int, revision: int | None = None
) -> list[InjectionView]:
    """Those that count are numbered from 1 in `Outcome.used`."""
    return list(
        find_injections(
            connection, InjectionRow.run_id == run_id, InjectionRow.step == step, revision=revision
        )
    )


def events_of(
    connection: Connection,
    run_id: int,
    *,
    after: int = 0,
    kinds: tuple[str, ...] = (),
    last: int | None = None,
) -> list[EventView]:
    """Oldest first: those with an id above `after`, or only the `last` few of them."""
    query = select(*_columns(EventRow, EventView)).where(
        EventRow.run_id == run_id, EventRow.id > after
    )
    if kinds:
        query = query.where(EventRow.kind.in_(kinds))
    rows = connection.execute(query.order_by(EventRow.id.desc()).limit(last)).all()
    return [
        EventView(row.id, row.at, row.kind, Phrase.model_validate(row.text), row.data or {})
        for row in reversed(rows)
    ]


def last_heard(connection: Connection, run: RunView) -> datetime:
    """When its runner last gave a sign of life."""
    times = [run.started_at, *(event.at for event in events_of(connection, run.id, last=1))]
    if run.pulse and run.pulse["at"]:
        times.append(datetime.fromisoformat(run.pulse["at"]))
    return max(times)
