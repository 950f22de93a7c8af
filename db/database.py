"""Opening a database: durable settings, the schema's version, and transactions."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout
from sqlalchemy import Connection, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from db import schema

_SERVER_OPTIONS = {
    # A server that vanishes must give an error, not a wait of many minutes.
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
    # A frozen client must not keep its station's row locked for ever.
    "options": "-c idle_in_transaction_session_timeout=600000",
}


class StorageError(Exception):
    """The database cannot be opened, read or written."""

    def __init__(self, place: str, what: str, cure: str = "") -> None:
        super().__init__(f"{place}: {what}")
        self.place = place
        self.what = what
        self.cure = cure


def is_created(url: str) -> bool:
    """False for a SQLite file that the first run has yet to make."""
    parsed = make_url(url)
    return parsed.get_backend_name() != "sqlite" or Path(parsed.database or "").exists()


class Database:
    def __init__(self, url: str, *, create: bool = False) -> None:
        """Open it and bring its schema up to date. One from a newer release is left untouched."""
        try:
            self.url = make_url(url)
            self.is_sqlite = self.url.get_backend_name() == "sqlite"
            if self.url.drivername == "postgresql":
                self.url = self.url.set(drivername="postgresql+psycopg")
            options = {"timeout": 10} if self.is_sqlite else _SERVER_OPTIONS
            self.engine = create_engine(
                self.url, connect_args=dict(options), pool_pre_ping=not self.is_sqlite
            )
        except ArgumentError as error:
            raise StorageError("database", str(error), "Give a path or a SQLAlchemy URL") from error
        except ImportError as error:
            cure = "Install gcpilot with its `postgresql` extra"
            raise StorageError(self.place, f"{error.name} is not installed", cure) from error
        if self.is_sqlite:
            self._prepare_sqlite(create)
        try:
            self._bring_up_to_date()
        except BaseException:
            self.close()
            raise

    @property
    def place(self) -> str:
        """The file, or the URL without its password."""
        return str(self.url.database) if self.is_sqlite else self.url.render_as_string()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view, which holds up no writer."""
        with self._told(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that is on the disk once the block ends."""
        with self._told(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def claiming(self, station: str) -> Iterator[None]:
        """Keep another station file of this name, on any PC, from running. It dies with us."""
        with self._locking(station) if self.is_sqlite else self._advising(station) as claimed:
            if not claimed:
                what = f"another gcpilot holds the station {station}"
                raise StorageError(self.place, what, "Give each station its own `name`")
            yield

    @contextmanager
    def _locking(self, station: str) -> Iterator[bool]:
        file = Path(self.place).resolve()
        name = f"{file.name}.{zlib.crc32(station.encode()):08x}.lock"
        lock = FileLock(file.parent / ".gcpilot" / name, timeout=0, mode=0o666)
        try:
            lock.acquire()
        except Timeout:
            yield False
        except OSError as error:
            raise StorageError(self.place, str(error), "Its folder must be writable") from error
        else:
            try:
                yield True
            finally:
                lock.release()

    @contextmanager
    def _advising(self, station: str) -> Iterator[bool]:
        with self._told():
            connection = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        try:
            with self._told():
                claim = text("SELECT pg_try_advisory_lock(31371, hashtext(:station))")
                claimed = connection.scalar(claim, {"station": station})
            yield bool(claimed)
        finally:
            connection.invalidate()
            connection.close()

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _told(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            cure = "Check the `database` setting, the free disk space and who else has it open"
            raise StorageError(self.place, " ".join(str(cause).split()), cure) from error

    def _prepare_sqlite(self, create: bool) -> None:
        if self.url.database in (None, "", ":memory:"):
            raise StorageError("database", "one in memory would lose the data", "Name a file")
        if not create and not Path(self.place).exists():
            raise StorageError(self.place, "there is no database yet", "Run a sequence first")

        @event.listens_for(self.engine, "connect")
        def configure(connection: sqlite3.Connection, _: Any) -> None:
            # The driver's own BEGIN comes too late for a read that a write depends on.
            connection.isolation_level = None
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")

    def _bring_up_to_date(self) -> None:
        with self.reading() as connection:
            current = self._is_current(connection)
        if self.is_sqlite:
            with self._told(), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        if not current:
            with self.writing() as connection:
                if not self.is_sqlite:
                    connection.execute(text("SELECT pg_advisory_xact_lock(31371)"))
                if not self._is_current(connection):
                    schema.upgrade(connection)

    def _is_current(self, connection: Connection) -> bool:
        revision = schema.revision_of(connection)
        if revision is None and self.is_sqlite and inspect(connection).get_table_names():
            raise StorageError(self.place, "it is another program's database", "Name a new file")
        if revision is not None and revision not in schema.REVISIONS:
            what = f"it was written by a newer gcpilot (format {revision}) and was left untouched"
            raise StorageError(self.place, what, "Upgrade gcpilot")
        return revision == schema.REVISIONS[-1]
