"""Finding the header row, below whatever title stands above it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from instruments.tables.grids import MAX_COLUMNS, Grid
from instruments.tables.headings import Column, Heading, match_headings
from instruments.tables.numbers import is_number
from instruments.tables.problems import NoHeader, TableError, TableProblem, quoted
from instruments.tables.text import tidy

MAX_TITLE_ROWS = 200


@dataclass(frozen=True, slots=True)
class Header:
    grid: Grid
    row: int
    cells: Sequence[str]
    matches: dict[str, list[Heading]]
    missing: tuple[Column, ...]
    title: tuple[str, ...]

    @property
    def ignored(self) -> tuple[str, ...]:
        taken = {heading.index for found in self.matches.values() for heading in found}
        return tuple(tidy(c) for i, c in enumerate(self.cells) if i not in taken and tidy(c))


def find_header(grids: Sequence[Grid], columns: Sequence[Column]) -> Header:
    headers = [header for grid in grids if (header := _best_row(grid, columns))]
    if not headers:
        raise NoHeader(TableProblem("the file is empty", _first_row_cure(columns)))
    sheets = [h.grid.sheet for h in headers if h.grid.sheet is not None and not h.missing]
    if len(sheets) > 1:
        what = f"several sheets hold such a table: {', '.join(map(quoted, sheets))}"
        raise TableError(TableProblem(what, 'Keep one, or set sheet = "its name"'))
    best = max(headers, key=_merit)
    if best.missing:
        raise NoHeader(*_missing(best, columns))
    ties = [
        TableProblem(
            f"{' and '.join(quoted(heading.text) for heading in found)} both mean {name}",
            "Rename or remove one of them",
            best.row,
        )
        for name, found in best.matches.items()
        if len(found) > 1
    ]
    if ties:
        raise TableError(*ties)
    return best


def numbered_header(grids: Sequence[Grid], columns: Sequence[Column], skip_rows: int) -> Header:
    """Stands in for the header that a table lacks."""
    matches = {c.name: [Heading(int(c.name) - 1, c.name, None, True)] for c in columns}
    needed = max(int(column.name) for column in columns)
    for grid in grids:
        with suppress(TableError):
            filled = (row for n, row in grid.rows() if n > skip_rows and any(map(str.strip, row)))
            first = next(filled, ())
            if len(first) >= needed and any(is_number(tidy(cell)) for cell in first):
                return Header(grid, skip_rows, ["\0"] * len(first), matches, (), ())
    what = f"the first row has no number, or fewer than {needed} cells"
    raise NoHeader(TableProblem(what, "Check the column numbers and skip_rows", skip_rows + 1))


def _merit(header: Header) -> tuple[int, int]:
    return -len(header.missing), len(header.matches)


def _best_row(grid: Grid, columns: Sequence[Column]) -> Header | None:
    best = None
    title: list[str] = []
    try:
        for number, row in islice(grid.rows(), MAX_TITLE_ROWS + 1):
            cells = row[:MAX_COLUMNS]
            if not any(map(str.strip, cells)):
                continue
            matches = match_headings(cells, columns)
            missing = tuple(c for c in columns if c.required and c.name not in matches)
            header = Header(grid, number, cells, matches, missing, tuple(title))
            if best is None or _merit(header) > _merit(best):
                best = header
            # One match may be a label in the title, such as `Sample: ...`.
            if not missing and len(matches) > 1:
                break
            title.append(tidy(" ".join(cells)))
    except TableError:
        # Cut at the wrong delimiter, good text can seem to leave a quotation mark open.
        if grid.delimiter is None:
            raise
    return best


def _first_row_cure(columns: Sequence[Column]) -> str:
    needed = ", ".join(column.name for column in columns if column.required)
    return f"It needs a row with the headings {needed}, parted by commas, semicolons or tabs"


def _missing(header: Header, columns: Sequence[Column]) -> list[TableProblem]:
    if not header.matches:
        what = f"no header was found in the first {MAX_TITLE_ROWS} rows"
        return [TableProblem(what, _first_row_cure(columns))]
    others = {text.casefold(): text for text in header.ignored if len(text) < 100}
    problems = []
    for column in header.missing:
        near = get_close_matches(column.name.casefold(), others, 1)
        cure = f"If {quoted(others[near[0]])} is that column, rename it" if near else "Add it"
        problems.append(TableProblem(f"there is no column {column.name}", cure, header.row))
    return problems
