"""What stands on the bench: cylinders, plumbing, and the peaks that the GC gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from sim.scenario import Loop

Composition = Mapping[str, float]
"""Mole percent by component."""

Table = Mapping[str, Any]
"""One device's entry in a station's `[devices]`."""


@dataclass(frozen=True)
class Cylinder:
    name: str
    position: int | None
    composition: Composition
    lines_cm3: float
    contents_cm3: float = math.inf


@dataclass(frozen=True)
class Elution:
    """Where a component, or a share of a group, comes out, and how large."""

    component: str
    label: str
    """The name that the GC's software gives the peak; empty for none."""
    channel: str
    retention_s: float
    area_per_percent: float
    """For a loop of 1 cm³ at 101.325 kPa and 20 °C."""
    full_percent: float = 100.0
    """Where a bent detector has lost the whole of its bend."""


@dataclass(frozen=True)
class Bench:
    cylinders: tuple[Cylinder, ...]
    elutions: tuple[Elution, ...]
    devices: Mapping[str, Table]
    """The GC's `exports` is an absolute path."""
    zone: tzinfo
    run_s: float
    cycle_s: float
    loop: Loop = "ambient"
    loop_cm3: float = 1.0
    needle_flow_cm3_min: float = 50.0
    """The flow where no controller sets it."""

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(sorted({elution.channel for elution in self.elutions}))
