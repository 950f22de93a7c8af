"""Shimadzu LabSolutions, GCsolution and LCsolution ASCII, with one run or many."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import PrintedPeak, label, printed_peaks, stamped
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import moment_readings, settle_moment

_START = re.compile(r'\s*"?\[Header\]')
_SEPARATOR = re.compile(r'^"?(?:Application Name|Data File Name|Output Date)"?([^\r\n"])', re.M)
_SECTION = re.compile(r'"?\[([^(\]]*)(?:\((.*)\))?\]"?[\s,;]*')
_DATES = (
    ("Header", "Output Date"),
    ("File Information", "Generated"),
    ("File Information", "Modified"),
    ("Sample Information", "Acquired"),
)


@dataclass(slots=True)
class _Section:
    kind: str
    channel: str | None
    lines: list[tuple[int, str]] = field(default_factory=list)


@dataclass(slots=True)
class _Run:
    separator: str
    sections: list[_Section] = field(default_factory=list)

    def of_kind(self, kind: str) -> list[_Section]:
        return [section for section in self.sections if section.kind == kind]

    def value(self, kind: str, key: str) -> str:
        for section in self.of_kind(kind):
            for _, line in section.lines:
                found, _, value = line.partition(self.separator)
                if found.strip('" ') == key:
                    return value.rstrip(self.separator).strip('" ')
        return ""


def _recognises(source: Source) -> bool:
    head = source.head
    return bool(_START.match(head)) and (len(head) < 40 or bool(_SEPARATOR.search(head)))


def _read(source: Source) -> list[PeakTable]:
    runs = _runs(source)
    if re.fullmatch(r"\[[^\]]*", source.lines[-1]):
        raise ExportIncomplete("it is cut off in a section's title")
    if source.lines[-1].strip() and _ends_in_a_used_column(runs[-1]):
        raise ExportIncomplete("it is cut off in the middle of its last row")
    # One date that reads one way only is all the evidence that there can be.
    dates = (run.value(*place) for run in runs for place in _DATES)
    telling = next(([date] for date in dates if len(moment_readings(date)) == 1), [])
    return [_injection(run, telling, source) for run in runs]


def _ends_in_a_used_column(run: _Run) -> bool:
    last = run.sections[-1]
    if last.kind not in ("Peak Table", "Compound Results") or len(last.lines) < 3:
        return False
    return _cells(last.lines[1][1], run.separator)[-1].strip() in ("Name", "Area", "R.Time")


def _runs(source: Source) -> list[_Run]:
    runs: list[_Run] = []
    lines = source.lines
    for number, line in enumerate(lines, 1):
        if "[" in line[:2] and (title := _SECTION.fullmatch(line)):
            if title[1] == "Header":
                separator = _SEPARATOR.search("\n".join(lines[number : number + 8]))
                if separator is None:
                    raise ExportIncomplete(f"row {number}: the header is cut off")
                runs.append(_Run(separator[1]))
            if runs:
                runs[-1].sections.append(_Section(title[1].strip(), title[2]))
        elif runs and line.strip(" \t,;"):
            runs[-1].sections[-1].lines.append((number, line))
    if not runs:
        raise ExportError("its first line is more than [Header]. Export it again")
    return runs


def _injection(run: _Run, dates: list[str], source: Source) -> PeakTable:
    # Compound Results sums the peaks that share a name, so it serves only without a Peak Table.
    compounds = run.of_kind("Compound Results")
    tables = run.of_kind("Peak Table") or compounds
    if not tables:
        cure = "Tick Peak Table among the items of the ASCII output"
        if any("Chromatogram" in section.kind for section in run.sections):
            raise ExportError(f"it has a trace but no peak table. {cure}")
        raise ExportIncomplete(f"it is cut off, or has no peak table. {cure}")
    rows = [row for table in tables for row in _rows(table, run.separator)]
    if run.sections[-1] is tables[-1] and len(tables) < _channel_count(run):
        raise ExportIncomplete("it is cut off: not every detector has its peak table")
    if compounds and run.sections[-1] is compounds[-1]:
        _counted(compounds[-1], run.separator)
    table = PeakTable(
        printed_peaks(rows),
        tuple(table.channel for table in tables if table.channel),
        sample=label(run.value("Sample Information", "Sample Name")),
    )
    acquired = run.value("Sample Information", "Acquired")
    return stamped(table, settle_moment(acquired, dates, source.options.date_order))


def _channel_count(run: _Run) -> int:
    return sum(map(int, re.findall(r"\b\d\d?\b", run.value("Configuration", "# of Channels"))))


def _cells(line: str, separator: str) -> list[str]:
    quoted_or_plain = rf'(?:^|{re.escape(separator)})(?:"([^"]*)"|([^{re.escape(separator)}]*))'
    if '"' not in line:
        return line.split(separator)
    return [quoted or plain for quoted, plain in re.findall(quoted_or_plain, line)]


def _counted(section: _Section, separator: str) -> list[tuple[int, str]]:
    """The heading and rows, if there are as many as the section declares."""
    name = f"{section.kind}({section.channel})"
    declared = _cells(section.lines[0][1], separator)[1:2] if section.lines else []
    if not declared or not re.fullmatch(r"\d{1,9}", declared[0].strip()):
        raise ExportIncomplete(f"{name} is cut off before its number of rows")
    count, found = int(declared[0]), max(0, len(section.lines) - 2)
    if found != count:
        error = ExportIncomplete if found < count else ExportError
        raise error(f"{name} declares {count} rows and has {found}")
    return section.lines[1:] if count else []


def _rows(section: _Section, separator: str) -> Iterator[PrintedPeak]:
    lines = _counted(section, separator)
    if not lines:
        return
    headings = [
        cell.strip().replace("Ret.Time", "R.Time") for cell in _cells(lines[0][1], separator)
    ]
    if "Area" not in headings or "R.Time" not in headings:
        raise ExportError(f"row {lines[0][0]}: the table lacks the column Area or R.Time")
    for number, line in lines[1:]:
        row = _fitted(_cells(line, separator), headings, separator, number)
        cells = dict(zip(headings, row, strict=True))
        name, width = cells.get("Name", ""), cells.get("Width(50%)", "")
        yield PrintedPeak(number, section.channel, name, cells["R.Time"], cells["Area"], width)


def _fitted(cells: list[str], headings: list[str], separator: str, number: int) -> list[str]:
    """A name such as 1,2-Dichloroethane is not quoted, and so spreads over several cells."""
    extra = len(cells) - len(headings)
    if extra < 0:
        raise ExportIncomplete(f"row {number} is cut off")
    if not extra:
        return cells
    if "Name" in headings:
        at = headings.index("Name")
        cells = [*cells[:at], separator.join(cells[at : at + extra + 1]), *cells[at + extra + 1 :]]
        # With decimal commas between commas, every number is split and no time is whole.
        if re.search(r"[.,]", cells[headings.index("R.Time")]):
            return cells
    raise ExportError(f"row {number} has more cells than headings. Export it with tabs")


READER = Reader("Shimadzu ASCII", _recognises, _read)
