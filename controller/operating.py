"""What an operator does to a station from outside its runner."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.problems import BadInput, refusal
from controller.runner.hold import StationHold, holds_of, stop_runner
from controller.runner.safety import Safety, make_safe
from controller.settings.load import load_devices
from controller.settings.station import Station
from instruments.links.system import SystemWires
from instruments.registry import is_manual, read_tables
from instruments.rig import build_rig
from instruments.watch import SystemClock, Watch

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from db.database import Database
    from db.views import RunView

_HEARD_WITHIN_S = 30.0
_MOVING_ROLES = ("shutoff", "flow", "injector", "selector")


def is_alive(station: Station, run: "RunView") -> bool:
    """Whether a runner is at work on it, on this PC or, with a shared database, on another."""
    if run.status != "running" or run.source != "live":
        return False
    real, simulated = holds_of(station.path)
    if real.is_running() or (run.simulated and simulated.is_running()):
        return True
    pulse = run.pulse or {}
    if pulse.get("host", real.host) == real.host:
        return False
    return (
        datetime.now(UTC) - datetime.fromisoformat(pulse["at"])
    ).total_seconds() < _HEARD_WITHIN_S


def live_run(connection: "Connection", station: Station) -> "RunView | None":
    """The run that a runner is at work on; a real one before a simulated one."""
    from db.reading import last_live_run

    runs = (last_live_run(connection, station.name, simulated) for simulated in (False, True))
    return next((run for run in runs if run and is_alive(station, run)), None)


def ask_runner(database: "Database", station: Station, kind: str, who: str, **data: Any) -> int:
    """Put a request into the journal, and give the number of the run that it went to."""
    from db.operators import request

    with database.reading() as connection:
        run = live_run(connection, station)
    if run is None:
        cure = "`gcpilot run SEQUENCE --resume` goes on with one that was interrupted"
        raise refusal("No run is under way on this station", cure)
    if kind == "skip":
        data.setdefault("step", (run.cursor or {}).get("current"))
    request(database, run, kind, who, datetime.now(UTC), **data)
    return run.id


@contextmanager
def _as_far_as_possible(hold: StationHold) -> Iterator[None]:
    """Whoever keeps the lock, the gas must be closed all the same."""
    with ExitStack() as stack:
        with suppress(BadInput, OSError):
            if stop_runner(hold, kill_if_frozen=True):
                stack.enter_context(hold.held())
        yield


def _sound(tables: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The devices that can be built: their own settings are right, and so are their module's."""
    entries, _ = read_tables(tables)
    usable = [
        key for key, entry in entries.items() if getattr(entry.settings, "module", key) in entries
    ]
    return {key: table for key, table in tables.items() if key in usable or is_manual(table)}


def make_station_safe(station_path: Path) -> tuple[Safety, list[str]]:
    """End a live run, then tell the devices. Needs no database, and only `[devices]` to be right.

    Also gives the roles that were told.
    """
    with _as_far_as_possible(StationHold(station_path)):
        tables, folder = load_devices(station_path)
        sound = _sound(tables)
        watch = Watch(SystemClock())
        rig = build_rig(sound, folder, SystemWires(), watch)
        try:
            safety = make_safe(rig, watch)
        finally:
            rig.close()
    unsound = {
        role: f"{role}: its settings have a fault; `gcpilot check` names it"
        for role in _MOVING_ROLES
        if role in tables and role not in sound
    }
    told = [role for role in _MOVING_ROLES if role in rig.devices]
    return Safety(safety.faults | unsound, safety.flow_cm3_min), told
