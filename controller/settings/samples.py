"""A list of samples, as a table with a row for each."""

from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from controller.problems import BadInput
from controller.settings.components import is_total
from controller.settings.reading import open_table, table_problems
from instruments.tables import Column, Row, TableHints, TableProblem
from sequences.steps import Analyse

MAX_SAMPLES = 10_000

_ALIASES = {
    "sample": "sample name, sample id, name, проба, образец, наименование пробы, название пробы,"
    " шифр пробы, номер пробы, № пробы, наименование, название",
    "position": "pos, port, selector position, позиция, порт, положение, вход",
    "cylinder": "cylinder no, cylinder number, баллон, номер баллона, № баллона, пробоотборник",
    "sampled_at": "sampled, sampled on, sampling date, date, дата отбора, дата отбора пробы,"
    " дата и время отбора, время отбора, дата",
    "sampling_point": "point, location, место отбора, точка отбора, место отбора пробы",
    "lines_cm3": "lines, объем линий",
    "injections": "число вводов",
}
_KINDS: dict[str, Any] = {
    "position": "number",
    "sampled_at": "time",
    "lines_cm3": "number",
    "injections": "number",
}
_COLUMNS = tuple(
    Column(name, tuple(aliases.split(", ")), _KINDS.get(name, "text"), required=name == "sample")
    for name, aliases in _ALIASES.items()
)


def read_samples(
    path: Path, hints: TableHints | None = None, like: Analyse | None = None
) -> dict[int, Analyse]:
    """A step for each row, by the row's number. What a row leaves empty is taken from `like`."""
    table = open_table(path, _COLUMNS, hints)
    shared = dict(like) if like else {}
    if not len(table) and not table.problems:
        table.complain(TableProblem("it lists no sample", "Add a row for each, below the headings"))
    if len(table) > MAX_SAMPLES:
        table.complain(TableProblem(f"it lists more than {MAX_SAMPLES:,} samples", "Split it"))
    if table.unit("lines_cm3") not in (None, "cm3", "cm³", "см3", "см³", "ml", "mL", "мл"):
        table.complain(
            TableProblem("is not in cm³", "Convert it", value=table.heading("lines_cm3"))
        )
    steps = {row.line: Analyse(**shared | _values(row)) for row in _without_total(list(table))}
    if table.problems:
        raise BadInput(table_problems(path, table.problems))
    return steps


def _without_total(rows: list[Row]) -> list[Row]:
    """A spreadsheet's last row may add up the others; but a sample may be named Total too."""
    *others, last = [row.optional_number("position") or 0 for row in rows] or [0]
    adds_up = len(others) > 1 and is_total(rows[-1].text("sample")) and last == sum(others)
    return rows[:-1] if adds_up else rows


def _values(row: Row) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: row.text(name) or None for name in _ALIASES if name not in _KINDS
    }
    values["sampled_at"] = _sampled_at(row)
    for name in ("position", "injections"):
        number = row.optional_number(name)
        if number is not None and (not 1 <= number <= 100 or number % 1):
            row.complain(name, "is not a whole number from 1 to 100", "Correct it")
        elif number is not None:
            values[name] = int(number)
    lines_cm3 = row.optional_number("lines_cm3")
    if lines_cm3 is not None and lines_cm3 < 0:
        row.complain("lines_cm3", "is negative", "Give the lines' volume in cm³")
    else:
        values["lines_cm3"] = lines_cm3
    return {name: value for name, value in values.items() if value is not None}


def _sampled_at(row: Row) -> datetime | date | None:
    """A workbook stores a bare date as its midnight."""
    moment = row.optional_moment("sampled_at")
    return moment.date() if moment and moment.timetz() == time() else moment
