"""A table of any other make, by the station's column mapping."""

import re
from dataclasses import replace

from instruments.errors import ExportError
from instruments.exports.formats import plain
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Source
from instruments.exports.settings import ColumnMapping
from instruments.tables import TIME, Column, NoHeader, TableProblem, is_number, read_table


def read(source: Source, mapping: ColumnMapping) -> list[PeakTable]:
    """Raises NoHeader if the file is not such a table."""
    places = mapping.places()
    numbers = [place for place in places.values() if isinstance(place, int)]
    names = {key: str(place) for key, place in places.items()}
    columns = [_column(key, name, mapping) for key, name in names.items()]
    data = _with_header(source, mapping, max(numbers)) if numbers else source.data
    return plain.injections(read_table(data, columns, source.options), names, source)


def _column(key: str, heading: str, mapping: ColumnMapping) -> Column:
    if key.startswith("area"):
        return Column(heading, (), "number", blanks=True, percent="%" in heading)
    if key not in ("retention", "width"):
        return Column(heading, blanks=True)
    # The mapping may give the heading with its unit, as in "RT (min)".
    last_word = re.split(r"[\W_]+", heading.rstrip(" .)]"))[-1]
    unit = last_word if last_word and TIME.converter(last_word) else mapping.time_unit
    column = Column(heading, (), "number", blanks=True, quantity=TIME)
    return replace(column, needs_unit=True, default_unit=unit)


def _with_header(source: Source, mapping: ColumnMapping, needed: int) -> bytes:
    """The rows under a header of column numbers, each still on its own line for messages."""
    if source.data.startswith(b"PK"):
        raise ExportError("in a workbook, columns go by their headings, not by number")
    rows = source.lines[mapping.skip_rows :] if source.head else []
    first = next(filter(str.strip, rows), "")
    delimiter = next((sign for sign in "\t;,|" if first.count(sign) >= needed - 1), None)
    cells = first.split(delimiter) if delimiter else []
    if not any(is_number(cell.strip('" ')) for cell in cells):
        what = f"row {mapping.skip_rows + 1} is not a row of {needed} cells with an area"
        raise NoHeader(TableProblem(what, "Check columns and skip_rows"))
    header = str(delimiter).join(str(number + 1) for number in range(len(cells)))
    return "\n".join([*[""] * (mapping.skip_rows - 1), header, *rows]).encode()
