"""A station and a job, once their files have been read and found sound."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from instruments.tables import TableHints
from sequences.frozen import Frozen
from sequences.setup import Setup
from sequences.steps import Plan


class Lab(Frozen):
    name: str = ""
    address: str = ""
    language: Literal["en", "ru"] | None = None
    timezone: str | None = None

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else ZoneInfo(name).key
        except (LookupError, ValueError, OSError):
            city = str(name).rpartition("/")[2].casefold()
            zones = {
                zone.rpartition("/")[2].casefold(): zone for zone in sorted(available_timezones())
            }
            close = difflib.get_close_matches(city, zones, n=1, cutoff=0.75)
            example = zones[close[0]] if close else "Europe/Moscow"
            raise ValueError(
                f'"{name}" is no known time zone. Write it as Region/City, such as "{example}"'
            ) from None


class Sampling(Frozen):
    loop_cm3: float = Field(gt=0)
    lines_cm3: float = Field(ge=0)
    purge_flow_cm3_min: float = Field(default=50, ge=25)
    purge_volumes: float = Field(default=20, ge=20)
    stop_flow_s: float = Field(default=1.5, gt=0, le=2)
    inject_s: float = Field(default=30, gt=0)
    purge_ahead: bool = True
    """Purge during the end of an analysis when the next gas is certain."""
    hold_s: float = Field(default=60, ge=0)
    """How long a finished purge flows on for a late GC."""
    low_flow_s: float = Field(default=60, gt=0)
    """How long the flow may stay under 25 cm³/min before the purge is given up."""


class Ambient(Frozen):
    """Readings outside these ranges are faults (Part 7, 4.2.1)."""

    pressure_kpa: tuple[float, float] = (81.3, 105.3)
    temperature_c: tuple[float, float] = (0, 100)

    @field_validator("pressure_kpa", "temperature_c")
    @classmethod
    def _rises(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] >= ends[1]:
            raise ValueError("The range does not rise. Write it as [lowest, highest]")
        return ends

    @field_validator("pressure_kpa")
    @classmethod
    def _is_in_kpa(cls, ends: tuple[float, float]) -> tuple[float, float]:
        low, high = ends
        if 400 <= low < high <= 1200:
            unit, kpa = ("hPa", 0.1) if high > 850 else ("mmHg", 0.133322)
            raise ValueError(
                f"This looks like {unit}, and the key is in kPa."
                f" Write [{low * kpa:.1f}, {high * kpa:.1f}]"
            )
        if low < 30 or high > 200:
            raise ValueError("No air pressure lies there. Give it in kPa, such as [81.3, 105.3]")
        return ends

    @field_validator("temperature_c")
    @classmethod
    def _is_in_celsius(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if not -90 <= ends[0] <= 200:
            raise ValueError("No room is at that temperature. Give it in °C, such as [0, 100]")
        return ends


class Running(Frozen):
    long_gap_s: float = Field(default=3600, gt=0)
    ready_timeout_s: float = Field(default=1800, gt=0)
    device_timeout_s: float = Field(default=300, gt=0)
    """How long a device may stay dead before the run halts."""


class Notify(Frozen):
    urls: tuple[str, ...] = ()
    summary: bool = True


class Reporting(Frozen):
    """Paths here are absolute once loaded."""

    templates: Path | None = None
    logo: Path | None = None
    lims_folder: Path | None = None
    lims_format: Literal["json", "csv"] = "json"


class Quality(Frozen):
    """The control charts' lines, in standard deviations of the baseline (Part 1, Annex H)."""

    warning_s: float = Field(default=2, ge=2)
    action_s: float = Field(default=3, ge=3)
    action_u: float = Field(default=0.2, ge=0, le=1)
    """The action lines' least distance from the centre, as a share of U or of half a window."""

    @model_validator(mode="after")
    def _warns_first(self) -> Self:
        if self.warning_s >= self.action_s:
            raise ValueError("warning_s must be less than action_s. Widen action_s too")
        return self


@dataclass(frozen=True)
class Station:
    path: Path
    name: str
    """Tells stations apart in a shared database."""
    database_url: str
    zone: ZoneInfo
    lab: Lab
    setup: Setup
    sampling: Sampling | None
    ambient: Ambient
    running: Running
    notify: Notify
    reporting: Reporting
    quality: Quality
    devices: dict[str, dict[str, Any]]
    """The `[devices]` tables as written; paths in them are relative to `path`."""
    tables: TableHints = field(default_factory=TableHints)


@dataclass(frozen=True)
class Job:
    station: Station
    plan: Plan
    sequence_path: Path
    warnings: tuple[str, ...] = ()
