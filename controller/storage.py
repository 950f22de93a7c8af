"""A station's database, and how its runs are filed there."""

import getpass
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from controller.problems import refusal
from controller.settings.station import Job, Station
from db.database import Database, StorageError
from db.journal import open_run
from db.views import RunView, Snapshot, StoredPeak
from instruments.exports.peaks import Peak
from sequences.assignment import Assignment
from sequences.standing import Standing, method_key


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


def changed_settings(then: Snapshot, job: Job) -> list[str]:
    """The tables in which a job differs from a stored one."""

    def tables(snapshot: Snapshot) -> dict[str, Any]:
        stored = snapshot.model_dump(mode="json")
        named = {
            f"[{name}]": table for name, table in (stored["setup"] | stored["station"]).items()
        }
        return named | {"the sequence": stored["plan"], "the time zone": stored["zone"]}

    before, now = tables(then), tables(take_snapshot(job))
    return [name for name in before | now if before.get(name) != now.get(name)]


def begin_run(
    database: Database,
    job: Job,
    lineage: str,
    standing: Standing,
    at: datetime,
    operator: str,
    devices: dict[str, str],
) -> RunView:
    source, kind, _ = lineage.split(":")
    return open_run(
        database,
        job.station.name,
        source="live" if source == "live" else "process",
        simulated=kind == "simulated",
        lineage=lineage,
        started_at=at,
        operator=operator,
        sequence=job.sequence_path.name,
        version=program_version(),
        snapshot=take_snapshot(job),
        standing=standing,
        devices=devices,
    )


def stored_peaks(peaks: Iterable[Peak]) -> tuple[StoredPeak, ...]:
    return tuple(
        StoredPeak(peak.channel, peak.name, peak.retention_s, peak.area, peak.width_s)
        for peak in peaks
    )


def assignment_of(assignment: Assignment) -> dict[str, Any]:
    """As `Collection.assignment` keeps it."""
    return {
        "areas": dict(assignment.areas),
        "retention_s": dict(assignment.retention_s),
        "width_s": dict(assignment.width_s),
        "channel_areas": {name: dict(areas) for name, areas in assignment.channel_areas.items()},
    }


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
