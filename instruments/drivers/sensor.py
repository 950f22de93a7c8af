"""A sensor that gives one number, in a unit that the station file names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from instruments.driver import Context, Driver, DriverSettings
from instruments.roles import Barometer, Device, Flow, Identity, Thermometer
from instruments.units import FLOW, PRESSURE, TEMPERATURE

_QUANTITIES = {"barometer": PRESSURE, "thermometer": TEMPERATURE, "flow": FLOW}


class SensorSettings(DriverSettings):
    unit: str

    def role_faults(self, role: str) -> Mapping[str, tuple[str, str]]:
        quantity = _QUANTITIES[role]
        if quantity.converter(self.unit):
            return {}
        units = ", ".join(list(quantity.units)[:12])
        return {"unit": (f"{self.unit!r} is not a unit of {quantity.name}", f"Use one of {units}")}


class Sensor(ABC):
    @abstractmethod
    def identify(self) -> Identity: ...

    @abstractmethod
    def read(self) -> float:
        """In the unit of its settings."""


class _Reading:
    def __init__(
        self, make: Callable[[Any, Context], Sensor], settings: SensorSettings, context: Context
    ) -> None:
        convert = _QUANTITIES[context.name].converter(settings.unit)
        assert convert is not None
        self._convert = convert
        self._sensor = make(settings, context)

    def identify(self) -> Identity:
        return self._sensor.identify()

    def _value(self) -> float:
        return self._convert(self._sensor.read())


class _Barometer(_Reading, Barometer):
    def pressure_kpa(self) -> float:
        return self._value()


class _Thermometer(_Reading, Thermometer):
    def temperature_c(self) -> float:
        return self._value()


class _Meter(_Reading, Flow):
    def flow_cm3_min(self) -> float:
        return self._value()

    def set_flow(self, cm3_min: float) -> None:
        """The needle valve is set by hand."""


def sensor_driver(settings: type[SensorSettings], make: Callable[[Any, Context], Sensor]) -> Driver:
    """A driver that fills the roles of barometer, thermometer and flow meter."""
    roles: dict[str, Callable[[Any, Context], Device]] = {
        "barometer": partial(_Barometer, make),
        "thermometer": partial(_Thermometer, make),
        "flow": partial(_Meter, make),
    }
    return Driver(settings, roles)
