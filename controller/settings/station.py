"""A station and a job, once their files have been read and found sound."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field

from sequences.frozen import Frozen
from sequences.setup import Setup
from sequences.steps import Plan


class Lab(Frozen):
    name: str = ""
    address: str = ""
    language: Literal["en", "ru"] | None = None
    timezone: str | None = None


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


@dataclass(frozen=True)
class Job:
    station: Station
    plan: Plan
    sequence_path: Path
    warnings: tuple[str, ...] = ()
