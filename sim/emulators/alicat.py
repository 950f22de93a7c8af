"""Alicat MC flow controllers and M meters, with firmware 10v20 or 5v12."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sim.emulators.base import TextEmulator
from sim.lab import Lab
from sim.units import flow_in, pressure_in

_GASES = {
    0: ("Air", "Air"), 1: ("Ar", "Argon"), 2: ("CH4", "Methane"), 3: ("CO", "Carbon Monoxide"),
    4: ("CO2", "Carbon Dioxide"), 5: ("C2H6", "Ethane"), 6: ("H2", "Hydrogen"),
    7: ("He", "Helium"), 8: ("N2", "Nitrogen"),
}  # fmt: skip
_STATUS = (
    "OPL",
    "POV",
    "P2O",
    "TOV",
    "VOV",
    "MOV",
    "TMF",
    "OVR",
    "COM",
    "HLD",
    "EXH",
    "GTA",
    "LCK",
)
_OLD_STATUS = ("LCK", "OVR", "POV", "TOV", "VOV", "MOV")
_FULL_SCALE_SCCM = 500.0
_NUMBER = r"([-+]?\d+\.?\d*|\.\d+)"


class _Column(NamedTuple):
    code: int
    name: str
    old_name: str
    unit_code: int
    unit: str
    decimals: int


class Alicat(TextEmulator):
    factory_line = (19200, 8, "N", 1)
    can_stream_every_s = 0.05

    def __init__(self, lab: Lab, name: str, unit_id: str = "A", gas: str = "CH4") -> None:
        super().__init__(lab, name)
        dialects = lab.scenario.dialects
        self._id = unit_id.upper()
        self._old, self._controls = dialects.alicat == "5v12", not dialects.alicat_meter
        self._unit = "SLPM" if dialects.alicat_litres else "SCCM"
        self._full_scale = _FULL_SCALE_SCCM / (1000 if dialects.alicat_litres else 1)
        named = (n for n, names in _GASES.items() if gas.lower() in map(str.lower, names))
        self._gas = next(named, 236)
        self._gases = {**_GASES, 236: (gas, gas)} if self._gas == 236 else _GASES
        self._setpoint = 0.0
        self._words: set[str] = set()
        self._columns = self._lay_out(dialects.alicat_litres, dialects.alicat_totalizer)
        self._commands = [(re.compile(pattern), act) for pattern, act in self._vocabulary()]
        self._drive()

    def _lay_out(self, litres: bool, totalizer: bool) -> list[_Column]:
        code, decimals = (7, 4) if litres else (12, 1 if self._old else 2)
        columns = [
            _Column(2, "Abs Press", "Pressure", 10, "PSIA", 2),
            _Column(3, "Flow Temp", "Temperature", 2, "C" if self._old else "`C", 2),
            _Column(4, "Volu Flow", "Volumetric", code, self._unit[1:], decimals),
            _Column(5, "Mass Flow", "Mass", code, self._unit, decimals),
        ]
        if self._controls:
            columns.append(_Column(37, "Mass Flow Setpt", "SetPoint", code, self._unit, decimals))
        if totalizer:
            columns.append(_Column(9, "Mass Total", "Totalizer", 4, "SL", 2))
        return columns

    def _vocabulary(self) -> list[tuple[str, Callable[..., str]]]:
        commands: list[tuple[str, Callable[..., str]]] = [
            ("|V|T|PC", self._frame),
            (r"\?\?D\*", self._list_columns),
            (r"\?\?M\*", self._list_making),
            (r"\?\?G\*", self._list_gases),
            ("VE", lambda: f"{self._id}   {self._firmware} Jan  9 2025,15:04:07\r"),
            (r"G ?(\d+)", self._select_gas),
            ("@[= ]@", self._stream),
            ("L.*" if self._old else "L", lambda: self._mark("LCK", True)),
            ("U", lambda: self._mark("LCK", False)),
        ]
        if not self._old:
            commands += [
                (r"GS ?(\d*)", self._tell_gas),
                ("DCFRT(?: S)?", lambda: f"{self._id} +025.00 2 `C\r"),
                ("DCFRP(?: S)?", lambda: f"{self._id} +014.696 10 PSIA\r"),
            ]
        if self._controls:
            commands += [
                (f"S ?{_NUMBER}", lambda value: self._set(float(value))),
                (r"(\d+)", lambda counts: self._set(int(counts) / 64_000 * self._full_scale)),
                (f"LS ?{_NUMBER}?", self._tell_setpoint),
                ("H([CP]?)", self._hold),
                ("C", lambda: self._mark("HLD", False)),
                ("R122", lambda: f"{self._id}   122 = 37\r"),
            ]
        return commands

    def is_mine(self, line: str) -> bool:
        return line.upper().startswith("@" if self.stream_period_s else self._id)

    def is_order(self, request: bytes) -> bool:
        return bool(re.match(rb".L?S ?[-+\d]", request.strip().upper()))

    def reply(self, line: str) -> str:
        command = line[1:].upper().removeprefix("$$").strip()
        if self.stream_period_s:
            if re.fullmatch("@[= ][A-Z]", command):
                self._id, self.stream_period_s = command[-1], None
            return ""
        for pattern, act in self._commands:
            if match := pattern.fullmatch(command):
                return act(*match.groups())
        return "?\r"

    def unasked(self) -> str:
        return self._frame()[2:]

    def other_reply(self) -> str:
        return self._frame()

    @property
    def _firmware(self) -> str:
        return "5v12.0-R22" if self._old else "10v20.0-R24"

    def _frame(self) -> str:
        lab = self.lab
        kpa, celsius = lab.read_pressure_kpa(), lab.read_temperature_c()
        mass = flow_in(self._unit, lab.read_flow_cm3_min())
        words = {*self._words, "LCK"} if self.strikes("status-words") else self._words
        if self.strikes("overload"):
            mass, words = 1.28 * self._full_scale, {*words, "MOV"}
        volumetric = mass * 101.325 / kpa * (celsius + 273.15) / 298.15
        values = {2: pressure_in("psi", kpa), 3: celsius, 4: volumetric, 5: mass}
        values |= {37: self._setpoint, 9: lab.record.total_gas_cm3 / 1000}
        numbers = " ".join(
            f"{values[c.code]:06.{c.decimals}f}"
            if self._old and c.code == 37
            else f"{values[c.code]:+07.{c.decimals}f}"
            for c in self._columns
        )
        if self.strikes("decimal-comma"):
            numbers = numbers.replace(".", ",")
        gas = self._gases[self._gas][0].rjust(7 if self._old else 6)
        return " ".join([self._id, numbers, gas, *sorted(words)]) + "\r"

    def _list_columns(self) -> str:
        if self._old:
            rows = [
                "NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__",
                "Unit ID     char         A         Z         na",
            ]
            table = [
                *((c.old_name, "signed", *self._range(c), c.unit) for c in self._columns),
                ("Gas", "string", "Air", "D2", "na"),
                ("Error", "string", "na", "ADC", "na"),
                *(("Status", "string", "na", word, "na") for word in _OLD_STATUS),
            ]
            rows += ["{:<12}{:<10}{:>7}{:>9}{:>9}".format(*row) for row in table]
            return self._numbered("  D", rows)
        rows = [
            "ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
            f"700 {'Unit ID':<27}string          1",
            *(
                f"{c.code:03} {c.name:<27}s decimal     7/{c.decimals} {c.unit_code:03} 02 {c.unit}"
                for c in self._columns
            ),
            f"703 {'Gas':<27}string          6",
            f"701 {'*Error':<27}string          3 ADC",
            *(f"702 {'*Status':<27}string          3 {word}" for word in _STATUS),
        ]
        return self._numbered(" D", rows)

    def _range(self, column: _Column) -> list[str]:
        limits = {2: (0, 160), 3: (-10, 50)}.get(column.code, (0, self._full_scale))
        return [f"{limit:+07.{column.decimals}f}" for limit in limits]

    def _list_making(self) -> str:
        rows = [
            "ALICAT SCIENTIFIC",
            "SIMULATED",
            "Ph   none",
            "none",
            f"Model Number {'MC' if self._controls else 'M'}-500SCCM-D",
            "Serial Number SIMULATED",
            "Date Manufactured 01/01/2026",
            "Date Calibrated   01/01/2026",
            "Calibrated By     none",
            f"Software Revision {self._firmware}",
        ]
        return self._numbered("  M", rows)

    def _numbered(self, letter: str, rows: list[str]) -> str:
        return "".join(f"{self._id}{letter}{n:02} {row}\r" for n, row in enumerate(rows))

    def _list_gases(self) -> str:
        return "".join(f"{self._id} G{n:02} {gas[0]:>8}\r" for n, gas in self._gases.items())

    def _select_gas(self, number: str) -> str:
        if int(number) not in self._gases:
            return "?\r"
        self._gas = int(number)
        return self._frame()

    def _tell_gas(self, number: str) -> str:
        if number and self._select_gas(number) == "?\r":
            return "?\r"
        return f"{self._id} {self._gas} {' '.join(self._gases[self._gas])}\r"

    def _set(self, value: float) -> str:
        if not self.strikes("setpoint-ignored"):
            self._setpoint = min(max(0.0, value), self._full_scale)
            self._drive()
        return self._frame()

    def _tell_setpoint(self, value: str | None) -> str:
        if value:
            self._set(float(value))
        column = self._columns[4]
        shown = f"{self._setpoint:+07.{column.decimals}f}"
        return f"{self._id} {shown} {shown} {column.unit_code} {column.unit}\r"

    def _hold(self, how: str) -> str:
        if how == "C":
            self.lab.path.set_flow(0)
        return self._mark("HLD", True)

    def _mark(self, word: str, shown: bool) -> str:
        self._words = self._words | {word} if shown else self._words - {word}
        self._drive()
        return self._frame()

    def _stream(self) -> str:
        self.stream_period_s = self.can_stream_every_s
        return ""

    def _drive(self) -> None:
        if self._controls and "HLD" not in self._words:
            self.lab.path.set_flow(self._setpoint / flow_in(self._unit, 1))
