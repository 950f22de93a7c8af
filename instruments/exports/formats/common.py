"""What the formats share."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from instruments.errors import ExportError
from instruments.exports.peaks import Peak, PeakTable
from instruments.tables import NumberStyle, TableProblem, tidy

SLASHED_DATE = re.compile(r"(?<![\d/-])\d\d?[/-]\d\d?[/-](?:\d{4}|\d\d)(?![\d/-])")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_NO_NAME = ("", "?")
_NO_NUMBER = ("", "-")


def label(text: str | None) -> str | None:
    name = tidy(_CONTROL.sub(" ", text or ""))
    return None if name in _NO_NAME else name


def found_peak(
    channel: str | None,
    name: str | None,
    retention_s: float | None,
    area: float | None,
    width_s: float | None = None,
) -> list[Peak]:
    """The peak, or nothing: a compound that was not found is listed with no area, or zero."""
    if not area:
        return []
    if not all(math.isfinite(value) for value in (area, retention_s or 0, width_s or 0)):
        raise ExportError(f"the peak {label(name) or 'without a name'} has no finite area or time")
    return [Peak(channel, label(name), retention_s, area, width_s or None)]


def stamped(table: PeakTable, moments: Sequence[datetime]) -> PeakTable:
    """With its time, if there is one reading of the stamp; else with all that it may mean."""
    moments = [moment for moment in moments if 1970 <= moment.year < 2200]
    if len(moments) == 1:
        return replace(table, injected_at=moments[0])
    return replace(table, possible_times=tuple(moments))


@dataclass(frozen=True, slots=True)
class PrintedPeak:
    """A row of a program's report, with its times in minutes."""

    line: int
    channel: str | None
    name: str
    retention: str
    area: str
    width: str = ""


def printed_peaks(rows: Iterable[PrintedPeak]) -> tuple[Peak, ...]:
    rows = list(rows)
    # No run lasts a thousand minutes, so a comma in a time is the decimal sign.
    style = NumberStyle("," if any("," in row.retention for row in rows) else ".")

    def number(row: PrintedPeak, column: str, text: str, factor: float = 1) -> float | None:
        if (text := tidy(text)) in _NO_NUMBER:
            return None
        try:
            value = style.read(text)
        except ValueError:
            problem = TableProblem("is not a number", "Export it again", row.line, column, text)
            raise ExportError(str(problem)) from None
        return value if factor == 1 else round(value * factor, 9)

    return tuple(
        peak
        for row in rows
        for peak in found_peak(
            row.channel,
            row.name,
            number(row, "retention time", row.retention, 60),
            number(row, "area", row.area),
            number(row, "width", row.width, 60),
        )
    )
