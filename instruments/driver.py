"""What a driver declares, and what it is given when the rig is built."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel, ConfigDict

from instruments.links.link import Link
from instruments.roles import Device
from instruments.watch import Watch
from instruments.wires import Wires

T = TypeVar("T")

MODULE = "module"
"""The role of any key of `[devices]` that names no other: a relay module."""


class DriverSettings(BaseModel):
    """The keys of a device's table, other than `driver`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def role_faults(self, role: str) -> Mapping[str, tuple[str, str]]:
        """The keys that do not suit this role, each with what is wrong and the cure."""
        return {}


@dataclass(frozen=True)
class Context:
    """One device's view of the rig that is being built."""

    name: str
    """Its key in `[devices]`, which heads its error messages."""
    base_dir: Path
    wires: Wires
    watch: Watch
    devices: Mapping[str, Device] = field(default_factory=dict)
    """Those built so far. Modules come first."""
    links: dict[str, Link] = field(default_factory=dict)
    closers: list[Callable[[], None]] = field(default_factory=list)
    """Called when the rig is closed."""
    common: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """The one object under this key, for an instrument that fills two roles."""
        if key not in self.common:
            self.common[key] = make()
        return cast(T, self.common[key])


@dataclass(frozen=True)
class Driver:
    settings: type[DriverSettings]
    roles: Mapping[str, Callable[[Any, Context], Device]]
    """For each role that it can fill, what builds the device from its settings."""
