"""What the rules know of one injection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Injection:
    """An injection that counts. Void ones never reach a procedure."""

    gas: str
    areas: Mapping[str, float]
    """Raw area by component; a peak that was not found is absent."""
    pressure_kpa: float | None = None
    temperature_c: float | None = None
    injected_at: datetime | None = None
    retention_s: Mapping[str, float] = field(default_factory=dict)
    width_s: Mapping[str, float] = field(default_factory=dict)
    """Width at half height, where the export gives it."""
    channel_areas: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Raw area by channel, then component: a bridge component appears on two detectors."""
    after_gap: bool = False
    """A long interruption came before it, so no window may hold it and an earlier one."""
    excluded: bool = False
    """A person excluded it with a reason. It keeps its number and is in no window."""
    unmeasured: tuple[str, ...] = ()
    """Facts that the operator vouched for: purge, stop-flow, pressure, temperature."""
