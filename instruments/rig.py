"""A station's devices, built from its `[devices]` table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from instruments.driver import MODULE, Context
from instruments.registry import is_manual, read_tables
from instruments.roles import (
    Barometer,
    Device,
    Flow,
    GasDetector,
    Gc,
    Injector,
    Selector,
    Shutoff,
    Thermometer,
)
from instruments.watch import Watch
from instruments.wires import Wires


@dataclass
class Rig:
    """A role is None when it is absent or manual. A manual GC still collects its exports."""

    selector: Selector | None = None
    injector: Injector | None = None
    flow: Flow | None = None
    shutoff: Shutoff | None = None
    barometer: Barometer | None = None
    thermometer: Thermometer | None = None
    gc: Gc | None = None
    gas_detector: GasDetector | None = None
    manual: frozenset[str] = frozenset()
    """The roles that the operator fills; the injector too, where nothing else injects."""
    devices: dict[str, Device] = field(default_factory=dict)
    """Every module, then every role, by its key."""
    closers: Sequence[Callable[[], None]] = field(default=(), repr=False)

    def close(self) -> None:
        """Let go of the ports. Nothing moves, and a later call to a device opens its port again."""
        for close in self.closers:
            close()


def build_rig(tables: Mapping[str, Any], base_dir: Path, wires: Wires, watch: Watch) -> Rig:
    """Touches nothing. The tables must have passed `registry.find_faults`."""
    entries, _ = read_tables(tables)
    if unsound := [key for key in tables if key not in entries and not is_manual(tables[key])]:
        raise ValueError(f"the settings of {', '.join(unsound)} have faults")
    devices: dict[str, Any] = {}
    context = Context("", base_dir, wires, watch, devices)
    for key, entry in sorted(entries.items(), key=lambda item: item[1].role != MODULE):
        devices[key] = entry.driver.roles[entry.role](entry.settings, replace(context, name=key))
    roles = {key: devices[key] for key, entry in entries.items() if entry.role != MODULE}
    manual = {key for key, table in tables.items() if is_manual(table)}
    if "injector" not in roles and not ("gc" in roles and roles["gc"].injects):
        manual.add("injector")
    return Rig(**roles, manual=frozenset(manual), devices=devices, closers=context.closers)
