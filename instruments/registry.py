"""Which drivers there are, and what is wrong with a `[devices]` table."""

import difflib
import importlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from instruments.driver import MODULE, Driver, DriverSettings
from instruments.wiring import SettingsFault, wiring_faults

__all__ = ["ROLES", "Entry", "SettingsFault", "driver_names", "find_faults", "read_tables"]

ROLES = (
    "selector",
    "injector",
    "flow",
    "shutoff",
    "barometer",
    "thermometer",
    "gc",
    "gas_detector",
)
MANUAL = "manual"

_ENTRY_POINTS = "gcpilot.drivers"
_BUILT_IN = (
    "alicat",
    "druck-pace",
    "fluke-1502",
    "fusion",
    "input",
    "keysight-dmm",
    MANUAL,
    "modbus-gc",
    "modbus-relays",
    "modbus-sensor",
    "relay",
    "remote-start",
    "scpi",
    "solenoids",
    "vaisala",
    "vici",
    "waveshare",
)
_BY_HAND = frozenset(ROLES) - {"gc", "gas_detector"}
"""The roles that the operator can fill with no device at all."""

Tables = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """A device's table, found sound."""

    role: str
    driver: Driver
    settings: DriverSettings


def driver_names() -> list[str]:
    return sorted({*_BUILT_IN, *entry_points(group=_ENTRY_POINTS).names})


def find_faults(tables: Tables) -> list[SettingsFault]:
    """Every problem of a `[devices]` table, found without touching a device."""
    return read_tables(tables)[1]


def read_tables(tables: Tables) -> tuple[dict[str, Entry], list[SettingsFault]]:
    """The sound tables that name a device, and the problems of all."""
    entries: dict[str, Entry] = {}
    faults: list[SettingsFault] = []
    for key, table in tables.items():
        entry = _read_table(key, table)
        if isinstance(entry, Entry):
            entries[key] = entry
        else:
            faults += entry
    faults += _missing_roles(tables, entries)
    modules = [key for key in tables if key not in ROLES]
    faults += wiring_faults({key: entry.settings for key, entry in entries.items()}, modules)
    return entries, faults


def is_manual(table: object) -> bool:
    return isinstance(table, Mapping) and table.get("driver") == MANUAL


def _load(name: str) -> Driver | None:
    if name in _BUILT_IN:
        found = importlib.import_module(f"instruments.drivers.{name.replace('-', '_')}").DRIVER
    elif points := entry_points(group=_ENTRY_POINTS, name=name):
        found = next(iter(points)).load()
    else:
        return None
    if not isinstance(found, Driver):
        raise TypeError("its entry point does not name an instruments.plugin.Driver")
    return found


def _read_table(key: str, table: object) -> Entry | list[SettingsFault]:
    role = key if key in ROLES else MODULE
    if not isinstance(table, Mapping):
        return [SettingsFault((key,), "is not a table", f'Write {key} = {{ driver = "..." }}')]
    keys = dict(table)
    name = keys.pop("driver", None)
    if name == MANUAL and role in _BY_HAND:
        return [SettingsFault((key, own), "means nothing by hand", "Remove it") for own in keys]
    driver = _driver_for(key, role, name)
    if isinstance(driver, SettingsFault):
        return [driver]
    try:
        settings = driver.settings.model_validate(keys)
    except ValidationError as error:
        return [_fault_of(key, driver, details) for details in error.errors()]
    faults = settings.role_faults(role)
    if faults:
        return [SettingsFault((key, own), *fault) for own, fault in faults.items()]
    return Entry(role, driver, settings)


def _driver_for(key: str, role: str, name: object) -> Driver | SettingsFault:
    path = (key, "driver")
    if not isinstance(name, str):
        return SettingsFault(path, "is missing or is not a name", _choices(role))
    try:
        driver = _load(name)
    except Exception as error:  # Another package's code may fail in any way.
        return SettingsFault(
            path, f"{name!r} cannot be loaded: {error}", "Reinstall the package that provides it"
        )
    if driver is None:
        cure = _nearest(name, driver_names()) or _choices(role)
        return SettingsFault(path, f"there is no driver {name!r}", cure)
    if role in driver.roles:
        return driver
    if role == MODULE:
        roles = ROLES if name == MANUAL else driver.roles
        cure = _nearest(key, ROLES) or f"Name it after its role: {', '.join(roles)}"
        return SettingsFault((key,), f"is no role, and {name!r} is no relay module", cure)
    return SettingsFault(path, f"{name!r} cannot be the {role}", _choices(role))


def _choices(role: str) -> str:
    names = [name for name in _BUILT_IN if (driver := _load(name)) and role in driver.roles]
    return f"Use one of {', '.join(names + [MANUAL] * (role in _BY_HAND))}"


def _nearest(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"Did you mean {close[0]!r}?" if close else ""


def _fault_of(key: str, driver: Driver, details: ErrorDetails) -> SettingsFault:
    path = (key, *details["loc"])
    if details["type"] == "extra_forbidden":
        known = _keys_of(driver.settings, details["loc"][:-1])
        cure = _nearest(str(path[-1]), known) or f"Its keys are {', '.join(sorted(known))}"
        return SettingsFault(path, "is not a key of this driver", cure)
    if details["type"] == "missing":
        return SettingsFault(path, "is missing", f"Add {path[-1]} = ...")
    what = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if details["loc"]:
        what += f", not {details['input']!r}"
    return SettingsFault(path, what, "See this driver's keys in docs/devices.md")


def _keys_of(model: type[BaseModel], below: tuple[str | int, ...]) -> list[str]:
    """The keys of a table, or of the table that lies at this path inside it."""
    if below and (field := model.model_fields.get(str(below[0]))):
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                return _keys_of(kind, below[1:])
    return [field.alias or name for name, field in model.model_fields.items()]


def _missing_roles(tables: Tables, entries: Mapping[str, Entry]) -> Iterator[SettingsFault]:
    # A misspelt role has its own message already.
    strange = [key for key in tables if key not in ROLES and key not in entries]
    absent = {r for r in ROLES if r not in tables and not difflib.get_close_matches(r, strange)}
    if "gc" in absent:
        yield SettingsFault(("gc",), "is missing", f"Add it. {_choices('gc')}")
    gc_injects = "gc" in entries and getattr(entries["gc"].settings, "injects", False)
    if gc_injects and "injector" in tables:
        yield SettingsFault(
            ("injector",),
            "is given, but the GC injects by itself",
            "Remove the injector, or set the GC's injects = false if it has no valve of its own",
        )
    if gc_injects or ("injector" in tables and not is_manual(tables["injector"])):
        for role in ("flow", "shutoff"):
            if role in absent:
                what = "is missing, and a station that injects by itself needs it"
                yield SettingsFault((role,), what, f"Add it. {_choices(role)}")
