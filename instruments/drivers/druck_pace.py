"""Druck PACE indicators and controllers, read as a barometer."""

from typing import Literal

from instruments.driver import Context, Driver
from instruments.errors import BadReading
from instruments.links.scpi import Scpi
from instruments.links.settings import VisaSettings
from instruments.links.text import NUMBER
from instruments.roles import Barometer, Identity
from instruments.units import PRESSURE


class PaceSettings(VisaSettings):
    sensor: Literal["barometer", "pressure"] = "barometer"


class DruckPace(Barometer):
    def __init__(self, settings: PaceSettings, context: Context) -> None:
        self._name = context.name
        dialogue = settings.text(context, "\n")
        self._scpi = Scpi(dialogue)
        # Replies repeat the command's header, unless that has been switched off.
        header = ":SENS:PRES:BAR" if settings.sensor == "barometer" else ":SENS:PRES"
        self._pressure = dialogue.query(f"{header}?", rf"(?:^|{header} )(?P<value>{NUMBER})$")
        self._unit = dialogue.query(":UNIT:PRES?", r"(?:^|:UNIT:PRES )(?P<unit>[A-Z][A-Z0-9_/]*)$")

    def identify(self) -> Identity:
        identity = self._scpi.identity()
        self.pressure_kpa()
        return identity

    def pressure_kpa(self) -> float:
        # A reading has no unit, and the front panel can change it at any time.
        unit = self._scpi.steady(self._unit)["unit"]
        if (convert := PRESSURE.converter(unit)) is None:
            raise BadReading(self._name, f"it reports pressure in {unit}", "Set it to kPa or mbar")
        value = self._scpi.number(self._scpi.steady(self._pressure))
        if value == 0:
            raise BadReading(
                self._name,
                "it reads zero, as it does without the barometer option",
                'If its main sensor is absolute and open to the room, set sensor = "pressure"',
            )
        return convert(value)


DRIVER = Driver(PaceSettings, {"barometer": DruckPace})
