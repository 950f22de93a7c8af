"""The steps that control charts are drawn from, as plain data and in bounded numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, and_, func, select

from db.models import (
    CollectionRow,
    CorrectionRow,
    DoseRow,
    InjectionRow,
    RecordRow,
    ResultRow,
    RunRow,
    StationRow,
    StepRow,
)
from db.period import _began, _corrected, _parsed, _unparsed
from db.reading import newest_correction, newest_result

CHARTED_STEPS = ("calibrate", "check-curve", "control")
_CHUNK = 200


@dataclass(frozen=True, slots=True)
class Listed:
    id: int
    run: int
    number: int
    do: str
    gas: str
    at: datetime
    """Its first injection."""


@dataclass(frozen=True, slots=True)
class Charted:
    step: Listed
    settings: str
    outcome: dict[str, Any]
    injections: list[dict[str, Any]]
    """Those that the result used: `pressure_kpa`, `temperature_c` and `assignment`."""


def list_charted(connection: Connection, station: str, lineage: str) -> list[Listed]:
    """Oldest first, without their results. Of a table processed twice, the later run's."""
    query = (
        select(StepRow.id, StepRow.run_id, StepRow.number, StepRow.do, StepRow.name, _began())
        .join_from(StepRow, RunRow)
        .join(StationRow)
        .join(ResultRow, newest_result())
        .where(StationRow.name == station, RunRow.lineage == lineage)
        .where(StepRow.do.in_(CHARTED_STEPS), ResultRow.status.in_(("accepted", "rejected")))
    )
    steps = sorted((Listed(*row) for row in connection.execute(query)), key=lambda s: (s.at, s.id))
    last_run = {(step.at, step.do, step.gas): step.run for step in steps}
    return [step for step in steps if last_run[step.at, step.do, step.gas] == step.run]


def read_charted(connection: Connection, steps: Sequence[Listed]) -> Iterator[Charted]:
    """The newest revision of each, in the order given."""
    for start in range(0, len(steps), _CHUNK):
        chunk = steps[start : start + _CHUNK]
        ids = [step.id for step in chunk]
        query = (
            select(StepRow.id, ResultRow.settings, _unparsed(ResultRow.outcome))
            .join_from(StepRow, ResultRow, newest_result())
            .where(StepRow.id.in_(ids))
        )
        results = {row.id: _parsed(row, ("outcome",)) for row in connection.execute(query)}
        counted = _counted(connection, ids)
        for step in chunk:
            settings, outcome = results[step.id]["settings"], results[step.id]["outcome"]
            used = [each for n, each in enumerate(counted[step.id], 1) if n in outcome["used"]]
            yield Charted(step, settings, outcome, used)


def _counted(connection: Connection, ids: list[int]) -> dict[int, list[dict[str, Any]]]:
    of_step = and_(InjectionRow.run_id == StepRow.run_id, InjectionRow.step == StepRow.number)
    query = (
        select(StepRow.id, DoseRow.pressure_kpa, DoseRow.temperature_c)
        .add_columns(_unparsed(_corrected("assignment")))
        .join_from(StepRow, InjectionRow, of_step)
    )
    for part in (DoseRow, CollectionRow):
        same = and_(part.run_id == InjectionRow.run_id, part.serial == InjectionRow.serial)
        query = query.join(part, same)
    query = query.outerjoin(CorrectionRow, newest_correction())
    query = query.where(StepRow.id.in_(ids), _corrected("void").is_(None))
    found = defaultdict(list)
    for row in connection.execute(query.order_by(StepRow.id, InjectionRow.serial + 0)):
        found[row.id].append(_parsed(row, ("assignment",)))
    return found


def records_of(connection: Connection, station: str, kind: str) -> Sequence[Any]:
    """`at`, `who`, `why` and `body` of each, oldest first."""
    query = (
        select(RecordRow.at, RecordRow.who, RecordRow.why, RecordRow.body)
        .join(StationRow)
        .where(StationRow.name == station, RecordRow.kind == kind)
    )
    return connection.execute(query.order_by(RecordRow.id)).all()


def lineages_of(connection: Connection, station: str) -> dict[str, int]:
    """Each lineage with its latest run, the latest first."""
    latest = func.max(RunRow.id)
    query = select(RunRow.lineage, latest).join(StationRow).where(StationRow.name == station)
    rows = connection.execute(query.group_by(RunRow.lineage).order_by(latest.desc()))
    return {row[0]: row[1] for row in rows}
