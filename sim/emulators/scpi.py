"""SCPI instruments: a Keysight DMM with a Pt100, a Druck PACE, and a sensor of no make."""

import re
from collections import deque
from collections.abc import Callable, Iterable

from sim.emulators.base import TextEmulator
from sim.lab import Lab
from sim.units import is_pressure_unit, pressure_in, pt100_ohm, temperature_in

Command = Callable[[str], str | None]
_OVERLOAD = "+9.90000000E+37"
_NO_ERROR, _UNDEFINED = (0, "No error"), (-113, "Undefined header")
_ILLEGAL = (-224, "Illegal parameter value")


def _short(header: str) -> str:
    """The short form: four letters of each word, or three where the fourth is a vowel."""
    words = header.upper().strip(":?").split(":")
    cut = [w if len(w) <= 4 else w[: 3 if w[3] in "AEIOU" else 4] for w in words]
    return ":".join(cut).removeprefix("SENS:") + ("?" if header.endswith("?") else "")


class _Scpi(TextEmulator):
    ends = re.compile(rb"\n")
    identity: str
    terminator = "\n"

    def __init__(self, lab: Lab, name: str) -> None:
        super().__init__(lab, name)
        self.errors: deque[tuple[int, str]] = deque(maxlen=20)
        self.commands: dict[str, Command] = {
            "*IDN?": lambda _: self.identity,
            "*CLS": lambda _: self.errors.clear(),
            "*RST": lambda _: None,
            "*OPC?": lambda _: "1",
            "SYST:ERR?": lambda _: self._error(self.errors.popleft() if self.errors else _NO_ERROR),
        }

    def answer(self, request: bytes) -> bytes:
        if self.strikes("strict-terminator") and request.endswith(b"\r"):
            return b""
        return super().answer(request)

    def reply(self, line: str) -> str:
        replies = [self._carry_out(command.strip()) for command in line.split(";") if command]
        told = ";".join(reply for reply in replies if reply)
        return told + self.terminator if told else ""

    def other_reply(self) -> str:
        return self._error(_NO_ERROR) + self.terminator

    def _carry_out(self, command: str) -> str | None:
        header, _, argument = command.partition(" ")
        if act := self.commands.get(_short(header)):
            return act(argument.strip().upper())
        self.errors.append(_UNDEFINED)
        return None

    def _error(self, error: tuple[int, str]) -> str:
        return f'{error[0]:+},"{error[1]}"'


class KeysightDmm(_Scpi):
    identity = "Keysight Technologies,34465A,SIMULATED,A.02.14-02.40-02.14-00.49-03-01"
    _LEADS_OHM = 0.12

    def __init__(self, lab: Lab, name: str, r0_ohm: float = 100.0) -> None:
        super().__init__(lab, name)
        self._r0_ohm = r0_ohm
        self._reset("")
        self.commands |= {"*RST": self._reset, "READ?": self._read, "FETC?": self._read}
        self.commands["INIT"] = lambda _: None
        for header, pattern in {
            "FUNC": """["']?(TEMP|FRES|RES).*""",
            "UNIT:TEMP": "[CFK]",
            "TEMP:TRAN:TYPE": "F?RTD",
            "TEMP:TRAN:FRTD:RES": r"\+?\d+\.?\d*(E[-+]?\d)?",
            "TEMP:TRAN:RTD:RES": r"\+?\d+\.?\d*(E[-+]?\d)?",
            "TEMP:NPLC": r"\d+\.?\d*",
        }.items():
            self._add_setting(header, pattern)
        for function in ("TEMP", "FRES", "RES"):
            self._add_function(function)

    def _reset(self, _: str) -> None:
        self._settings = {"FUNC": "VOLT", "UNIT:TEMP": "C", "TEMP:TRAN:TYPE": "FRTD"}
        self._settings |= {"TEMP:TRAN:RTD:RES": "100", "TEMP:NPLC": "10"}

    def _add_setting(self, header: str, pattern: str) -> None:
        key = header.replace("FRTD", "RTD")  # both kinds of probe share one resistance

        def set_to(value: str) -> None:
            if re.fullmatch(pattern, value):
                self._settings[key] = value.strip("\"'")
            else:
                self.errors.append(_ILLEGAL)

        self.commands |= {header: set_to, f"{header}?": lambda _: self._settings[key]}

    def _add_function(self, function: str) -> None:
        def configure(argument: str) -> None:
            self._settings |= {"FUNC": function, "TEMP:NPLC": "10"}
            if function == "TEMP":
                self._settings["TEMP:TRAN:TYPE"] = "RTD" if argument.startswith("RTD") else "FRTD"

        def measure(argument: str) -> str:
            configure(argument)
            return self._read("")

        self.commands |= {f"CONF:{function}": configure, f"MEAS:{function}?": measure}

    def answer(self, request: bytes) -> bytes:
        self.latency_s = 0.002
        return super().answer(request)

    def _read(self, _: str) -> str:
        settings = self._settings
        function = settings["FUNC"][:4]
        self.latency_s = 0.02 + float(settings["TEMP:NPLC"]) / 50
        two_wire = (settings["TEMP:TRAN:TYPE"] if function == "TEMP" else function)[0] != "F"
        ohm = pt100_ohm(self.lab.read_temperature_c(), self._r0_ohm) + two_wire * self._LEADS_OHM
        if function != "TEMP":
            return self.figure(f"{1.3e-6 if function == 'VOLT' else ohm:+.8E}", _OVERLOAD)
        ratio = ohm / max(1.0, float(settings["TEMP:TRAN:RTD:RES"]))
        if not 0.18 < ratio < 3.2:
            return _OVERLOAD
        celsius = (3.9083e-3 - (3.9083e-3**2 - 4 * 5.775e-7 * (ratio - 1)) ** 0.5) / (2 * 5.775e-7)
        return self.figure(f"{temperature_in(settings['UNIT:TEMP'], celsius):+.8E}", _OVERLOAD)


