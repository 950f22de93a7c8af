"""Appending to a station's journal: each row's seal covers the row and the seal before it."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from typing import Any

from sqlalchemy import Connection, Double, Insert, Table, bindparam, insert, select, update
from sqlalchemy.dialects import sqlite

from db.columns import dumps
from db.database import Database
from db.models import Base, LinkRow, Sealed, StationRow

FIRST_SEAL = "0" * 64

_LOCK_STATION = (
    select(StationRow.chain_length, StationRow.chain_head)
    .where(StationRow.id == bindparam("station"))
    .with_for_update(key_share=True)
)
_MOVE_HEAD = update(StationRow).where(StationRow.id == bindparam("station"))
_ADD_LINKS = insert(LinkRow)


def sealed_tables() -> list[Table]:
    return [Base.metadata.tables[model.__tablename__] for model in Sealed.__subclasses__()]


def seal_of(before: str, table: Table, row: Mapping[str, Any]) -> str:
    """Empty columns are left out, so that a later release can add one without breaking seals."""
    content = {}
    for name in sorted(row):
        value = row[name]
        if isinstance(value, datetime):
            content[name] = value.astimezone(UTC).isoformat(timespec="microseconds")
        elif value is not None:
            # SQLite reads 1 back as 1.0, and -0.0 as 0.0.
            content[name] = value + 0.0 if isinstance(table.c[name].type, Double) else value
    return hashlib.sha256(dumps([before, table.name, content]).encode()).hexdigest()


@cache
def insert_if_new(dialect: str, model: type[Base]) -> Insert:
    if dialect == "sqlite":
        return sqlite.insert(model).on_conflict_do_nothing()
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(model).on_conflict_do_nothing()


@cache
def _insert(table: Table) -> Insert:
    return insert(table)


def _storable(value: Any) -> Any:
    """PostgreSQL refuses NUL, and no database takes the lone surrogates of an odd file name."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode().replace("\0", "\ufffd")
    return value


class Appender:
    def __init__(self, connection: Connection, station_id: int) -> None:
        self.connection = connection
        self.station_id = station_id
        self._length, self._head = connection.execute(_LOCK_STATION, {"station": station_id}).one()
        self._links: list[dict[str, Any]] = []

    def add(self, table_name: str, /, **values: Any) -> int:
        table = Base.metadata.tables[table_name]
        row = {name: _storable(value) for name, value in values.items()}
        key = self.connection.execute(_insert(table), row).inserted_primary_key
        assert key is not None
        row_id: int = key[0]
        self._length += 1
        self._head = seal_of(self._head, table, row | {"id": row_id})
        self._links.append(
            {
                "station_id": self.station_id,
                "link": self._length,
                "table_name": table_name,
                "row_id": row_id,
                "seal": self._head,
            }
        )
        return row_id

    def finish(self) -> None:
        if self._links:
            self.connection.execute(_ADD_LINKS, self._links)
            head = {"chain_length": self._length, "chain_head": self._head}
            self.connection.execute(_MOVE_HEAD, {"station": self.station_id, **head})


def find_station(connection: Connection, name: str) -> int | None:
    return connection.scalar(select(StationRow.id).where(StationRow.name == name))


@contextmanager
def appending(database: Database, station: str | int) -> Iterator[Appender]:
    """One transaction on the journal of a station, given by name or id."""
    with database.writing() as connection:
        station_id = station if isinstance(station, int) else _register(connection, station)
        appender = Appender(connection, station_id)
        yield appender
        appender.finish()


def _register(connection: Connection, name: str) -> int:
    while (station_id := find_station(connection, name)) is None:
        connection.execute(
            insert_if_new(connection.dialect.name, StationRow),
            {"name": name, "chain_length": 0, "chain_head": FIRST_SEAL},
        )
    return station_id
