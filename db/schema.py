"""The schema's versions. Alembic is slow to import, so only a real upgrade loads it."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, MetaData, String, Table, inspect, select

from db.models import Base

if TYPE_CHECKING:
    from alembic.config import Config

REVISIONS = ("0001",)
"""Oldest first. A test holds this, and the models, to the scripts in `migrations`."""

_VERSION = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table(_VERSION.name):
        return None
    revision: str | None = connection.scalar(select(_VERSION.c.version_num))
    return revision


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    """Create the newest schema, or migrate to it, inside the caller's transaction."""
    if revision_of(connection) is None:
        Base.metadata.create_all(connection, checkfirst=False)
        _VERSION.create(connection, checkfirst=True)
        connection.execute(_VERSION.insert().values(version_num=REVISIONS[-1]))
    else:
        from alembic import command

        command.upgrade(alembic_config(connection), "head")
