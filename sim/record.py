"""What truly happened in the lab, whatever the controller believes."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

Valve = Literal["load", "inject", "moving"]


@dataclass(frozen=True, slots=True)
class TruePeak:
    component: str
    label: str
    channel: str
    retention_s: float
    area: float


@dataclass(slots=True)
class TrueInjection:
    number: int
    at_s: float
    at: datetime
    position: int | None
    gas: str | None
    composition: dict[str, float]
    """Of the cylinder."""
    dose: dict[str, float]
    """Of the loop, with whatever was carried over."""
    purge_cm3: float
    """Passed at 25 cm³/min or more, at load, since the selector moved or the last injection."""
    purge_volumes: float
    least_flow_cm3_min: float | None
    """During that purge, once the flow had settled."""
    stop_s: float | None
    """From the gas being shut off until the valve began to move; None if it still flowed."""
    pressure_kpa: float
    temperature_c: float
    overpressure_kpa: float
    gc_idle_s: float | None = None
    """How long the GC had stood ready; None before its first analysis."""
    gc_starts: int = 0
    peaks: tuple[TruePeak, ...] = ()
    files: list[str] = field(default_factory=list)

    @property
    def areas(self) -> dict[str, float]:
        """By component, a group's peaks summed, on the first channel that shows it."""
        channels: dict[str, str] = {}
        areas: dict[str, float] = {}
        for peak in self.peaks:
            if channels.setdefault(peak.component, peak.channel) == peak.channel:
                areas[peak.component] = areas.get(peak.component, 0.0) + peak.area
        return areas


@dataclass(frozen=True, slots=True)
class Event:
    at_s: float
    code: str
    detail: str = ""


@dataclass(slots=True)
class State:
    gas_flowing: bool = False
    """The way from a cylinder to the vent is open."""
    shutoff_open: bool = False
    valve: Valve = "load"
    position: int | None = None
    gas_off_since_s: float | None = 0.0
    safe_since_s: float | None = 0.0
    """Since when the gas has been off and the valve at load, where the valve is not the GC's."""

    @property
    def safe(self) -> bool:
        return self.safe_since_s is not None


@dataclass
class Record:
    """Times in seconds are on the lab's monotonic clock."""

    injections: list[TrueInjection] = field(default_factory=list)
    injection_count: int = 0
    gc_starts: int = 0
    gas_used_cm3: dict[str, float] = field(default_factory=dict)
    violations: list[Event] = field(default_factory=list)
    faults: list[Event] = field(default_factory=list)
    """Each fault, when it first struck."""
    lease_lapses: list[Event] = field(default_factory=list)
    """Each time that a relay module closed the shutoff by itself."""
    state: State = field(default_factory=State)

    @property
    def total_gas_cm3(self) -> float:
        return sum(self.gas_used_cm3.values())
