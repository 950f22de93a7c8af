"""Agilent ChemStation's CSV set: Report00.CSV describes the rows of REPORT01.CSV and so on."""

import csv
import re
from collections.abc import Iterator

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import PrintedPeak, label, printed_peaks, stamped
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import settle_moment, tidy

_MEMBER = re.compile(r"(.*)\d\d(\.csv)", re.IGNORECASE)
_FIRST_KEY = re.compile(r'\s*"?Sample Name"?([,;\t])')
_OTHER_KEYS = re.compile(r'^"?(?:Sample Info|Data File|Number of Signals)"?[,;\t]', re.MULTILINE)


def member_name(name: str, number: int) -> str | None:
    """The name of that file of the set, if `name` can belong to one."""
    found = _MEMBER.fullmatch(name)
    return f"{found[1]}{number:02}{found[2]}" if found else None


def _recognises(source: Source) -> bool:
    return bool(_FIRST_KEY.match(source.head) and _OTHER_KEYS.search(source.head))


def _read(source: Source) -> list[PeakTable]:
    first = _FIRST_KEY.match(source.head)
    delimiter = first[1] if first else ","
    keys = {tidy(row[0]): row[1:] for _, row in _rows(source, delimiter) if len(row) > 1}
    signals = [cells[0].strip(" ,") for cells in _listed(keys, "Signal")]
    columns = [tidy(cells[0]).casefold() for cells in _listed(keys, "Column")]
    if "area" not in columns or "retention time" not in columns:
        raise ExportError("the report has no areas or no times. Choose a style that lists both")
    by_signal = tidy(keys.get("Sorted By", ["Signal"])[0]) == "Signal"
    rows = [
        row
        for number in range(1, (len(signals) if by_signal else 1) + 1)
        for row in _peak_rows(_member(source, number), delimiter, columns, signals, number)
    ]
    sample = label(keys.get("Sample Name", [""])[0])
    table = PeakTable(printed_peaks(rows), tuple(signals), sample=sample)
    stamp, created = (keys.get(key, [""])[0] for key in ("Injection Date", "Results Created"))
    return [stamped(table, settle_moment(stamp, [created], source.options.date_order))]


def _rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    try:
        rows = list(enumerate(csv.reader(source.lines, delimiter=delimiter), 1))
    except csv.Error as error:
        raise ExportError(f"{source.name} is damaged ({error})") from None
    return ((number, row) for number, row in rows if any(row))


def _listed(keys: dict[str, list[str]], word: str) -> list[list[str]]:
    """The values of `Signal 1`, `Signal 2`..., as many as `Number of Signals` says."""
    count = keys.get(f"Number of {word}s", [""])[0].strip()
    names = [f"{word} {n + 1}" for n in range(int(count) if re.fullmatch(r"\d\d?", count) else 0)]
    # Each row has a third cell, so a row with two was cut.
    if not names or any(len(keys.get(name, ())) < 2 for name in names):
        raise ExportIncomplete(f"it is cut off: it does not list every {word.lower()}")
    return [keys[name] for name in names]


def _member(source: Source, number: int) -> Source:
    name = member_name(source.name, number)
    if name is None:
        raise ExportError("the peaks are in other files. Keep the names Report00.CSV and so on")
    data = source.sibling(name)
    if not data:
        raise ExportIncomplete(f"{name}, which holds its peaks, is missing or empty")
    member = Source(name, data, source.options)
    if member.lines[-1].strip():
        raise ExportIncomplete(f"{name} is cut off in the middle of a row")
    return member


def _peak_rows(
    member: Source, delimiter: str, columns: list[str], signals: list[str], file_number: int
) -> Iterator[PrintedPeak]:
    by_number = {str(number): signal for number, signal in enumerate(signals, 1)}
    for line, row in _rows(member, delimiter):
        if len(row) != len(columns):
            raise ExportError(f"{member.name}, row {line}: {len(row)} cells, not {len(columns)}")
        cells = dict(zip(reversed(columns), reversed(row), strict=True))
        signal = tidy(cells.get("signal", str(file_number))).strip(" ,")
        yield PrintedPeak(
            line,
            by_number.get(signal, signal),
            cells.get("compound name", cells.get("name", "")),
            cells["retention time"],
            cells["area"],
            cells.get("peak width", ""),
        )


READER = Reader("ChemStation CSV set", _recognises, _read)
