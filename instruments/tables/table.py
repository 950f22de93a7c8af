"""A table that has been read, with all that is wrong with it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from instruments.tables.grids import Exact, grids
from instruments.tables.header import Header, find_header, numbered_header
from instruments.tables.headings import Column
from instruments.tables.hints import TableHints
from instruments.tables.problems import TableError, TableProblem
from instruments.tables.text import MAX_BYTES, read_limited, refuse_size, tidy
from instruments.tables.units import is_unit
from instruments.tables.values import Refusal, read_values

MAX_ROWS = 2_000_000
MAX_PROBLEMS = 100
MAX_ALIKE = 10


def load_table(path: Path, columns: Sequence[Column], hints: TableHints | None = None) -> "Table":
    return read_table(read_limited(path), columns, hints)


def read_table(data: bytes, columns: Sequence[Column], hints: TableHints | None = None) -> "Table":
    """Raises TableError if there is no such table; bad values only go into `Table.problems`."""
    refuse_size(len(data), MAX_BYTES)
    hints = hints or TableHints()
    with grids(data, hints) as views:
        return Table(find_header(views, columns), columns, hints)


def read_numbered(
    data: bytes, columns: Sequence[Column], skip_rows: int, hints: TableHints
) -> "Table":
    """As `read_table`, for rows without a header. Each column's name is its number, from 1."""
    refuse_size(len(data), MAX_BYTES)
    with grids(data, hints) as views:
        return Table(numbered_header(views, columns, skip_rows), columns, hints)


