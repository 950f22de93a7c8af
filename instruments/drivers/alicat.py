"""Alicat M meters and MC controllers. The device is asked for its columns and their units."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar

from pydantic import field_validator

from instruments.driver import Context, Driver
from instruments.errors import BadReading, DeviceError
from instruments.links.settings import Baud, SerialSettings
from instruments.roles import Flow, Identity
from instruments.units import FLOW

_NUMBER = r"[+-]?\d+(?:\.\d*)?"
_FAULTS = {
    "ADC": "converter fault",
    "MOV": "mass flow over range",
    "VOV": "volumetric flow over range",
    "POV": "pressure over range",
    "P2O": "second pressure over range",
    "TOV": "temperature over range",
    "OPL": "overpressure limit",
}
_OVERRIDES = {"HLD", "EXH"}
"""The valve no longer follows the setpoint."""
_STATUS = {*_FAULTS, *_OVERRIDES, "LCK", "OVR", "TMF", "COM", "GTA"}
_NATURAL_GAS = re.compile(r"CH4|methane|nat.?gas.*|n.?gas.*|NG.*", re.IGNORECASE)
_USUAL_SETPOINT_COLUMN = 4
_TRIES = 3


class AlicatSettings(SerialSettings):
    addressed_by: ClassVar[str | None] = "id"

    baud: Baud = 19200
    id: str = "A"
    gas: str | None = None

    @field_validator("id")
    @classmethod
    def _one_letter(cls, value: str) -> str:
        if not re.fullmatch(r"[A-Za-z]", value):
            raise ValueError("must be one letter")
        return value.upper()


@dataclass(frozen=True, slots=True)
class _Frame:
    numbers: list[str]
    gas: str
    status: frozenset[str]

    @classmethod
    def of(cls, reply: re.Match[str]) -> "_Frame":
        words = reply["words"].split()
        gas = " ".join(word for word in words if word not in _STATUS)
        return cls(reply["numbers"].split(), gas, frozenset(_STATUS.intersection(words)))


@dataclass(frozen=True, slots=True)
class _Column:
    index: int
    cm3_min: float
    """One of its units."""


@dataclass(frozen=True, slots=True)
class _Layout:
    numbers: int
    flow: _Column
    setpoint: _Column | None


class Alicat(Flow):
    def __init__(self, settings: AlicatSettings, context: Context) -> None:
        self._name = context.name
        self._id = unit = settings.id
        self._expected_gas = settings.gas
        self._dialogue = dialogue = settings.text(context, "\r")
        self._frame = (
            rf"{unit}(?P<numbers>(?: +{_NUMBER}){{4,}})(?P<words> +(?![+-]?[\d.]+\b)[ -~]+)$"
        )
        self._poll = dialogue.query(unit, self._frame)
        self._maker = dialogue.query(f"{unit}??M*", rf"{unit} +M00 ", timeless=True)
        self._columns = dialogue.query(f"{unit}??D*", rf"{unit} +D00 ", timeless=True)
        dialogue.fences = [
            dialogue.query(f"{unit}VE", rf"{unit} +\d+v\d+", timeless=True),
            dialogue.query(f"{unit}??M*", rf"{unit} +M09 ", timeless=True),
            self._columns,
        ]
        dialogue.on_stray = self._stop_streaming
        self._layout: _Layout | None = None
        self._full_scale_cm3_min = math.inf
        self._description = ""

    def identify(self) -> Identity:
        frame = self._read(self._set_up())
        warnings = [f"it reports {_FAULTS[word]}" for word in sorted(frame.status & {*_FAULTS})]
        if frame.status & _OVERRIDES:
            warnings.append("its valve is on hold; a run will cancel that")
        if self._expected_gas is None and not _NATURAL_GAS.fullmatch(frame.gas):
            warnings.append(
                f"its selected gas is {frame.gas}, so it misreads natural gas: select CH4 or a"
                f' natural-gas mix, or write gas = "{frame.gas}" if that is one'
            )
        return Identity(self._description, "SIMULATED" in self._description, tuple(warnings))

    def flow_cm3_min(self) -> float:
        layout = self._layout or self._set_up()
        frame = self._read(layout)
        if faults := [_FAULTS[word] for word in sorted(frame.status) if word in _FAULTS]:
            raise BadReading(self._name, " and ".join(faults), "Check the supply pressure")
        return float(frame.numbers[layout.flow.index]) * layout.flow.cm3_min

    def set_flow(self, cm3_min: float) -> None:
        if self._layout is None and cm3_min == 0 and self._stopped_unidentified():
            return
        layout = self._layout or self._set_up()
        if layout.setpoint is None:
            return
        if not 0 <= cm3_min <= self._full_scale_cm3_min:
            raise DeviceError(
                self._name,
                f"{cm3_min:g} cm³/min is outside its range of 0 to {self._full_scale_cm3_min:g}",
                "Lower purge_flow_cm3_min",
            )
        self._set(cm3_min / layout.setpoint.cm3_min, layout, layout.setpoint)

    def _set(self, wanted: float, layout: _Layout, column: _Column) -> None:
        for _ in range(_TRIES):
            frame = self._command(f"S{wanted:.6f}".rstrip("0").rstrip("."))
            if frame is not None and frame.status & _OVERRIDES:
                frame = self._command("C")
            if frame is None or len(frame.numbers) != layout.numbers:
                frame = self._read(layout, any_gas=True)
            shown = frame.numbers[column.index]
            # It rounds to its display, and to a 64000th of full scale.
            step = 10.0 ** -len(shown.partition(".")[2])
            held = frame.status & _OVERRIDES
            if abs(float(shown) - wanted) <= step + wanted * 0.002 and not held:
                return
        if held:
            raise DeviceError(self._name, "its valve stays on hold", "Cancel the hold at its panel")
        raise DeviceError(
            self._name,
            f"its setpoint stays at {float(shown) * column.cm3_min:g} cm³/min",
            "Set its setpoint source to serial",
        )

    def _stopped_unidentified(self) -> bool:
        """Zero is zero in any unit, and the safe state has no time to ask for the columns."""
        frame = self._command("S0") or _Frame.of(self._dialogue.ask(self._poll))
        setpoint = frame.numbers[_USUAL_SETPOINT_COLUMN:][:1]
        return not any(map(float, setpoint)) and not frame.status & _OVERRIDES

    def _command(self, command: str) -> _Frame | None:
        reply = self._dialogue.command(self._dialogue.query(self._id + command, self._frame))
        return _Frame.of(reply) if reply else None

    def _read(self, layout: _Layout, any_gas: bool = False) -> _Frame:
        for _ in range(_TRIES):
            frame = _Frame.of(self._dialogue.ask(self._poll))
            if len(frame.numbers) == layout.numbers:
                break
        else:
            self._layout = None
            raise BadReading(self._name, "its data frame does not have the columns that it lists")
        expected = self._expected_gas
        if expected and not any_gas and frame.gas.casefold() != expected.casefold():
            raise DeviceError(
                self._name,
                f"its selected gas is {frame.gas}, not {expected}",
                "Select that gas at its panel, or correct gas in the station file",
            )
        return frame

    def _stop_streaming(self, stray: bytes) -> None:
        """A streaming unit sends frames without an ID, and ignores polls."""
        if re.match(rf"(?:{_NUMBER} +){{4}}".encode(), stray):
            self._dialogue.say(f"@@={self._id}")

    def _set_up(self) -> _Layout:
        maker = "\n".join(
            self._dialogue.listing(
                self._maker, 0.2, takes_s=0.4, is_whole=_is_numbered, last=" M09 ", optional=True
            )
        )
        model, serial, firmware = (
            found[1].strip() if (found := re.search(rf" M0{line} +\S+ \S+ +(.*)", maker)) else "?"
            for line in (4, 5, 9)
        )
        details = f"{model}, serial {serial}, firmware {firmware}" if maker else "of unknown model"
        self._description = f"Alicat {details}"
        rated = re.search(r"-(\d+(?:\.\d+)?)([A-Z]+)", model)
        convert = FLOW.converter(rated[2]) if rated else None
        self._full_scale_cm3_min = convert(float(rated[1])) if rated and convert else math.inf

        lines = self._dialogue.listing(self._columns, 0.15, takes_s=1.3, is_whole=_lists_columns)
        self._layout = self._parse_layout(lines)
        self.controls = self._layout.setpoint is not None
        return self._layout

    def _parse_layout(self, lines: list[str]) -> _Layout:
        rows = [line for line in lines[1:] if re.search(r"\b(?:decimal|(?:un)?signed)\b", line)]
        flow = setpoint = None
        for index, row in enumerate(rows):
            if re.search(r"set ?p(?:oin)?t", row, re.IGNORECASE):
                setpoint = setpoint or self._column(index, row)
            elif re.search(r"\bMass(?: Flow)?  ", row):
                flow = flow or self._column(index, row)
        if flow is None:
            raise DeviceError(self._name, "it reports no mass flow", "Use an M or MC series unit")
        return _Layout(len(rows), flow, setpoint)

    def _column(self, index: int, row: str) -> _Column:
        *_, before, unit = row.split()
        if (convert := FLOW.converter(unit)) is None:
            raise DeviceError(
                self._name,
                f"it measures or controls in {unit}, which is no volume flow",
                "Set it to mass flow in SCCM",
            )
        if "signed" in row and re.fullmatch(_NUMBER, before):
            self._full_scale_cm3_min = min(self._full_scale_cm3_min, convert(float(before)))
        return _Column(index, convert(1.0))


def _is_numbered(lines: list[str]) -> bool:
    numbers = [int(found[1]) for line in lines if (found := re.search(r" [DM](\d\d)\b", line))]
    return len(numbers) > 5 and numbers == list(range(len(numbers)))


def _lists_columns(lines: list[str]) -> bool:
    return _is_numbered(lines) and any(re.search(r" Gas +string", line) for line in lines)


DRIVER = Driver(AlicatSettings, {"flow": Alicat})
