"""The roles that drivers fill. Every method may raise `DeviceError`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, Literal

from instruments.exports.peaks import Export

Mark = Mapping[str, Any]
"""What a GC had produced before a start. Small, and fit for JSON: it goes into the journal."""


@dataclass(frozen=True, slots=True)
class Identity:
    description: str
    """Model, serial number and firmware, as far as the device tells them."""
    simulated: bool = False
    warnings: tuple[str, ...] = ()


class Device(ABC):
    """Ports open on first use, and again after a failure. Constructors touch nothing."""

    @abstractmethod
    def identify(self) -> Identity:
        """Ask who it is and how it is set up. Moves nothing and opens no gas."""


class Selector(Device):
    positions: int | None = None
    """How many it has, once identified."""

    @abstractmethod
    def position(self) -> int | None:
        """None between ports, or with no port open."""

    @abstractmethod
    def move_to(self, position: int) -> None:
        """Return only once the device confirms that it is there."""

    def release(self) -> None:
        """Close every port, if the selector can; a rotary valve stays where it is."""


class Injector(Device):
    @abstractmethod
    def position(self) -> Literal["load", "inject"] | None:
        """None while it is at neither."""

    @abstractmethod
    def inject(self) -> None:
        """Write the command at once, exactly once, and return without waiting."""

    @abstractmethod
    def load(self) -> None:
        """Write the command at once, even unidentified, and return once it is confirmed."""


class Flow(Device):
    controls: bool = False
    """False for a meter behind a hand-set needle valve. Known once identified."""

    @abstractmethod
    def flow_cm3_min(self) -> float:
        """The measured flow."""

    @abstractmethod
    def set_flow(self, cm3_min: float) -> None:
        """Set the flow and read the setpoint back. A meter has nothing to set."""


class Shutoff(Device):
    lease_s: float | None = None
    """How long it stays open without a word from us; None if for ever."""

    @abstractmethod
    def open(self) -> None:
        """Open for one lease, or renew it, and confirm."""

    @abstractmethod
    def close(self) -> None:
        """Write the command at once, even unidentified, and return once it is confirmed."""

    @abstractmethod
    def is_open(self) -> bool: ...


class Barometer(Device):
    @abstractmethod
    def pressure_kpa(self) -> float: ...


class Thermometer(Device):
    @abstractmethod
    def temperature_c(self) -> float: ...


class GasDetector(Device):
    @abstractmethod
    def tripped(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class Claim:
    """The injection whose export is wanted."""

    mark: Mark
    started_at: datetime
    zone: tzinfo
    """Of time stamps that carry none."""
    elapsed_s: float
    finished: bool
    """The analysis is over. Before that, `collect` only notes what arrives."""
    last_call: bool
    """The wait is over: answer with an export or an `ExportFault`."""


class Gc(Device):
    run_s: float
    cycle_s: float | None = None
    """From one start until ready for the next, where the lab knows it."""
    export_timeout_s: float
    """How long after the analysis its export may come."""
    injects: bool = False
    """The GC owns the injection valve, so `start` injects."""

    @abstractmethod
    def is_ready(self) -> bool | None:
        """None if this GC cannot tell."""

    @abstractmethod
    def mark(self, unclaimed: Mark | None) -> Mark:
        """Note what exists now. `unclaimed` marks the last start, if its export never came."""

    @abstractmethod
    def start(self) -> None:
        """Write the command at once, exactly once. After an error it may still have started."""

    @abstractmethod
    def collect(self, claim: Claim) -> Export | None:
        """This injection's export, or None so far. Never waits; may raise `ExportFault`."""
