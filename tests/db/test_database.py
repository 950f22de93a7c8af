import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import select, text

from db import schema, verify
from db.chain import appending
from db.database import Database, StorageError
from db.models import Base, RecordRow

NOW = datetime(2026, 10, 25, 2, 30, 0, 123456, timezone(timedelta(hours=5, minutes=30)))


def add_record(database, station="gc", **values):
    with appending(database, station) as journal:
        row = {"at": NOW, "kind": "note", "who": "Ольга", "why": ""} | values
        journal.add("records", station_id=journal.station_id, **row)
        return journal.station_id


def test_the_migrations_build_the_schema_of_the_models(database_url):
    with Database(database_url, create=True) as database, database.writing() as connection:
        Base.metadata.drop_all(connection)
        connection.execute(text("DELETE FROM alembic_version"))
        config = schema.alembic_config(connection)
        command.upgrade(config, "head")
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        scripts = ScriptDirectory.from_config(config).walk_revisions()
        assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS
        assert schema.revision_of(connection) == schema.REVISIONS[-1]


def test_sqlite_is_durable_and_checks_its_keys(tmp_path):
    with (
        Database(f"sqlite:///{tmp_path}/a.sqlite", create=True) as database,
        database.reading() as connection,
    ):
        names = ("journal_mode", "synchronous", "foreign_keys")
        assert [connection.scalar(text(f"PRAGMA {name}")) for name in names] == ["wal", 2, 1]


def test_values_come_back_as_they_were_sealed(database_url):
    body = {"z": [0.1, -0.0, 1e-300], "a": "'; DROP TABLE runs; --\0"}
    with Database(database_url, create=True) as database:
        station_id = add_record(database, body=body, why="NUL\0 and \udcff")
        with database.reading() as connection:
            at, stored = connection.execute(select(RecordRow.at, RecordRow.body)).one()
            assert list(verify.chain_faults(connection, station_id)) == []
    assert (at, at.tzinfo) == (NOW, UTC)
    assert list(stored.items()) == list(body.items())


def test_writers_at_once_keep_one_chain_for_each_station(database_url):
    def write(number):
        with Database(database_url, create=True) as database:
            return max(add_record(database, f"gc{number % 2}") for _ in range(10))

    with ThreadPoolExecutor(4) as pool:
        stations = set(pool.map(write, range(4)))
    with Database(database_url) as database, database.reading() as connection:
        assert [verify.head_of(connection, one)[0] for one in stations] == [20, 20]
        assert [fault for one in stations for fault in verify.chain_faults(connection, one)] == []


def test_a_newer_database_is_refused(database_url):
    with Database(database_url, create=True) as database, database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StorageError, match="newer gcpilot") as refused:
        Database(database_url)
    assert "secret" not in str(refused.value)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9')",
            "newer",
        ),
        ("CREATE TABLE invoices (id)", "another program"),
    ],
)
def test_a_file_that_is_not_ours_to_change_is_left_untouched(tmp_path, script, message):
    path = tmp_path / "other.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    before = path.read_bytes()
    with pytest.raises(StorageError, match=message):
        Database(f"sqlite:///{path}", create=True)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database(tmp_path):
    (tmp_path / "a.sqlite").write_text("component,x,U\n" * 20)
    with pytest.raises(StorageError, match="not a database"):
        Database(f"sqlite:///{tmp_path}/a.sqlite")


def test_on_a_server_a_station_is_claimed_by_one_runner(postgres):
    url = postgres.new_database()
    refused = pytest.raises(StorageError, match="holds the station gc1")
    with (
        Database(url) as one,
        Database(url) as other,
        one.claiming("gc1"),
        other.claiming("gc2"),
        refused,
        other.claiming("gc1"),
    ):
        pass
