"""Proving that a station's journal is as it was written."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, select
from sqlalchemy.exc import NoResultFound

from db import documents
from db.chain import FIRST_SEAL, seal_of, sealed_tables
from db.models import AlarmRow, EventRow, LinkRow, RunRow, RunStateRow, StationRow

_PAGE = 1000
_DIGEST_COLUMNS = ("settings", "standing", "standing_after")
Row = dict[str, Any]


def head_of(connection: Connection, station_id: int) -> tuple[int, str]:
    """The chain's length and its last seal."""
    query = select(StationRow.chain_length, StationRow.chain_head).where(
        StationRow.id == station_id
    )
    length, head = connection.execute(query).one()
    return length, head


def seal_at(connection: Connection, station_id: int, link: int) -> str | None:
    query = select(LinkRow.seal).where(LinkRow.station_id == station_id, LinkRow.link == link)
    return connection.scalar(query)


def chain_faults(connection: Connection, station_id: int) -> Iterator[str]:
    """Each record that was changed, removed or slipped in, in a sentence."""
    yield from _broken_links(connection, station_id)
    for table in sealed_tables():
        yield from _unsealed_rows(connection, station_id, table)
    yield from _wrong_statuses(connection, station_id)


def _broken_links(connection: Connection, station_id: int) -> Iterator[str]:
    tables = {table.name: table for table in sealed_tables()}
    links = select(LinkRow.link, LinkRow.table_name, LinkRow.row_id, LinkRow.seal)
    links = links.where(LinkRow.station_id == station_id).order_by(LinkRow.link)
    last, before = 0, FIRST_SEAL
    for page in connection.execute(links, execution_options={"yield_per": _PAGE}).partitions():
        wanted = defaultdict(list)
        for link in page:
            wanted[link.table_name].append(link.row_id)
        rows = {
            name: _rows(connection, tables[name], wanted[name]) for name in wanted.keys() & tables
        }
        whole: set[str] = set()
        for number, name, row_id, seal in page:
            row = rows.get(name, {}).get(row_id)
            if number != last + 1:
                yield f"Records {last + 1} to {number - 1} of the journal are missing"
            elif row is None:
                yield f"Row {row_id} of {name} is missing or unreadable"
            elif _seal(before, tables[name], row) != seal:
                yield f"{_name(name, row)} was altered"
            else:
                yield from _broken_documents(connection, name, row, whole)
            last, before = number, seal
    if (last, before) != (head := head_of(connection, station_id)):
        yield f"The journal ends at record {last}, and should end at record {head[0]} with its seal"


def _seal(before: str, table: Table, row: Row) -> str | None:
    try:
        return seal_of(before, table, row)
    except (TypeError, ValueError):
        return None


def _rows(connection: Connection, table: Table, ids: list[int]) -> dict[int, Row]:
    try:
        found = connection.execute(select(table).where(table.c.id.in_(ids))).mappings()
        return {row["id"]: dict(row) for row in found}
    except (TypeError, ValueError):
        # One row's JSON or time is mangled; the others can still be proved.
        if len(ids) == 1:
            return {}
        return {key: row for one in ids for key, row in _rows(connection, table, [one]).items()}


def _name(table_name: str, row: Row) -> str:
    labels = {"run_id": "run", "step": "step", "number": "step", "serial": "injection"}
    where = ", ".join(f"{label} {row[key]}" for key, label in labels.items() if key in row)
    return f"Row {row['id']} of {table_name}" + (f" ({where})" if where else "")


def _broken_documents(
    connection: Connection, name: str, row: Row, whole: set[str]
) -> Iterator[str]:
    named = [(column, row[column]) for column in _DIGEST_COLUMNS if column in row]
    for what, digest in (*named, *(row.get("files") or ())):
        if digest in whole:
            continue
        try:
            intact = documents.digest_of(documents.fetch(connection, digest)) == digest
        except (NoResultFound, zlib.error, TypeError):
            intact = False
        if intact:
            whole.add(digest)
        else:
            yield f"{_name(name, row)}: its kept {what} is missing or altered"


def _of_station(table: Table, station_id: int) -> ColumnElement[bool]:
    if "station_id" in table.c:
        return table.c.station_id == station_id
    if "run_id" in table.c:
        return table.c.run_id.in_(select(RunRow.id).where(RunRow.station_id == station_id))
    return table.c.alarm_id.in_(select(AlarmRow.id).where(AlarmRow.station_id == station_id))


def _unsealed_rows(connection: Connection, station_id: int, table: Table) -> Iterator[str]:
    sealed = select(LinkRow.row_id).where(
        LinkRow.station_id == station_id, LinkRow.table_name == table.name
    )
    for row_id in connection.scalars(
        select(table.c.id).where(_of_station(table, station_id)).except_(sealed)
    ):
        yield f"Row {row_id} of {table.name} was not written by gcpilot"


def _wrong_statuses(connection: Connection, station_id: int) -> Iterator[str]:
    last_word = (
        select(EventRow.data)
        .where(EventRow.run_id == RunRow.id, EventRow.kind == "status")
        .order_by(EventRow.id.desc())
        .limit(1)
        .scalar_subquery()
    )
    query = select(RunRow.id, RunStateRow.status, last_word).outerjoin_from(RunRow, RunStateRow)
    try:
        runs = connection.execute(query.where(RunRow.station_id == station_id)).all()
    except ValueError:
        return  # A mangled event has been named already.
    for run_id, status, data in runs:
        if status != (sealed := (data or {}).get("status", "running")):
            yield f"Run {run_id} is listed as {status}, and its journal says {sealed}"
