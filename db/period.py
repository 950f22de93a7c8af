"""Results and injections of a period, streamed as plain data.

A year holds too many to build a model of each, so stored JSON is given as it was parsed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic_core import from_json
from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    Text,
    and_,
    case,
    func,
    select,
    type_coerce,
)
from sqlalchemy.orm import aliased

from db.models import (
    CollectionRow,
    CorrectionRow,
    DoseRow,
    InjectionRow,
    RemarkRow,
    ResultRow,
    RunRow,
    StationRow,
    StepRow,
)
from db.reading import newest_correction, newest_result, remarks_of

_BATCH = {"yield_per": 200}


@dataclass(frozen=True, slots=True)
class Selection:
    """Whole steps of one station. A step belongs to the moment of its first injection."""

    station: str
    since: datetime | None = None
    before: datetime | None = None
    run: int | None = None
    step: int | None = None
    name: str | None = None
    simulated: bool | None = False
    """None takes both real and simulated runs."""


def step_time() -> ColumnElement[datetime]:
    first = aliased(InjectionRow)
    # Without the `+ 0` SQLite may walk a whole run in order of serial, for each of its steps.
    at = (
        select(first.intended_at)
        .where(first.run_id == StepRow.run_id, first.step == StepRow.number)
        .order_by(first.serial + 0)
        .limit(1)
        .correlate(StepRow)
    )
    return func.coalesce(at.scalar_subquery(), StepRow.begun_at)


def _steps(selection: Selection, *columns: Any) -> Select[Any]:
    query = (
        select(StepRow.run_id.label("run"), StepRow.number, RunRow.simulated, *columns)
        .join_from(StepRow, RunRow)
        .join(StationRow)
        .where(StationRow.name == selection.station)
    )
    for column, wanted in (
        (StepRow.run_id, selection.run),
        (StepRow.number, selection.step),
        (StepRow.name, selection.name),
        (RunRow.simulated, selection.simulated),
    ):
        if wanted is not None:
            query = query.where(column == wanted)
    if selection.since and selection.before:
        last = selection.before - datetime.resolution
        return query.where(step_time().between(selection.since, last))
    if selection.since:
        return query.where(step_time() >= selection.since)
    return query.where(step_time() < selection.before) if selection.before else query


def as_text(column: Any) -> ColumnElement[str]:
    return type_coerce(column, Text).label(column.key)


def as_corrected(key: str) -> ColumnElement[Any]:
    """A column of an injection as the newest revision reads it."""
    stored, revised = getattr(CollectionRow, key), getattr(CorrectionRow, key)
    return case((CorrectionRow.id.is_(None), stored), else_=revised).label(key)


def parsed_row(row: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = row._asdict()
    for key in keys:
        found[key] = found[key] and from_json(found[key])
    return found


def has_steps(connection: Connection, selection: Selection) -> bool:
    return connection.execute(_steps(selection).limit(1)).first() is not None


def results_in(
    connection: Connection, selection: Selection, kinds: tuple[str, ...]
) -> Iterator[dict[str, Any]]:
    """The newest revision of each decided step of these kinds, with the flags put on it later."""
    query = (
        _steps(selection, StepRow.do, StepRow.name, step_time().label("began"), RunRow.source)
        .add_columns(ResultRow.revision, ResultRow.decided_at, ResultRow.who, ResultRow.why)
        .add_columns(ResultRow.settings, as_text(StepRow.spec), as_text(ResultRow.outcome))
        .join(ResultRow, newest_result())
        .where(StepRow.do.in_(kinds))
        .order_by(StepRow.run_id, StepRow.number)
    )
    for rows in connection.execute(query, execution_options=_BATCH).partitions():
        later = remarks_of(connection, {row.run for row in rows})
        for row in rows:
            result = parsed_row(row, ("spec", "outcome"))
            result["outcome"]["flags"] += [flag.model_dump() for flag in later[row.run, row.number]]
            yield result


def injections_in(
    connection: Connection, selection: Selection, *, with_peaks: bool
) -> Iterator[dict[str, Any]]:
    """The injections that count, in the order made within each step."""
    stored: list[Any] = [
        DoseRow.unmeasured,
        as_corrected("assignment"),
        *[CollectionRow.peaks] * with_peaks,
    ]
    query = (
        _steps(selection, InjectionRow.serial, InjectionRow.gas, InjectionRow.after_gap)
        .add_columns(DoseRow.injected_at, DoseRow.pressure_kpa, DoseRow.temperature_c)
        .add_columns(as_corrected("excluded"), *map(as_text, stored))
        .join(
            InjectionRow,
            and_(InjectionRow.run_id == StepRow.run_id, InjectionRow.step == StepRow.number),
        )
    )
    for part in (DoseRow, CollectionRow):
        same = and_(part.run_id == InjectionRow.run_id, part.serial == InjectionRow.serial)
        query = query.join(part, same)
    query = query.outerjoin(CorrectionRow, newest_correction()).where(
        as_corrected("void").is_(None)
    )
    query = query.order_by(StepRow.run_id, StepRow.number, InjectionRow.serial)
    keys = tuple(column.key for column in stored)
    return (parsed_row(row, keys) for row in connection.execute(query, execution_options=_BATCH))


def doubted_by(connection: Connection, run_id: int, number: int) -> list[tuple[int, int]]:
    """The run and step of each result on which this step put a flag."""
    query = (
        select(RemarkRow.run_id, RemarkRow.step)
        .where(RemarkRow.by_run == run_id, RemarkRow.by_step == number)
        .order_by(RemarkRow.id)
    )
    return [(run, step) for run, step in connection.execute(query)]


def step_times(connection: Connection, run_id: int) -> dict[int, datetime]:
    """By step number: its first injection's time, or else when it was begun."""
    query = select(StepRow.number, step_time()).where(StepRow.run_id == run_id)
    return {row[0]: row[1] for row in connection.execute(query)}
