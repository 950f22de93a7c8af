"""What a simulated night is like, beyond what the station file says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sim.faults import Fault

ExportFormat = Literal["chemstation", "table", "dated-table", "andi", "log"]
Loop = Literal["ambient", "heated", "regulated"]

_DAY_S = 86_400


@dataclass(frozen=True)
class Weather:
    """A passing front, a steady trend, and a room that cools at night."""

    pressure_kpa: float = 99.6
    pressure_swing_kpa: float = 0.6
    pressure_kpa_per_h: float = 0.0
    temperature_c: float = 22.5
    temperature_swing_c: float = 1.2
    temperature_c_per_h: float = 0.0

    def pressure_at(self, seconds: float) -> float:
        front = self.pressure_swing_kpa * math.sin(math.tau * seconds / (2.7 * _DAY_S))
        return self.pressure_kpa + front + self.pressure_kpa_per_h * seconds / 3600

    def temperature_at(self, seconds: float) -> float:
        night = self.temperature_swing_c * math.sin(math.tau * seconds / _DAY_S)
        return self.temperature_c - night + self.temperature_c_per_h * seconds / 3600


@dataclass(frozen=True)
class Dialects:
    """The ways in which devices of one family differ."""

    vici: Literal["long", "short"] = "long"
    vici_move_replies: Literal[0, 1, 2] = 0
    alicat: Literal["10v20", "5v12"] = "10v20"
    alicat_meter: bool = False
    """A meter behind a hand-set needle valve, not a controller."""
    alicat_litres: bool = False
    alicat_totalizer: bool = False
    vaisala_echo: bool = True
    pace_header: bool = True
    renewal_restarts_timer: bool = True
    write_cancels_timer: bool = True


@dataclass(frozen=True)
class Scenario:
    samples: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """True mole percent by sample and component. Methane, if left out, is the balance."""
    first_injection_off: tuple[str, ...] = ()
    """Gases whose first injection is 15 % rich in all but methane."""
    unstable: tuple[str, ...] = ()
    """Gases of which no two injections in a row agree."""
    contents_cm3: Mapping[str, float] = field(default_factory=dict)
    """What is left in a cylinder, at ambient pressure."""
    certificate_error: float = 1.0
    """Scales the random error of certificates and fixed values; at 1 it stays within U."""
    certificate_errors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Truth minus certificate in mole percent, by gas and component, in place of a random one."""

    noise: float = 1.0
    """Scales the scatter of areas, retention times and readings."""
    drift_percent_per_day: float = 0.05
    bend: float = 0.0
    """The share of its response that a peak loses at the richest certified mixture."""
    retention_drift_percent_per_day: float = 0.02
    weather: Weather = Weather()

    loop: Loop | None = None
    """By default, the kind that the station's correction assumes."""
    loop_cm3: float | None = None
    lines_cm3: float | None = None
    """The true volumes, where they are not the station's."""
    needle_flow_cm3_min: float | None = None

    export_format: ExportFormat = "chemstation"
    dialects: Dialects = Dialects()
    faults: tuple[Fault, ...] = ()
    record_limit: int | None = None
    """Keep only so many of the last injections in the record."""
