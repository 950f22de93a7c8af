"""A station's database, and how its runs are filed there."""

import getpass
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from controller.problems import refusal
from controller.settings.station import Job, Station
from db.database import Database, StorageError
from db.views import Snapshot
from sequences.standing import method_key


@contextmanager
def open_storage(station: Station, *, create: bool = False) -> Iterator[Database]:
    """The open database. A failure to open or use it becomes `BadInput`."""
    try:
        with Database(station.database_url, create=create) as database:
            yield database
    except StorageError as error:
        raise refusal(error.what, error.cure, file=error.place) from error


def lineage_of(station: Station, *, simulated: bool, source: str = "live") -> str:
    """Runs share calibrations only within a lineage: real and simulated never mix."""
    key = method_key(station.setup.method)
    if source == "live" and station.sampling:
        # Another loop or another GC gives other areas.
        gc = station.devices.get("gc", {}).get("driver")
        key += f" {station.sampling.loop_cm3!r} {gc}"
    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
    return f"{source}:{'simulated' if simulated else 'real'}:{digest}"


def take_snapshot(job: Job) -> Snapshot:
    station = job.station
    tables: dict[str, Any] = {
        name: table.model_dump(mode="json")
        for name in ("lab", "sampling", "ambient", "running")
        if (table := getattr(station, name))
    }
    tables["devices"] = station.devices
    return Snapshot(setup=station.setup, plan=job.plan, zone=station.zone.key, station=tables)


def operator_name(given: str | None = None) -> str:
    """The name typed, or else the account's."""
    if given and given.strip():
        return given.strip()
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def program_version() -> str:
    from importlib.metadata import version

    return version("gcpilot")
