"""What passes between a runner and people: alarms, acknowledgements and requests."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from db.chain import appending
from db.database import Database
from db.models import AcknowledgementRow, AlarmRow, RequestRow, RunRow, StationRow
from db.views import AlarmView, RequestView, RunView
from sequences.phrase import Phrase

_ACKNOWLEDGED_BY = (
    select(func.min(AcknowledgementRow.who))
    .where(AcknowledgementRow.alarm_id == AlarmRow.id)
    .scalar_subquery()
)
_REQUESTS = (
    select(RequestRow.id, RequestRow.at, RequestRow.kind, RequestRow.who, RequestRow.data)
    .where(RequestRow.run_id == bindparam("run"), RequestRow.id > bindparam("after"))
    .order_by(RequestRow.id)
)


def _alarms(connection: Connection, *conditions: ColumnElement[bool]) -> list[AlarmView]:
    query = (
        select(AlarmRow.id, AlarmRow.run_id, RunRow.simulated, AlarmRow.at, AlarmRow.code)
        .add_columns(AlarmRow.text, _ACKNOWLEDGED_BY)
        .join_from(AlarmRow, RunRow)
        .join(StationRow, StationRow.id == AlarmRow.station_id)
        .where(*conditions)
        .order_by(AlarmRow.id)
    )
    return [
        AlarmView(number, run, simulated, at, code, Phrase.model_validate(text), who)
        for number, run, simulated, at, code, text, who in connection.execute(query)
    ]


def alarms_of(connection: Connection, run_id: int) -> list[AlarmView]:
    return _alarms(connection, AlarmRow.run_id == run_id)


def open_alarms(connection: Connection, station: str) -> list[AlarmView]:
    """Those that nobody has acknowledged, oldest first."""
    return _alarms(connection, StationRow.name == station, _ACKNOWLEDGED_BY.is_(None))


def acknowledge(database: Database, station: str, ids: list[int], who: str, at: datetime) -> None:
    with appending(database, station) as journal:
        for alarm in open_alarms(journal.connection, station):
            if alarm.id in ids:
                journal.add("acknowledgements", alarm_id=alarm.id, at=at, who=who)


def request(
    database: Database, run: RunView, kind: str, who: str, at: datetime, **data: Any
) -> int:
    with appending(database, run.station_id) as journal:
        return journal.add("requests", run_id=run.id, at=at, kind=kind, who=who, data=data or None)


def requests_of(connection: Connection, run_id: int, after: int = 0) -> list[RequestView]:
    rows = connection.execute(_REQUESTS, {"run": run_id, "after": after})
    return [RequestView(row.id, row.at, row.kind, row.who, row.data or {}) for row in rows]