class Table:
    """Iterate for the rows whose values all read well; `name in table` asks for a column."""

    def __init__(self, header: Header, columns: Sequence[Column], hints: TableHints) -> None:
        self.title = header.title
        """The lines above the header."""
        self.ignored = header.ignored
        """Headings that are none of the wanted columns."""
        self.ends_short = False
        """The last row has fewer cells than the header."""
        self._problems: list[TableProblem] = []
        self._untold = 0
        self._headings = {name: found[0] for name, found in header.matches.items()}
        self._columns = [column for column in columns if column.name in self._headings]
        self._numbers: list[int] = []
        self._cells: dict[str, list[str]] = {column.name: [] for column in self._columns}
        self._gather(header)
        spellings = {c: set(self._cells[c.name]) for c in self._columns if c.kind != "text"}
        delimiter = header.grid.delimiter if len(header.cells) > 1 else None
        self._values = read_values(spellings, self._headings, hints, delimiter)
        self._bad = {index for column in self._columns for index in self._bad_rows(column)}

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self._numbers)) if index not in self._bad)

    def __len__(self) -> int:
        return len(self._numbers) - len(self._bad)

    def __contains__(self, name: str) -> bool:
        return name in self._headings

    def heading(self, name: str) -> str | None:
        """The column's heading as the file spells it."""
        return self._headings[name].text if name in self else None

    def unit(self, name: str) -> str | None:
        """The unit that the column's heading names, as the file spells it."""
        return self._headings[name].unit if name in self else None

    @property
    def problems(self) -> list[TableProblem]:
        more = TableProblem(f"and {self._untold} more problems", "Mend those above first")
        return sorted(self._problems, key=lambda p: p.row or 0) + [more] * bool(self._untold)

    def complain(self, problem: TableProblem) -> None:
        if len(self._problems) < MAX_PROBLEMS:
            self._problems.append(problem)
        else:
            self._untold += 1

    def raise_problems(self) -> None:
        if self._problems:
            raise TableError(*self.problems)

    def _gather(self, header: Header) -> None:
        # Equal cells share one string: an injection's name and readings repeat on every row.
        wanted: list[tuple[int, list[str], dict[str, str]]] = [
            (self._headings[name].index, cells, {}) for name, cells in self._cells.items()
        ]
        width = len(header.cells)
        for number, row in header.grid.rows():
            if number > MAX_ROWS:
                what = f"it has more than {MAX_ROWS:,} rows"
                raise TableError(TableProblem(what, "Split it into several files"))
            if number <= header.row or not self._is_data(number, row, header):
                continue
            self.ends_short = len(row) < width
            cells = [*row, *[""] * (width - len(row))] if self.ends_short else row
            if not self._numbers and self._take_units(cells):
                continue
            self._numbers.append(number)
            for index, column, seen in wanted:
                cell = cells[index]
                text = seen.get(cell)
                if text is None:
                    text = seen[cell] = cell if isinstance(cell, Exact) else tidy(cell)
                column.append(text)

    def _is_data(self, number: int, row: Sequence[str], header: Header) -> bool:
        if not tidy("".join(row)).strip("-–— ") or row[0].startswith(("# ", "##", "```")):
            return False
        # Files joined end to end repeat the header.
        if row[-1] == header.cells[-1] and row[1:] == header.cells[1:] and len(row) > 1:
            return False
        width = len(header.cells)
        if header.grid.delimiter and len(row) > width and tidy("".join(row[width:])):
            what = f"has {len(row)} cells under {width} headings"
            cure = f"Put a value that holds {header.grid.delimiter!r} in double quotes"
            line = header.grid.delimiter.join(row)
            self.complain(TableProblem(what, cure, number, value=line))
            return False
        return True

    def _take_units(self, row: Sequence[str]) -> bool:
        """Whether this row, the first below the header, holds units and nothing else."""
        cells = {c: tidy(row[self._headings[c.name].index]).strip("[]()") for c in self._columns}
        units = {column: text for column, text in cells.items() if text}
        if not any(map(is_unit, units.values())) or any(
            column.kind != "number" or text[0].isdigit() for column, text in units.items()
        ):
            return False
        for column, unit in units.items():
            heading = self._headings[column.name]
            self._headings[column.name] = replace(heading, unit=heading.unit or unit)
        return True

    def _bad_rows(self, column: Column) -> Iterator[int]:
        values = self._values.get(column.name, {"": None})
        refused = {text: value for text, value in values.items() if isinstance(value, Refusal)}
        if column.required and not column.blanks:
            for text in (text for text, value in values.items() if value is None):
                what = "is no value" if text else "the cell is empty"
                refused[text] = Refusal(what, "Fill it in, or remove the row")
        counts: Counter[Refusal] = Counter()
        for index, text in enumerate(self._cells[column.name] if refused else ()):
            if refusal := refused.get(text):
                counts[refusal] += 1
                if counts[refusal] <= MAX_ALIKE:
                    Row(self, index).complain(column.name, refusal.what, refusal.cure)
                else:
                    self._untold += 1
                yield index


class Row:
    """An optional value is None where the cell is empty or the table lacks the column."""

    __slots__ = ("_index", "_table")

    def __init__(self, table: Table, index: int) -> None:
        self._table = table
        self._index = index

    @property
    def line(self) -> int:
        """The row's number in an editor or a spreadsheet."""
        return self._table._numbers[self._index]

    def text(self, name: str) -> str:
        """Any cell as it is spelt; empty if the table lacks the column."""
        cells = self._table._cells.get(name)
        return str(cells[self._index]) if cells else ""

    def number(self, name: str) -> float:
        value = self.optional_number(name)
        if value is None:
            raise KeyError(f"{name} is not a required column of numbers")
        return value

    def optional_number(self, name: str) -> float | None:
        value = self._value(name)
        return value if isinstance(value, float) else None

    def optional_moment(self, name: str) -> datetime | None:
        """Without a zone unless the cell gives one. A date alone is its midnight."""
        value = self._value(name)
        return value if isinstance(value, datetime) else None

    def complain(self, name: str, what: str, cure: str = "") -> None:
        """Note a problem with a cell; `what` follows its value, as in `'-3' is negative`."""
        column = self._table.heading(name) or name
        self._table.complain(TableProblem(what, cure, self.line, column, self.text(name)))

    def _value(self, name: str) -> object:
        values = self._table._values.get(name)
        return values[self._table._cells[name][self._index]] if values else None
