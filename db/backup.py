"""A consistent copy of a database that is in use, as one SQLite file."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL, select

from db.database import Database, StorageError
from db.models import Base

_PAGE = 1000


def back_up(database: Database, target: Path) -> None:
    """The target appears only once it is whole."""
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        if database.is_sqlite:
            _copy_pages(database, partial)
        else:
            _copy_rows(database, partial)
        partial.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise StorageError(str(target), str(error), "Name a file on a disk with room") from error
    finally:
        partial.unlink(missing_ok=True)


def _copy_pages(database: Database, target: Path) -> None:
    with database.reading() as connection, closing(sqlite3.connect(target)) as copy:
        source = connection.connection.driver_connection
        assert isinstance(source, sqlite3.Connection)
        source.backup(copy)


def _copy_rows(database: Database, target: Path) -> None:
    url = URL.create("sqlite", database=str(target)).render_as_string()
    with Database(url, create=True) as copy, copy.writing() as into, database.reading() as source:
        for table in Base.metadata.sorted_tables:
            rows = source.execute(select(table), execution_options={"yield_per": _PAGE})
            for page in rows.mappings().partitions():
                into.execute(table.insert(), [dict(row) for row in page])
