"""The Vaisala PTB330 barometer, and the PTU300, which is a thermometer too."""

import re
from collections.abc import Callable

from sim.emulators.base import TextEmulator
from sim.lab import Lab
from sim.units import is_pressure_unit, pressure_in

_PART = re.compile(r'"[^"]*"|[#\\](?:\d{3}|[RNTrnt])|\d+\.\d+|[A-Za-z][A-Za-z0-9]*')
_LITERAL = {"#R": "\r", "#N": "\n", "#T": "\t", "SN": "SIMULATED", "ERR": "0000", "PSTAB": "OK"}


class Vaisala(TextEmulator):
    factory_line = (4800, 7, "E", 1)
    latency_s = 0.02
    can_stream_every_s = 1.0

    def __init__(self, lab: Lab, name: str, *, ptu: bool, address: int | None = None) -> None:
        """With an address it is in POLL mode, as on a bus."""
        super().__init__(lab, name)
        self._ptu, self._address = ptu, address
        self._model = "PTU300" if ptu else "PTB330"
        self._listening = address is None
        self._echo = lab.scenario.dialects.vaisala_echo and address is None
        self._unit = "hPa"
        self._form = self._factory_form = (
            '"P=" 5.1 P " " U " T=" 3.1 T " " U " RH=" 3.1 RH " " U #r #n'
            if ptu
            else "4.2 P #t P1 #t QNH #r #n"
        )
        self._commands: dict[str, Callable[[str], str]] = {
            "": lambda _: "",
            "?": lambda _: self._about(),
            "VERS": lambda _: f"{self._model} / 1.01\r\n",
            "SEND": lambda _: self.unasked(),
            "R": lambda _: self._run(self.can_stream_every_s),
            "S": lambda _: self._run(None),
            "ECHO": self._set_echo,
            "FORM": self._set_form,
            "UNIT": self._set_unit,
            "SMODE": lambda mode: _setting("Serial mode", mode.upper() or "STOP"),
            "ERRS": lambda _: ("" if ptu else "PASS\r\n") + "No errors\r\n",
            "OPEN": lambda _: self._open(True),
            "CLOSE": lambda _: self._open(False),
        }

    def is_mine(self, line: str) -> bool:
        if self.stream_period_s:
            return line.upper() in ("S", "\x1b")
        match = re.fullmatch(r"(?:SEND|OPEN) +(\d+)", line.upper())
        return int(match[1]) == (self._address or 0) if match else self._listening

    def reply(self, line: str) -> str:
        echo = f"{line}\r\n" if self._echo and self._listening else ""
        verb, _, argument = line.replace("\x1b", "S").partition(" ")
        act = self._commands.get(verb.upper(), lambda _: "Unknown command\r\n")
        answer = act(argument.strip())
        prompts = self._echo and self._listening and not self.stream_period_s
        return echo + answer + (">" if prompts else "")

    def other_reply(self) -> str:
        return "No errors\r\n"

    def unasked(self) -> str:
        text, digits, unit = "", (4, 2), ""
        for part in _PART.findall(self._form):
            word = part.upper().replace("\\", "#")
            if part.startswith('"'):
                text += part[1:-1]
            elif word in _LITERAL:
                text += _LITERAL[word]
            elif word.startswith("#"):
                text += chr(int(word[1:]))
            elif word[0].isdigit():
                before, after = word.split(".")
                digits = min(int(before), 9), min(int(after), 9)
            elif re.fullmatch(r"U\d?", word):
                text += unit.ljust(int(word[1:] or 0))[: int(word[1:] or 9)]
            else:
                number, unit = self._quantity(word, *digits)
                text += number
        return text

    def _quantity(self, name: str, before: int, after: int) -> tuple[str, str]:
        stars = "*" * before + "." + "*" * after
        if name in ("P", "P1", "QNH", "QFE", "HCP"):
            # The height-corrected ones are for a barometer 150 m above the sea.
            kpa = self.lab.read_pressure_kpa() + (0 if name.startswith("P") else 1.8)
            value, unit = pressure_in(self._unit, kpa), self._unit
        elif self._ptu and name in ("T", "RH"):
            value, unit = (self.lab.read_temperature_c(), "'C") if name == "T" else (38.3, "%RH")
        else:
            return stars, ""
        return self.figure(f"{value:{len(stars)}.{after}f}", stars), unit

    def _about(self) -> str:
        rows = {
            "Serial number": "SIMULATED",
            "Batch number": "SIMULATED",
            "Output format": self._form.replace("#", "\\"),
            "Serial mode": "STOP" if self._address is None else "POLL",
            "Address": str(self._address or 0),
            "Echo": "ON" if self._echo else "OFF",
            "Module 1": "BARO-1",
            **{f"Module {n}": "EMPTY" for n in range(2, 3 if self._ptu else 5)},
        }
        return f"{self._model} / 1.01\r\n" + "".join(_setting(*row) for row in rows.items())

    def _run(self, period_s: float | None) -> str:
        self.stream_period_s = period_s
        return ""

    def _open(self, opened: bool) -> str:
        self._listening = opened or self._address is None
        if opened:
            return f"{self._model}: {self._address or 0} line opened for operator commands\r\n"
        return "line closed\r\n"

    def _set_echo(self, argument: str) -> str:
        self._echo = {"ON": True, "OFF": False}.get(argument.upper(), self._echo)
        return _setting("Echo", "ON" if self._echo else "OFF")

    def _set_form(self, argument: str) -> str:
        if argument not in ("", "?"):
            self._form = self._factory_form if argument == "/" else argument
            if self._ptu:
                return "OK\r\n"
        return _setting("Output format", self._form.replace("#", "\\"))

    def _set_unit(self, argument: str) -> str:
        unit = argument.rpartition(" ")[2]
        if is_pressure_unit(unit):
            self._unit = unit
        names = ("P units",) if self._ptu else ("P", "P1", "QNH")
        return "".join(_setting(name, self._unit) for name in names)


def _setting(name: str, value: str) -> str:
    return f"{name:<15}: {value}\r\n"
