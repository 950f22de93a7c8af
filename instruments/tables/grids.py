"""Rows of cells, from delimited text or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from typing import Any

from instruments.tables.hints import TableHints
from instruments.tables.problems import CutOff, TableError, TableProblem
from instruments.tables.text import decode, refuse_size

MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 1024 * 2**20

_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r|\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_END = "\0"  # No decoded text holds it.


class Exact(str):
    """A workbook's number in Python's spelling: it is not open to doubt as text is."""

    __slots__ = ()


Rows = Iterator[tuple[int, Sequence[str]]]


@dataclass(frozen=True, slots=True)
class Grid:
    rows: Callable[[], Rows]
    """Numbered rows, from the top at each call."""
    delimiter: str | None = None
    sheet: str | None = None


@contextmanager
def grids(data: bytes, hints: TableHints) -> Iterator[list[Grid]]:
    """Each way to see the file as rows: its sheets, or its text cut at each delimiter."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        what = "this is an old Excel file (.xls), or one locked by a password"
        raise TableError(TableProblem(what, "Save it as xlsx or CSV, without a password"))
    if data.startswith(b"PK\x03\x04"):
        with _workbook(data) as book:
            yield _sheets(book, hints.sheet)
        return
    text = decode(data, hints.encoding)
    declared = _SEP_LINE.match(text)
    delimiters = declared[1] if declared and declared[1] != '"' else _DELIMITERS
    yield [Grid(partial(_text_rows, text, delimiter), delimiter) for delimiter in delimiters]


def _lines(text: str) -> Iterator[str]:
    # A long run of bare CRs would be searched again from each of them.
    if "\r\r\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    for line in _LINE.finditer(text):
        yield line[0]
    yield _END


def _text_rows(text: str, delimiter: str) -> Rows:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        cure = "Look for a quotation mark that is never closed"
        raise TableError(TableProblem("a cell is far too long", cure, number)) from None
    raise CutOff(TableProblem("a quotation mark is never closed", "Close or remove it", number))


def _damaged(error: Exception) -> TableError:
    what = f"it is not an xlsx workbook, or a damaged one ({type(error).__name__})"
    return TableError(TableProblem(what, "Save it again as xlsx or CSV"))


@contextmanager
def _workbook(data: bytes) -> Iterator[Any]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which hold no values.
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            refuse_size(unpacked, MAX_UNPACKED_BYTES)
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        except TableError:
            raise
        except Exception as error:  # openpyxl passes on whatever zip and XML raise.
            raise _damaged(error) from error
        try:
            yield book
        finally:
            book.close()


def _sheets(book: Any, wanted: str | None) -> list[Grid]:
    named = [s for s in book.worksheets if wanted and s.title.casefold() == wanted.casefold()]
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Grid(partial(_sheet_rows, sheet), sheet=sheet.title) for sheet in named or shown]


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Some programs declare too few rows.
    try:
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]
    except Exception as error:
        raise _damaged(error) from error


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # The cell shows 3.32% and holds 0.0332, unless the sign is only a label in quotes.
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Exact(f"{value * 100:.14g}%")
    return Exact(repr(value).removesuffix(".0"))
