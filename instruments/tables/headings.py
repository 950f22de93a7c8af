"""The columns that a caller wants, and which heading is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from instruments.tables.text import tidy
from instruments.tables.units import Quantity, folded, is_unit

_LONGEST_HEADING = 200
_WORD = re.compile(r"[^\W_]+|[#№%]")


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    """How the caller asks for it; also a heading."""
    aliases: tuple[str, ...] = ()
    """Other headings, without their unit. Case and punctuation do not matter."""
    kind: Literal["text", "number", "time"] = "text"
    required: bool = True
    """The table must have it, and every row a value in it unless `blanks`."""
    blanks: bool = False
    quantity: Quantity | None = None
    """Values are converted from the heading's unit to this quantity's own."""
    needs_unit: bool = False
    """No unit goes without saying: the heading must name one, or be a name that ends in it."""
    default_unit: str | None = None
    """Of a heading that names none, if not the quantity's own."""
    percent: bool = True
    """False if a heading with a per cent sign, such as `Area %`, is another column."""


@dataclass(frozen=True, slots=True)
class Heading:
    index: int
    text: str
    unit: str | None
    by_name: bool
    """It is the column's own name, not an alias."""


def match_headings(cells: Sequence[str], columns: Sequence[Column]) -> dict[str, list[Heading]]:
    """The best headings for each column that has any. More than one is a tie."""
    ranked: dict[str, list[tuple[tuple[bool, ...], Heading]]] = {}
    for index, cell in enumerate(cells):
        text = tidy(cell)
        if len(text) > _LONGEST_HEADING or not (found := _column_of(text, columns)):
            continue
        column, alias, unit = found
        heading = Heading(index, text, unit, alias == column.name)
        if unit and column.quantity:
            fits = bool(column.quantity.converter(unit))
        else:
            fits = heading.by_name or not column.needs_unit
        # The exact name decides only between spellings such as `u` and `U`.
        rank = (fits, heading.by_name, text.startswith(column.name) or len(column.name) > 1)
        ranked.setdefault(column.name, []).append((rank, heading))
    best = {name: max(rank for rank, _ in found) for name, found in ranked.items()}
    return {name: [h for rank, h in found if rank == best[name]] for name, found in ranked.items()}


@lru_cache(maxsize=32)
def _spellings(columns: tuple[Column, ...]) -> dict[str, tuple[Column, str]]:
    aliases = {_letters(alias): (column, alias) for column in columns for alias in column.aliases}
    return aliases | {_letters(column.name): (column, column.name) for column in columns}


def _letters(text: str) -> str:
    return folded("".join(_WORD.findall(text)))


def _column_of(text: str, columns: Sequence[Column]) -> tuple[Column, str, str | None] | None:
    """The longest start of the heading that is a known spelling, if the rest can be a unit."""
    spellings = _spellings(tuple(columns))
    text = text.removeprefix("# ")
    for word in reversed(list(_WORD.finditer(text))):
        start, rest = text[: word.end()], text[word.end() :]
        if not (found := spellings.get(_letters(start))):
            continue
        column, alias = found
        unit = re.sub(r"^(?:in|в) (?!hg)", "", rest.strip(" ,;:/()[]_.*-"), flags=re.IGNORECASE)
        if not column.percent and ("%" in unit or unit.lower() in ("pct", "percent")):
            return None
        set_apart = rest.lstrip(" .").startswith((",", "(", "[")) or rest.startswith(" /")
        if not unit or (column.kind == "number" and is_unit(unit)) or set_apart:
            return column, alias, unit or None
    return None
