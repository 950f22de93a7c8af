"""SRI PeakSimple: a RES file for each run and channel, or a line for each run in a channel's LOG.

Neither has headings. A component's fields follow the user's results format.
"""

import csv
import re
from collections.abc import Sequence

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import PrintedPeak, label, printed_peaks, stamped
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import is_number, settle_moment

_DATE, _TIME = r"\d\d?[/.-]\d\d?[/.-]\d{2,4}", r"\d\d?:\d\d:\d\d(?: [AP]M)?"
_STAMP_LINE = re.compile(rf"{_DATE} +{_TIME} *")
_LOG_LINE = re.compile(rf'[^\t\r\n]*\t{_DATE}\t{_TIME}(?:\t"|\t[^\t\n]*\t\d+[.,]\d+\t|\t?\n|\t?$)')
_HEADER_LINES = 21
_STAMP, _DESCRIPTION, _SAMPLE = 5, 8, 17
_UNIT = re.compile(r"|.*%.*|pp[mbt]\w?|[mnuµ]?(?:g|l|mol)(?:/.+)?", re.IGNORECASE)


def _undoubled(lines: list[str]) -> list[str]:
    """An editor takes the CR CR LF that ends each line for two line ends."""
    return lines if any(lines[1::2]) else lines[::2]


def _recognises_results(source: Source) -> bool:
    lines = _undoubled(source.head.split("\n"))
    return len(lines) > _STAMP and bool(_STAMP_LINE.fullmatch(lines[_STAMP]))


def _read_results(source: Source) -> list[PeakTable]:
    lines = _undoubled(source.lines)
    if len(lines) <= _HEADER_LINES or lines[-1].strip():
        raise ExportIncomplete("it is cut off in its header, or in the middle of a row")
    channel = label(lines[_DESCRIPTION])
    try:
        rows = list(enumerate(csv.reader(lines[_HEADER_LINES:]), _HEADER_LINES + 1))
    except csv.Error as error:
        raise ExportError(f"its rows are damaged ({error})") from None
    rows = [(number, fields) for number, fields in rows if any(map(str.strip, fields))]
    if len({len(fields) for _, fields in rows}) > 1:
        raise ExportError("its rows differ in their number of fields. Export it again")
    peaks = printed_peaks(_printed(number, channel, fields, source) for number, fields in rows)
    table = PeakTable(peaks, (channel,) if channel else (), sample=label(lines[_SAMPLE]))
    return [_stamped(table, lines[_STAMP], source)]


def _printed(
    number: int, channel: str | None, fields: Sequence[str], source: Source
) -> PrintedPeak:
    at = source.options.peaksimple_area_field - 1
    # PeakSimple gives every time its decimals; without them, the fields are not where they seem.
    if at >= len(fields) or not fields[at].strip() or not (at == 1 or re.search("[.,]", fields[1])):
        raise ExportError(
            f"row {number} lacks a name, a retention time and an area in field {at + 1}. "
            "Choose them in PeakSimple's results format, or set peaksimple_area_field"
        )
    retention = fields[1] if at > 1 else ""
    return PrintedPeak(number, channel, fields[0].strip('"'), retention, fields[at])


def _stamped(table: PeakTable, stamp: str, source: Source) -> PeakTable:
    return stamped(table, settle_moment(stamp, (), source.options.date_order or "month-first"))


def _recognises_log(source: Source) -> bool:
    return bool(_LOG_LINE.match(source.head.lstrip("\n")))


def _read_log(source: Source) -> list[PeakTable]:
    # A last line without its end is a run that is still being written.
    lines = [(number, line) for number, line in enumerate(source.lines[:-1], 1) if line.strip()]
    if not lines or "\n" not in source.text:
        raise ExportIncomplete("it is cut off in its first line")
    return [_logged_run(number, line, source) for number, line in lines]


def _logged_run(number: int, line: str, source: Source) -> PeakTable:
    if not _LOG_LINE.match(line):
        raise ExportError(f"row {number} does not start with a file name, a date and a time")
    _, date, time, *fields = line.rstrip("\t").split("\t")
    size = _fields_per_component(fields, number)
    rows = (
        _printed(number, None, fields[at : at + size], source) for at in range(0, len(fields), size)
    )
    return _stamped(PeakTable(printed_peaks(rows)), f"{date} {time}", source)


def _fields_per_component(fields: list[str], number: int) -> int:
    """The shortest period in which texts and numbers repeat."""
    numeric = [is_number(field.strip()) for field in fields]
    periods = [
        size
        for size in range(2, 31)
        if len(fields) % size == 0 and numeric[size:] == numeric[:-size]
    ]
    # In `name, time, area, unit, amount, height` the unit looks like another component's name.
    if periods and (double := 2 * periods[0]) in periods:
        seconds = [field.strip('" ') for field in fields[periods[0] :: double]]
        # In a longer period, an empty text is more likely a peak without a name.
        if all(map(_UNIT.fullmatch, seconds)) and (double == 6 or all(seconds)):
            return double
    # A component has at most two texts: its name and its unit.
    if periods and numeric[: periods[0]].count(False) <= 2:
        return periods[0]
    raise ExportError(f"row {number}: its components differ in their fields")


RESULTS_READER = Reader("PeakSimple results", _recognises_results, _read_results)
LOG_READER = Reader("PeakSimple log", _recognises_log, _read_log, has_end_mark=True)
