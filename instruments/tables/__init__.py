"""Tables and text as people save them: the one place that decodes, splits and reads values.

    columns = [
        Column("component", ("name", "компонент")),
        Column("x", ("mole fraction", "молярная доля"), "number", quantity=MOLE_FRACTION),
        Column("measured_at", ("date", "дата"), "time", required=False),
    ]
    table = load_table(path, columns, hints)   # TableError: there is no such table in the file
    for row in table:                          # rows with a bad value are left out, and noted
        if row.number("x") == 0:               # in the quantity's own unit, here mol %
            row.complain("x", "is zero", "Leave the row out")
    table.raise_problems()                     # TableError with every problem, if there is one

`table.unit(name)` is the unit that a heading names, for a column without a quantity. `decode`
turns the bytes of any text file, such as TOML, into text.
"""

from instruments.tables.dates import moment_readings, settle_moment, shows_time
from instruments.tables.headings import Column
from instruments.tables.hints import TableHints
from instruments.tables.numbers import NumberStyle, is_number
from instruments.tables.problems import CutOff, NoHeader, TableError, TableProblem
from instruments.tables.table import Row, Table, load_table, read_numbered, read_table
from instruments.tables.text import decode, read_limited, tidy
from instruments.tables.units import (
    MOLE_FRACTION,
    PRESSURE,
    TEMPERATURE,
    TIME,
    Quantity,
    is_relative,
)

__all__ = [
    "MOLE_FRACTION",
    "PRESSURE",
    "TEMPERATURE",
    "TIME",
    "Column",
    "CutOff",
    "NoHeader",
    "NumberStyle",
    "Quantity",
    "Row",
    "Table",
    "TableError",
    "TableHints",
    "TableProblem",
    "decode",
    "is_number",
    "is_relative",
    "load_table",
    "moment_readings",
    "read_limited",
    "read_numbered",
    "read_table",
    "settle_moment",
    "shows_time",
    "tidy",
]
