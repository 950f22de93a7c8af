"""A table of any other make, by the station's column mapping."""

import re
from dataclasses import replace

from instruments.exports.formats import plain
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Source
from instruments.exports.settings import ColumnMapping
from instruments.tables import TIME, Column, read_numbered, read_table


def read(source: Source, mapping: ColumnMapping) -> list[PeakTable]:
    """Raises NoHeader if the file is not such a table."""
    places = mapping.places()
    names = {key: str(place) for key, place in places.items()}
    columns = [_column(key, name, mapping) for key, name in names.items()]
    if all(isinstance(place, int) for place in places.values()):
        table = read_numbered(source.data, columns, mapping.skip_rows, source.options)
    else:
        table = read_table(source.data, columns, source.options)
    return plain.injections(table, names, source)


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
