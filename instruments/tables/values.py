"""The values of a table's columns. Each distinct spelling is read once."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from instruments.tables.dates import moment_readings, order_shown
from instruments.tables.grids import Exact
from instruments.tables.headings import Column, Heading
from instruments.tables.hints import DateOrder, Decimal, TableHints
from instruments.tables.numbers import (
    BadNumber,
    NumberStyle,
    decimals_shown,
    shows_ungrouped_thousands,
)
from instruments.tables.problems import TableError, TableProblem
from instruments.tables.units import MOLE_FRACTION

_NOTHING = frozenset({"-", "–", "—", "--", "---", "n.a.", "n/a", "na", "n.d.", "nd", "н/д", "н/о"})


@dataclass(frozen=True, slots=True)
class Refusal:
    what: str
    cure: str


Value = float | datetime | Refusal | None


def read_values(
    spellings: Mapping[Column, Collection[str]],
    headings: Mapping[str, Heading],
    hints: TableHints,
    delimiter: str | None,
) -> dict[str, dict[str, Value]]:
    """For each column of numbers or times, what each of its spellings means."""
    numeric = {column: texts for column, texts in spellings.items() if column.kind == "number"}
    times = {column: texts for column, texts in spellings.items() if column.kind == "time"}
    shown = {column: decimals_shown(_doubtful(texts)) for column, texts in numeric.items()}
    in_file: set[Decimal] = set().union(*shown.values())
    values = {}
    for column, texts in numeric.items():
        heading = headings[column.name]
        style = _style(texts, shown[column], in_file, hints.decimal, delimiter)
        convert = _converter(column, heading)
        percent = "%" in (heading.unit or "") or (
            column.quantity is MOLE_FRACTION and heading.unit is None
        )
        values[column.name] = {text: _number(text, style, convert, percent) for text in texts}
    order = order_shown(text for texts in times.values() for text in texts) or hints.date_order
    for column, texts in times.items():
        values[column.name] = {text: _moment(text, order) for text in texts}
    return values


def _doubtful(texts: Iterable[str]) -> Iterable[str]:
    return (text.rstrip("% ") for text in texts if not isinstance(text, Exact))


def _style(
    texts: Collection[str],
    in_column: set[Decimal],
    in_file: set[Decimal],
    setting: Decimal | None,
    delimiter: str | None,
) -> NumberStyle:
    """The file's own values come first: one setting serves files from several programs."""
    shown = in_column or in_file
    if len(shown) == 1 and setting in (None, *shown):
        may_group = bool(setting) or not shows_ungrouped_thousands(_doubtful(texts))
        return NumberStyle(next(iter(shown)), may_group)
    if len(shown) == 1:
        return NumberStyle(next(iter(shown)), may_group=False)
    if setting:
        # Where commas part the cells and no value has one, a point is the decimal sign.
        if setting == "," and delimiter == "," and not any("," in text for text in texts):
            return NumberStyle(".")
        return NumberStyle(setting)
    return NumberStyle(None if shown or delimiter == ";" else ".", may_group=False)


def _converter(column: Column, heading: Heading) -> Callable[[float], float]:
    if column.quantity is None:
        return float
    unit = heading.unit or column.default_unit
    convert = column.quantity.converter(unit)
    in_name = heading.by_name and column.quantity.converter(column.name.rpartition("_")[2])
    if convert and (unit or in_name or not column.needs_unit):
        return convert
    what = f"names no known unit of {column.quantity.name}"
    cure = f"Put one of {', '.join(column.quantity.known)} after it, in brackets"
    raise TableError(TableProblem(what, cure, column=column.name, value=heading.text))


def _number(
    text: str, style: NumberStyle, convert: Callable[[float], float], percent: bool
) -> Value:
    if not text or text.casefold() in _NOTHING:
        return None
    bare = text.removesuffix("%").rstrip()
    if len(bare) < len(text) and not percent:
        return Refusal("has a per cent sign", "Name the unit in the heading, not in the cell")
    try:
        return convert(float(bare) if isinstance(text, Exact) else style.read(bare))
    except BadNumber as error:
        return Refusal(error.what, error.cure)


def _moment(text: str, order: DateOrder | None) -> Value:
    if not text or text.casefold() in _NOTHING:
        return None
    readings = moment_readings(text)
    moments = set(readings.values())
    if len(moments) == 1:
        return moments.pop()
    if not moments:
        return Refusal("is not a date", "Write it as 2026-11-02 or 2026-11-02 14:30")
    if order:
        return readings[order]
    return Refusal(
        "may have the day or the month first, and no other date in the file settles it",
        'Set date_order = "day-first" or "month-first", or write it as 2026-11-02',
    )
