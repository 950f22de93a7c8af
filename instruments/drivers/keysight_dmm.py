"""A Keysight 34461A or 34465A multimeter with a platinum resistance probe."""

from typing import Literal

from pydantic import Field

from instruments.driver import Context, Driver
from instruments.links.scpi import Scpi
from instruments.links.settings import Timeout, VisaSettings
from instruments.roles import Identity, Thermometer


class KeysightSettings(VisaSettings):
    wires: Literal[2, 4] = 4
    r0_ohm: float = Field(default=100, gt=0)
    timeout_s: Timeout = 1.5


class KeysightDmm(Thermometer):
    def __init__(self, settings: KeysightSettings, context: Context) -> None:
        self._scpi = Scpi(settings.text(context, "\n"))
        probe = "FRTD" if settings.wires == 4 else "RTD"
        self._setup = [
            f"CONF:TEMP {probe},85",
            f"TEMP:TRAN:{probe}:RES {settings.r0_ohm:g}",
            "TEMP:NPLC 10",
            "UNIT:TEMP C",
        ]
        self._read = self._scpi.dialogue.query("READ?", r"(?P<value>[+-]\d\.\d{6,}E[+-]\d\d)$")

    def identify(self) -> Identity:
        identity = self._scpi.identity()
        self._scpi.configure(self._setup)
        return identity

    def temperature_c(self) -> float:
        # A reading has no unit: after a power cut or a key press it would be volts, unnoticed.
        self._scpi.configure(self._setup)
        return self._scpi.number(self._scpi.dialogue.ask(self._read))


DRIVER = Driver(KeysightSettings, {"thermometer": KeysightDmm})