class DruckPace(_Scpi):
    identity = "GE Druck,Pace1000 User Interface,SIMULATED,02.00.07"
    latency_s = 0.015

    def __init__(self, lab: Lab, name: str, *, has_barometer: bool = True) -> None:
        """With the barometer option, the main sensor is a gauge one, open to the air."""
        super().__init__(lab, name)
        self._unit = "MBAR"
        self._repeats_header = lab.scenario.dialects.pace_header
        self.commands |= {
            "PRES?": lambda _: self._pressure(absolute=not has_barometer),
            "PRES:BAR?": lambda _: self._pressure(absolute=has_barometer),
            "UNIT:PRES?": lambda _: self._unit,
            "UNIT:PRES": self._set_unit,
            "SYST:ECHO": self._set_echo,
        }

    def _carry_out(self, command: str) -> str | None:
        reply = super()._carry_out(command)
        if reply is None or not self._repeats_header:
            return reply
        header = _short(command.partition(" ")[0]).rstrip("?")
        lead = ":SENS:" if header.startswith("PRES") else "" if header.startswith("*") else ":"
        return f"{lead}{header} {reply}"

    def _error(self, error: tuple[int, str]) -> str:
        return "0, No error" if error == _NO_ERROR else super()._error(error)

    def _pressure(self, *, absolute: bool) -> str:
        kpa = self.lab.read_pressure_kpa() if absolute else 0.0
        return self.figure(f"{pressure_in(self._unit, kpa):.7f}", _OVERLOAD)

    def _set_unit(self, unit: str) -> None:
        if is_pressure_unit(unit):
            self._unit = unit
        else:
            self.errors.append(_ILLEGAL)

    def _set_echo(self, value: str) -> None:
        self._repeats_header = value not in ("0", "OFF")


class ScpiSensor(_Scpi):
    """It knows whatever queries and set-up commands the station says that it does."""

    identity = "gcpilot,SCPI sensor,SIMULATED,1.0"

    def __init__(self, lab: Lab, name: str, terminator: str = "\n") -> None:
        super().__init__(lab, name)
        self.terminator = terminator
        self.ends = re.compile(re.escape(terminator.encode()))
        self._taught: dict[str, Callable[[], float] | None] = {}

    def teach(self, query: str, reading: Callable[[], float], setup: Iterable[str]) -> None:
        self._taught |= dict.fromkeys(command.strip().upper() for command in setup)
        self._taught[query.strip().upper()] = reading

    def reply(self, line: str) -> str:
        if line.upper() not in self._taught:
            return super().reply(line)
        reading = self._taught[line.upper()]
        return self.figure(f"{reading():+.6E}", _OVERLOAD) + self.terminator if reading else ""
