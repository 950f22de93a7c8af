"""The steps that control charts are drawn from, as plain data and in bounded numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Connection, Select, and_, func, select

from db import documents
from db.chain import find_station
from db.models import (
    CollectionRow,
    CorrectionRow,
    DoseRow,
    InjectionRow,
    LinkRow,
    RecordRow,
    RemarkRow,
    ResultRow,
    RunRow,
    StationRow,
    StepRow,
)
from db.period import as_corrected, as_text, parsed_row, step_time
from db.reading import list_runs, newest_correction, newest_result
from db.views import RunView
from sequences.outcome import Flag
from sequences.setup import Setup

CHARTED_STEPS = ("calibrate", "check-curve", "control")
_CHUNK, _REMARKS = 200, 2000
_UNDATED = "undated:"


@dataclass(frozen=True, slots=True)
class Listed:
    id: int
    run: int
    number: int
    do: str
    gas: str
    at: datetime


@dataclass(frozen=True, slots=True)
class Charted:
    step: Listed
    settings: str
    outcome: dict[str, Any]
    injections: list[dict[str, Any]]
    """Those that the result used: `pressure_kpa`, `temperature_c` and `assignment`."""


class Listing:
    """A lineage's charted steps without their results. Every list is oldest first."""

    def __init__(self, connection: Connection, station: str, lineage: str) -> None:
        self._connection = connection
        # A table's steps are begun long after their injections; a live step's time has an index.
        self._at = StepRow.begun_at.expression if lineage.startswith("live:") else step_time()
        station_id = find_station(connection, station)
        of_lineage = select(RunRow.id).where(
            RunRow.id == StepRow.run_id, RunRow.station_id == station_id, RunRow.lineage == lineage
        )
        decided = select(ResultRow.id).where(
            newest_result(), ResultRow.status.in_(("accepted", "rejected"))
        )
        self._query = select(
            StepRow.id, StepRow.run_id, StepRow.number, StepRow.do, StepRow.name, self._at
        ).where(StepRow.do.in_(CHARTED_STEPS), of_lineage.exists(), decided.exists())

    def between(self, since: datetime | None, until: datetime | None) -> list[Listed]:
        query = self._query if since is None else self._query.where(self._at >= since)
        return self._list(query if until is None else query.where(self._at <= until))

    def last(self, count: int, until: datetime | None = None) -> list[Listed]:
        query = self._query if until is None else self._query.where(self._at <= until)
        return self._list(query.order_by(self._at.desc()).limit(count))

    def first(self, count: int, like: Listed, after: datetime | None) -> list[Listed]:
        """Of the same kind and gas as a step."""
        query = self._query.where(StepRow.do == like.do, StepRow.name == like.gas)
        query = query if after is None else query.where(self._at > after)
        return self._list(query.order_by(self._at).limit(count))

    def of_run(self, run_id: int, number: int | None = None) -> list[Listed]:
        query = self._query.where(StepRow.run_id == run_id)
        return self._list(query if number is None else query.where(StepRow.number == number))

    def _list(self, query: Select[int, int, int, str, str, datetime]) -> list[Listed]:
        """Of a table that was processed twice, the later run's steps."""
        rows = self._connection.execute(query)
        steps = sorted((Listed(*row) for row in rows), key=lambda step: (step.at, step.id))
        last_run = {(step.at, step.do, step.gas): step.run for step in steps}
        return [step for step in steps if last_run[step.at, step.do, step.gas] == step.run]


def read_charted(connection: Connection, steps: Sequence[Listed]) -> Iterator[Charted]:
    """The newest revision of each, in the order given."""
    for start in range(0, len(steps), _CHUNK):
        chunk = steps[start : start + _CHUNK]
        ids = [step.id for step in chunk]
        query = (
            select(StepRow.id, ResultRow.settings, as_text(ResultRow.outcome))
            .join_from(StepRow, ResultRow, newest_result())
            .where(StepRow.id.in_(ids))
        )
        results = {row.id: parsed_row(row, ("outcome",)) for row in connection.execute(query)}
        counted = _counted(connection, ids)
        for step in chunk:
            settings, outcome = results[step.id]["settings"], results[step.id]["outcome"]
            used = [each for n, each in enumerate(counted[step.id], 1) if n in outcome["used"]]
            yield Charted(step, settings, outcome, used)


