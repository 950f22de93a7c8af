"""Pressure and temperature for the moment of injection (Part 7, 9.5.2.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from controller.runner.bench import Bench
from controller.settings.station import Station
from instruments.errors import BadReading, DeviceError
from instruments.rig import Rig
from sequences.metrology.correction import READINGS_NEEDED, Reading

_READ_WITHIN_S = 2.5
_FRESH_S = 10.0
_USABLE_S = 30.0


@dataclass
class Sensor:
    role: str
    read: Callable[[], float]
    limits: tuple[float, float]
    unit: str
    agrees_within: float
    """No weather moves it further in seconds; a garbled digit does."""
    before: float = math.nan
    before_at: float = -math.inf

    def reading(self) -> float:
        value = self.read()
        low, high = self.limits
        if not low <= value <= high:
            what = f"{value:g} {self.unit} is outside {low:g} to {high:g} {self.unit}"
            raise BadReading(self.role, what, "Check its unit, or the range in [ambient]")
        return value


def needed_readings(station: Station) -> tuple[Reading, ...]:
    return READINGS_NEEDED[station.setup.method.correction]


def sensors_of(station: Station, rig: Rig) -> dict[Reading, Sensor]:
    ranges = station.ambient
    sensors: dict[Reading, Sensor] = {}
    if rig.barometer:
        read = rig.barometer.pressure_kpa
        sensors["pressure_kpa"] = Sensor("barometer", read, ranges.pressure_kpa, "kPa", 0.05)
    if rig.thermometer:
        read = rig.thermometer.temperature_c
        sensors["temperature_c"] = Sensor("thermometer", read, ranges.temperature_c, "°C", 0.3)
    return sensors


class Ambient:
    """Read just before the flow stops and just after the injection, never in between."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._sensors = sensors_of(bench.station, bench.rig)
        self._needed = needed_readings(bench.station)
        self.to_type = tuple(name for name in self._needed if name not in self._sensors)

    def read_before(self) -> None:
        """Also proves, before any gas is injected, that the sensors which q needs are alive."""
        for name, sensor in self._sensors.items():
            if name in self._needed and self._bench.monotonic() - sensor.before_at > _FRESH_S:
                sensor.before = self._read(sensor)
                sensor.before_at = self._bench.monotonic()

    def read_after(self) -> dict[Reading, float]:
        """Raises `DeviceError` if q cannot be had."""
        values = {}
        for name, sensor in self._sensors.items():
            try:
                values[name] = self._agreed(sensor)
            except DeviceError as error:
                self._bench.note_error(error)
                if name in self._needed:
                    raise
        return values

    def _agreed(self, sensor: Sensor) -> float:
        usable = self._bench.monotonic() - sensor.before_at < _USABLE_S
        seen = [sensor.before] if usable else []
        for _ in range(3):
            try:
                value = self._read(sensor)
            except DeviceError as error:
                if not usable or len(seen) > 1:
                    raise
                self._bench.note_error(error)
                return sensor.before
            if any(abs(value - other) <= sensor.agrees_within for other in seen):
                return value
            seen.append(value)
        listed = ", ".join(f"{value:g}" for value in seen)
        raise BadReading(sensor.role, f"its readings do not agree: {listed} {sensor.unit}")

    def _read(self, sensor: Sensor) -> float:
        with self._bench.watch.within(_READ_WITHIN_S):
            return sensor.reading()
