"""Any instrument that answers a line of text with a number."""

import re
from typing import Annotated, Literal

from pydantic import Field

from instruments.driver import Context
from instruments.drivers.sensor import Sensor, SensorSettings, sensor_driver
from instruments.links.dialogue import NoReply
from instruments.links.scpi import Scpi
from instruments.links.settings import VisaSettings
from instruments.links.text import NUMBER
from instruments.roles import Identity

_Command = Annotated[str, Field(pattern=r"^[ -~]+$")]

# A header and a unit may surround the number. A comma may not: 101,3 is never read as 101.
_REPLY = rf"^(?:[:*]?[A-Za-z][\w:]*[ =] *)?(?P<value>{NUMBER})(?: +[A-Za-z][A-Za-z/3]*)?$"


class ScpiSettings(VisaSettings, SensorSettings):
    query: _Command
    setup: tuple[_Command, ...] = ()
    terminator: Literal["\n", "\r", "\r\n"] = "\n"


class ScpiSensor(Sensor):
    def __init__(self, settings: ScpiSettings, context: Context) -> None:
        self._settings = settings
        self._scpi = Scpi(settings.text(context, settings.terminator))
        # The echo of a command such as "CRDG 1" has the form of a reply.
        echoes = "|".join(map(re.escape, (settings.query, *settings.setup)))
        self._query = self._scpi.dialogue.query(settings.query, rf"^(?!(?:{echoes})$){_REPLY}")

    def identify(self) -> Identity:
        try:
            return self._scpi.identity()
        except NoReply:
            self.read()
        return Identity(
            f"instrument on {self._settings.place}",
            warnings=("it ignores *IDN?, so after a lost reply it is not read for a minute",),
        )

    def read(self) -> float:
        # Sent each time: a power cut would undo it unnoticed.
        for command in self._settings.setup:
            self._scpi.dialogue.say(command)
        return self._scpi.number(self._scpi.steady(self._query))


DRIVER = sensor_driver(ScpiSettings, ScpiSensor)
