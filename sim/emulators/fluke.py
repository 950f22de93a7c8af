"""The Fluke 1502A and 1504 thermometer readouts."""

import re

from sim.emulators.base import TextEmulator
from sim.lab import Lab
from sim.units import pt100_ohm, temperature_in


class Fluke1502(TextEmulator):
    factory_line = (2400, 8, "N", 1)
    ends = re.compile(rb"[\r\n]")
    latency_s = 0.02
    can_stream_every_s = 1.0

    def __init__(self, lab: Lab, name: str) -> None:
        super().__init__(lab, name)
        self._echo = True
        self._unit = "C"

    def is_mine(self, line: str) -> bool:
        return bool(line)

    def reply(self, line: str) -> str:
        echo = f"{line}\r\n" if self._echo else ""
        name, is_setting, value = line.upper().replace(" ", "").partition("=")
        if is_setting:
            self._set(name, value)
            return echo
        return echo + self._tell(name)

    def unasked(self) -> str:
        return f"t: {self._reading():>8} {self._unit}\r\n"

    def other_reply(self) -> str:
        return self._tell("U")

    def _tell(self, name: str) -> str:
        if name in ("T", "TEMP"):
            return self.unasked()
        if name in ("FETC?", "FETCH?", "READ?", "MEAS?"):
            return f"{self._reading()}\r\n"
        known = {
            "*IDN?": "HART,1502A,SIMULATED,1.10",
            "*VER": "ver.1502A,1.10 SIMULATED",
            "U": f"u: {self._unit}",
            "DU": f"du: {'FULL' if self._echo else 'HALF'}",
        }
        return f"{known[name]}\r\n" if name in known else ""

    def _set(self, name: str, value: str) -> None:
        if name == "U" and value in ("C", "F", "K", "O"):
            self._unit = value
        elif name == "DU" and value[:1] in ("F", "H"):
            self._echo = value.startswith("F")
        elif name == "SA" and value.isdigit():
            self.stream_period_s = float(value) or None

    def _reading(self) -> str:
        celsius = self.lab.read_temperature_c()
        value = pt100_ohm(celsius) if self._unit == "O" else temperature_in(self._unit, celsius)
        return self.figure(f"{value:.3f}", "........")