def _counted(connection: Connection, ids: list[int]) -> dict[int, list[dict[str, Any]]]:
    of_step = and_(InjectionRow.run_id == StepRow.run_id, InjectionRow.step == StepRow.number)
    query = (
        select(StepRow.id, DoseRow.pressure_kpa, DoseRow.temperature_c)
        .add_columns(as_text(as_corrected("assignment")))
        .join_from(StepRow, InjectionRow, of_step)
    )
    for part in (DoseRow, CollectionRow):
        same = and_(part.run_id == InjectionRow.run_id, part.serial == InjectionRow.serial)
        query = query.join(part, same)
    query = query.outerjoin(CorrectionRow, newest_correction())
    query = query.where(StepRow.id.in_(ids), as_corrected("void").is_(None))
    found = defaultdict(list)
    for row in connection.execute(query.order_by(StepRow.id, InjectionRow.serial + 0)):
        found[row.id].append(parsed_row(row, ("assignment",)))
    return found


def records_of(connection: Connection, station: str, kind: str) -> Sequence[Any]:
    """Their rows, oldest first."""
    query = (
        select(RecordRow.__table__)
        .join(StationRow)
        .where(StationRow.name == station, RecordRow.kind == kind)
    )
    return connection.execute(query.order_by(RecordRow.id)).all()


def repairs_of(connection: Connection, station: str, lineage: str) -> list[datetime]:
    """When the lineage's GC was repaired, on the time scale of its steps."""
    simulated = lineage.split(":")[1] == "simulated"
    repairs = records_of(connection, station, "repair")
    return sorted(
        _simulated_time(connection, lineage, repair) if simulated else repair.at
        for repair in repairs
        if repair.body["simulated"] == simulated
    )


def _simulated_time(connection: Connection, lineage: str, repair: Any) -> datetime:
    """The simulator's clock runs ahead of the one that dates a repair; the chain has the order."""
    links = select(LinkRow.link).where(LinkRow.station_id == repair.station_id)
    link = connection.scalar(links.filter_by(table_name="records", row_id=repair.id))
    steps = links.with_only_columns(LinkRow.row_id).filter_by(table_name="steps")
    query = (
        select(func.max(step_time())).join_from(StepRow, RunRow).where(RunRow.lineage == lineage)
    )
    begun = connection.scalar(query.where(StepRow.id.in_(steps.where(LinkRow.link < link))))
    at: datetime = max(repair.at, begun or repair.at)
    return at


def is_charted(lineage: str) -> bool:
    """A table without dates has no place in time."""
    return not lineage.startswith(_UNDATED)


def latest_charted_run(connection: Connection, station: str) -> RunView | None:
    dated = ~RunRow.lineage.startswith(_UNDATED)
    return next(iter(list_runs(connection, station, dated, limit=1)), None)


def setup_of(connection: Connection, digest: str) -> Setup:
    return Setup.model_validate(from_json(documents.fetch(connection, digest))["setup"])


def own_remarks(
    connection: Connection, run: RunView, *conditions: ColumnElement[bool]
) -> list[Flag]:
    """The latest flags that reviews put on steps of the run's lineage."""
    query = (
        select(RemarkRow.flag)
        .join(RunRow, RunRow.id == RemarkRow.run_id)
        .where(RunRow.station_id == run.station_id, RunRow.lineage == run.lineage)
        .where(RemarkRow.by_run == RemarkRow.run_id, RemarkRow.by_step == RemarkRow.step)
        .where(*conditions)
        .order_by(RemarkRow.id.desc())
        .limit(_REMARKS)
    )
    return [Flag.model_validate(flag) for flag in connection.scalars(query)]
