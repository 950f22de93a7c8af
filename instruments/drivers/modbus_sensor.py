"""Any sensor that keeps its reading in Modbus registers."""

import math
import struct
from typing import Literal

from pydantic import Field

from instruments.driver import Context
from instruments.drivers.sensor import Sensor, SensorSettings, sensor_driver
from instruments.errors import BadReading
from instruments.links.modbus import Table
from instruments.links.settings import ModbusSettings, Word
from instruments.roles import Identity

_CODES = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_NO_VALUE = {
    "uint16": {0xFFFF},
    "int16": {0x7FFF, -0x8000},
    "uint32": {0xFFFF_FFFF},
    "int32": {0x7FFF_FFFF, -0x8000_0000},
}
"""The ends of a format's range are how sensors say that they have failed."""
_OVERLOAD = 9e37


class ModbusSensorSettings(ModbusSettings, SensorSettings):
    # Pydantic's metaclass has a method of this name.
    address: Word = Field(alias="register")
    table: Table = "holding"
    format: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    word_order: Literal["big", "little"] = "big"
    scale: float = 1
    offset: float = 0


class ModbusSensor(Sensor):
    def __init__(self, settings: ModbusSensorSettings, context: Context) -> None:
        self._name = context.name
        self._settings = settings
        self._modbus = settings.modbus(context)

    def identify(self) -> Identity:
        self.read()
        return Identity(f"Modbus sensor, {self._modbus.place}, register {self._settings.address}")

    def read(self) -> float:
        settings = self._settings
        code = _CODES[settings.format]
        words = self._modbus.registers(settings.address, struct.calcsize(code) // 2, settings.table)
        ordered = words if settings.word_order == "big" else words[::-1]
        (raw,) = struct.unpack(code, struct.pack(f">{len(words)}H", *ordered))
        if raw in _NO_VALUE.get(settings.format, ()) or math.isnan(raw) or abs(raw) >= _OVERLOAD:
            raise BadReading(
                self._name,
                f"register {settings.address} holds {raw}, which means no value",
                "Check the sensor, format and word_order",
            )
        return float(raw) * settings.scale + settings.offset


DRIVER = sensor_driver(ModbusSensorSettings, ModbusSensor)
