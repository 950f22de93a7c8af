"""Each key of a step, a sequence or a gas as a field: its label, and how it is typed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, Literal, get_args

from controller.tui.typed import read_day, read_moment, read_number, read_whole
from controller.tui.words import _
from sequences.phrase import N_
from sequences.steps import Step


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} = {shown(each)}" for name, each in value.items())
    if isinstance(value, datetime | time):
        return str(value).removesuffix(":00") if value.tzinfo is None else str(value)
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Field:
    label: str
    read: Callable[[str], Any] = str
    """Is given text that is not blank; a ValueError says how to type it."""
    hint: str = ""
    look: Literal["line", "lines", "tick", "choice", "gas"] = "line"
    show: Callable[[Any], str] = shown
    choices: Mapping[str, str] | None = None


def _names(typed: str) -> list[str]:
    return [name.strip() for name in typed.split(",") if name.strip()]


def _counts(typed: str) -> int | dict[str, int]:
    if "=" not in typed:
        return read_whole(typed)
    pairs = (each.rpartition("=") for each in _names(typed))
    return {gas.strip(): read_whole(count) for gas, _sign, count in pairs}


def _cells(typed: str, most: int) -> list[list[str]]:
    """Lines of cells between semicolons, or tabs as pasted from a spreadsheet."""
    lines = (line.replace("\t", ";").split(";", most - 1) for line in typed.splitlines())
    rows = ([cell.strip() for cell in line] + [""] * (most - len(line)) for line in lines)
    return [row for row in rows if any(row)]


def _rows(label: str, hint: str, **columns: Callable[[str], Any]) -> Field:
    def read(typed: str) -> list[dict[str, Any]]:
        return [
            {name: columns[name](cell) for name, cell in zip(columns, row, strict=True) if cell}
            for row in _cells(typed, len(columns))
        ]

    def show(rows: Any) -> str:
        if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
            return shown(rows)
        lines = ("; ".join(shown(row.get(name)) for name in columns) for row in rows)
        return "\n".join(line.rstrip("; ") for line in lines)

    return Field(label, read, hint, "lines", show)


def _read_ranges(typed: str) -> dict[str, list[float]]:
    return {name: [read_number(low), read_number(high)] for name, low, high in _cells(typed, 3)}


def _show_ranges(ranges: Any) -> str:
    if not isinstance(ranges, dict):
        return shown(ranges)
    return "\n".join(f"{name}; {shown(ends).replace(',', ';')}" for name, ends in ranges.items())


def _time_of_day(typed: str) -> str:
    try:
        time.fromisoformat(typed.zfill(5) if ":" in typed else "")
    except ValueError:
        raise ValueError(_("Type a time of day, such as 06:00")) from None
    return typed


_NAMES = N_("names, with commas between")
_OPTIONAL = N_("optional")
_DAY = N_("2027-01-31 or 31.01.2027")
_PORT = Field(N_("Selector port"), read_whole)
_CYLINDER = Field(N_("Cylinder"), hint=_OPTIONAL)
_LINES = Field(N_("Lines, cm³"), read_number, N_("if not the station's"))

_OF_STEPS = {
    "sample": Field(N_("Sample")),
    "gas": Field(N_("Certified gas"), look="gas"),
    "gases": Field(N_("Mixtures"), _names, _NAMES),
    "position": _PORT,
    "cylinder": _CYLINDER,
    "sampled_at": Field(N_("Date of sampling"), read_moment, N_("2027-01-31 14:30, or the day")),
    "sampling_point": Field(N_("Sampling point"), hint=_OPTIONAL),
    "lines_cm3": _LINES,
    "injections": Field(N_("Injections"), _counts, N_("under ISO 6974 only")),
    "calibrate_after": Field(N_("Calibrate afterwards"), look="tick"),
    "annex_a": Field(N_("Annex A above range"), look="tick"),
    "samples": Field(N_("Or a list of samples"), hint=N_("a .csv or .xlsx file")),
    "methane_gases": Field(N_("Mixtures for methane"), _names, _NAMES),
    "trace_gases": Field(N_("Mixtures for traces"), _names, _NAMES),
    "working_gas": Field(N_("Working gas"), look="gas"),
    "working_range": Field(
        N_("Working range"), _read_ranges, N_("component; lowest; highest"), "lines", _show_ranges
    ),
    "exclude": _rows(
        N_("Points left out"), N_("gas; component; reason"), gas=str, component=str, reason=str
    ),
    "streams": _rows(
        N_("Streams"),
        N_("a line each: name; port; point; lines"),
        sample=str,
        position=read_whole,
        sampling_point=str,
        lines_cm3=read_number,
    ),
    "duration": Field(N_("For how long"), hint=N_("30 min, 2 h, 3 d")),
    "until": Field(N_("Or until"), _time_of_day, "06:00"),
}
_MODELS = {model.model_fields["do"].default: model for model in get_args(get_args(Step)[0])}
KINDS = tuple(_MODELS)

OF_A_SEQUENCE = {
    "repeat": Field(N_("Times to go through"), read_whole, "1"),
    "calibration_retries": Field(N_("Calibration retries"), read_whole, "0"),
    "on_rejected_calibration": Field(
        N_("If it is rejected"),
        look="choice",
        choices={"continue": N_("go on"), "stop": N_("stop the run")},
    ),
    "recalibrate_with": Field(N_("Recalibrate with"), _names, _NAMES),
}

OF_A_GAS = {
    "name": Field(N_("Name")),
    "position": _PORT,
    "cylinder": _CYLINDER,
    "expires": Field(N_("Valid until"), read_day, _DAY),
    "certificate_number": Field(N_("Certificate No."), hint=_OPTIONAL),
    "kind": Field(
        N_("Kind of gas"),
        look="choice",
        choices={"synthetic": N_("synthetic"), "pipeline": N_("pipeline gas")},
    ),
    "pressure_mpa": Field(N_("Pressure, MPa"), read_number, _OPTIONAL),
    "min_pressure_mpa": Field(N_("Least pressure, MPa"), read_number, _OPTIONAL),
    "lines_cm3": _LINES,
}


def of_a_step(do: str) -> dict[str, Field]:
    names = [name for name in _MODELS[do].model_fields if name != "do"]
    return {name: _OF_STEPS[name] for name in names + ["samples"] * (do == "analyse")}
