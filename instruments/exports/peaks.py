"""What is read from a GC export."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Peak:
    channel: str | None
    name: str | None
    retention_s: float | None
    area: float
    """In the file's own unit."""
    width_s: float | None = None
    """At half height, where the export gives it."""


@dataclass(frozen=True, slots=True)
class PeakTable:
    """One injection. Peaks that the GC's software did not find are left out."""

    peaks: tuple[Peak, ...]
    channels: tuple[str, ...] = ()
    """Every channel that the export names, with or without peaks."""
    injected_at: datetime | None = None
    """Without a zone where the file gives local time."""
    sample: str | None = None
    simulated: bool = False
    possible_times: tuple[datetime, ...] = ()
    """What the stamp may mean besides `injected_at`: day or month first, or local time."""


@dataclass(frozen=True, slots=True)
class Export:
    """An injection's peaks, with the bytes that they were read from, by file name."""

    table: PeakTable
    files: tuple[tuple[str, bytes], ...]
