"""What a run writes in one transaction, as plain data: it can wait out an outage, even on disk."""

import base64
import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from sqlalchemy import bindparam, select, update

from db import documents
from db.chain import Appender, appending
from db.database import Database, StorageError
from db.models import RemarkRow, ResultRow, RunRow, RunStateRow, StepRow
from db.reading import newest_result

SAMPLE_STEPS = ("analyse", "monitor")

_COUNT = select(RunStateRow.batches).where(RunStateRow.run_id == bindparam("run"))
_SET_STATE = update(RunStateRow).where(RunStateRow.run_id == bindparam("run"))


@dataclass
class Batch:
    station_id: int
    run_id: int
    number: int = 0
    """From 1 within the run."""
    bodies: list[bytes] = field(default_factory=list)
    rows: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    state: dict[str, Any] = field(default_factory=dict)
    doubt: dict[str, Any] | None = None
    """The arguments of `cast_doubt`."""

    def keep(self, body: bytes) -> str:
        self.bodies.append(body)
        return documents.digest_of(body)

    def add(self, table_name: str, /, **values: Any) -> None:
        self.rows.append((table_name, values))

    def to_line(self) -> str:
        return json.dumps(vars(self), default=_pack)

    @classmethod
    def from_line(cls, line: str) -> Self:
        return cls(**json.loads(line, object_hook=_unpack))


def _pack(value: object) -> dict[str, str]:
    if isinstance(value, datetime):
        return {"$time": value.isoformat()}
    assert isinstance(value, bytes)
    return {"$bytes": base64.b64encode(value).decode()}


def _unpack(value: dict[str, Any]) -> object:
    if "$time" in value:
        return datetime.fromisoformat(value["$time"])
    return base64.b64decode(value["$bytes"]) if "$bytes" in value else value


def commit(database: Database, batch: Batch) -> None:
    """Store the batch, unless an earlier try that seemed to fail did store it."""
    with appending(database, batch.station_id) as journal:
        stored = journal.connection.scalar(_COUNT, {"run": batch.run_id})
        if stored is not None and batch.number <= stored:
            return
        if stored != batch.number - 1:
            what = f"run {batch.run_id} lacks writes that were confirmed before"
            raise StorageError(database.place, what, "Restore the database that the run began in")
        for body in batch.bodies:
            documents.keep(journal.connection, body)
        for table_name, values in batch.rows:
            journal.add(table_name, **values)
        if batch.doubt:
            cast_doubt(journal, **batch.doubt)
        state = {"run": batch.run_id, "batches": batch.number, **batch.state}
        journal.connection.execute(_SET_STATE, state)


def store_pulse(database: Database, run_id: int, pulse: dict[str, Any]) -> None:
    with database.writing() as connection:
        connection.execute(_SET_STATE, {"run": run_id, "pulse": pulse})


def cast_doubt(
    journal: Appender,
    *,
    lineage: str,
    since: tuple[int, int],
    by: tuple[int, int],
    at: datetime,
    flag: dict[str, Any],
) -> None:
    """Flag each accepted sample of the lineage that was first decided between two steps."""
    first = ResultRow.__table__.alias("first")

    def decided(ref: tuple[int, int]) -> Any:
        same = (ResultRow.run_id == ref[0], ResultRow.step == ref[1], ResultRow.revision == 1)
        return journal.connection.scalar(select(ResultRow.id).where(*same)) or 0

    flagged = select(RemarkRow.id).where(
        RemarkRow.run_id == StepRow.run_id,
        RemarkRow.step == StepRow.number,
        RemarkRow.by_run == by[0],
        RemarkRow.by_step == by[1],
    )
    samples = (
        select(StepRow.run_id, StepRow.number)
        .join_from(StepRow, RunRow)
        .join(first, (first.c.run_id == StepRow.run_id) & (first.c.step == StepRow.number))
        .join(ResultRow, newest_result())
        .where(RunRow.station_id == journal.station_id, RunRow.lineage == lineage)
        .where(first.c.revision == 1, first.c.id > decided(since), first.c.id < decided(by))
        .where(StepRow.do.in_(SAMPLE_STEPS), ResultRow.status == "accepted", ~flagged.exists())
        .order_by(StepRow.id)
    )
    for run, step in journal.connection.execute(samples).all():
        journal.add("remarks", run_id=run, step=step, at=at, flag=flag, by_run=by[0], by_step=by[1])
