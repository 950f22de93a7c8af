"""Agilent ChemStation Report.TXT: area percent, ESTD, ISTD and normalised reports."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import (
    SLASHED_DATE,
    PrintedPeak,
    label,
    printed_peaks,
    stamped,
)
from instruments.exports.peaks import Peak, PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import is_number, settle_moment

_END_MARK = "*** End of Report ***"
_DATA_FILE = re.compile(r"^ *Data File\b(?! Name)(?![,;\t])", re.MULTILINE)
_SIGNAL = re.compile(r" *Signal +(\d+) *:(.*)")
_RULER = re.compile(r" *-+(?:\|-+){1,30}\|? *")
_INJECTED = re.compile(r" *Injection Date *:(.*)")
_SAMPLE = re.compile(r" *Sample Name *:(.*)")
# The header has a second column, after a run of spaces.
_NEXT_FIELD = re.compile(r" (?:Inj|Seq\. Line|Vial|Location) *:")
# A page may end anywhere, even between a table's headings.
_PAGE_BREAK = re.compile(r"^\s*(?:$|Data File\b|Sample Name *:)|\d:\d\d:\d\d|\bPage +\d+ of\b")
_LIKE_A_PEAK = re.compile(r" *(?:\d+ +)?\d+[.,]\d{3} .* -?\d+[.,]\d")
_TITLE_OF_NO_PEAKS = re.compile(r"Summed|Calibration (?:Table|Curve)|Statistic", re.IGNORECASE)

_Lines = list[tuple[int, str]]


def _recognises(source: Source) -> bool:
    head = source.head
    return bool(_DATA_FILE.match(head.lstrip())) or (
        "=====" in head and bool(re.search(r"^ *Injection Date *:", head, re.MULTILINE))
    )


def _read(source: Source) -> list[PeakTable]:
    reports = list(_reports(source.lines))
    if not any(_END_MARK in line for _, line in reports[-1]):
        raise ExportIncomplete(f"the report is cut off: it lacks the line {_END_MARK}")
    dates = set(SLASHED_DATE.findall(source.text))
    return [_injection(report, dates, source) for report in reports]


def _reports(lines: list[str]) -> Iterator[_Lines]:
    """A file may hold several. `Data File` starts one, but also heads each page."""
    report: _Lines = []
    data_file, ended = None, False
    for number, line in enumerate(lines, 1):
        if _DATA_FILE.match(line) or (ended and line.strip() and "Data File".startswith(line)):
            path = line.partition("Sample Name")[0].strip()
            if ended or data_file not in (None, path):
                yield report
                report, ended = [], False
            data_file = path
        ended = ended or _END_MARK in line
        report.append((number, line))
    yield report


def _field(report: _Lines, key: re.Pattern[str]) -> str:
    found = next(filter(None, (key.match(line) for _, line in report)), None)
    return _NEXT_FIELD.split(found[1])[0].strip() if found else ""


def _injection(report: _Lines, dates: set[str], source: Source) -> PeakTable:
    channels: dict[str, None] = {}
    peaks: list[Peak] = []
    body = [(n, line) for n, line in report if _SIGNAL.match(line) or not _PAGE_BREAK.search(line)]
    parts = [_Part.of(lines) for lines in _titled_parts(body)]
    if parts[-1].is_open:
        raise ExportError(f"row {body[-1][0]}: a report is cut off, and another follows it")
    unread = [number for part in parts for number in part.unread]
    if unread and not any(part.rows for part in parts):
        raise ExportError(
            f"row {unread[0]} looks like a peak, but has no ruler and no heading RetTime above it. "
            "Choose one of the standard report styles, in English"
        )
    for part in parts:
        # A second kind of report on the same run repeats the peaks of the first.
        known = {(peak.channel, peak.retention_s) for peak in peaks}
        peaks += [p for p in printed_peaks(part.rows) if (p.channel, p.retention_s) not in known]
        channels |= dict.fromkeys(part.signals.values())
    if not channels and not peaks and not any("No peaks found" in line for _, line in report):
        raise ExportError("the report has no peak table. Choose a report style that lists areas")
    table = PeakTable(tuple(peaks), tuple(channels), sample=label(_field(report, _SAMPLE)))
    moments = settle_moment(_field(report, _INJECTED), dates, source.options.date_order)
    return stamped(table, moments)


def _titled_parts(report: _Lines) -> Iterator[_Lines]:
    """The lines under each title between rules, but for the parts that sum or calibrate."""
    rules = [index for index, (_, line) in enumerate(report) if line.lstrip().startswith("=====")]
    titles = [above + 1 for above, below in pairwise(rules) if below == above + 2]
    for start, end in pairwise([0, *titles, len(report)]):
        if start == 0 or not _TITLE_OF_NO_PEAKS.search(report[start][1]):
            yield report[start:end]


def _words(line: str, start: int, end: int | None) -> str:
    """Those whose middle lies in the column: `Grp` is wider than its own."""
    middles = ((word[0], sum(word.span()) / 2) for word in re.finditer(r"\S+", line))
    return " ".join(word for word, middle in middles if start < middle <= (end or len(line)))


@dataclass(frozen=True, slots=True)
class _Layout:
    """Where each column lies. Cells may be empty or hold spaces, so only the ruler tells."""

    spans: dict[str, slice]

    @classmethod
    def of(cls, upper: str, lower: str, ruler: str, number: int) -> "_Layout | None":
        edges = [0, *(index for index, sign in enumerate(ruler) if sign == "|")]
        columns = list(zip_longest(edges, edges[1:]))
        # Headings are only roughly centred, so where each column has one word, their order tells.
        headings = upper.split()
        if len(headings) != len(columns):
            headings = [_words(upper, *column) for column in columns]
        spans = {
            heading: slice(*column)
            for heading, column in zip(headings, columns, strict=True)
            if "%" not in heading + _words(lower, *column)
        }
        if "RetTime" not in upper.split() or "Lvl" in upper:
            return None
        if {"RetTime", "Sig", "Name"}.intersection(upper.split()) - spans.keys():
            raise ExportError(f"row {number}: the headings do not fit the ruler. Export it again")
        if "Area" not in spans:
            raise ExportError(f"row {number}: the table has no areas. Base the report on area")
        return cls(spans)

    def cell(self, line: str, heading: str) -> str:
        return line[self.spans[heading]].strip() if heading in self.spans else ""

    def is_aligned(self, line: str) -> bool:
        """No number runs over the edge of its column, to be read in part."""
        spans = (self.spans["RetTime"], self.spans["Area"])
        edges = (edge for span in spans for edge in (span.start, span.stop) if edge)
        return not any(re.fullmatch(r"\S\S", line[edge - 1 : edge + 1]) for edge in edges)


@dataclass(slots=True)
class _Part:
    signals: dict[str, str] = field(default_factory=dict)
    rows: list[PrintedPeak] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    """The numbers of lines that look like peaks, in no table that is known."""
    is_open: bool = False
    """It ends in the middle of a table."""

    @classmethod
    def of(cls, lines: _Lines) -> "_Part":
        part = cls()
        layout = channel = None
        for index, (number, line) in enumerate(lines):
            if signal := _SIGNAL.match(line):
                channel = part.signals[signal[1]] = signal[2].strip(" ,") or f"Signal {signal[1]}"
                layout = None
            elif index > 1 and _RULER.fullmatch(line):
                upper, lower = lines[index - 2][1], lines[index - 1][1]
                if "RetTime" in lower:
                    upper, lower = lower, ""
                layout = _Layout.of(upper, lower, line, number)
            elif line.lstrip().startswith(("Totals", "Uncalib. totals", "=====", _END_MARK)):
                layout = None
            elif layout and _is_row(line):
                part._add(number, line, layout, channel)
            elif channel and _LIKE_A_PEAK.match(line):
                part.unread.append(number)
        part.is_open = layout is not None
        return part

    def _add(self, number: int, line: str, layout: _Layout, channel: str | None) -> None:
        retention, area = layout.cell(line, "RetTime"), layout.cell(line, "Area")
        if not (is_number(retention) and area and layout.is_aligned(line)):
            raise ExportError(f"row {number} does not fit the table's columns. Export it again")
        if signal := layout.cell(line, "Sig"):
            channel = self.signals.get(signal, f"Signal {signal}")
        name, width = layout.cell(line, "Name"), layout.cell(line, "Width")
        self.rows.append(PrintedPeak(number, channel, name, retention, area, width.rstrip("*")))


def _is_row(line: str) -> bool:
    return bool(re.match(r" *\d", line)) and "Warnings or Err" not in line


READER = Reader("ChemStation report", _recognises, _read, has_end_mark=True)
