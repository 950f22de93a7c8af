"""Numbers and verdicts as the cells of a table."""

import math
import re
from collections.abc import Sequence

from controller.language import Language
from controller.reports.document import Cell, Column, Table, Tone
from sequences.metrology.rounding import reported
from sequences.outcome import Property, Verdict

DASH = Cell("—", tone="muted")


def number(language: Language, value: float | None, spec: str, tone: Tone = "") -> Cell:
    if value is None:
        return DASH
    # The z drops the sign of a value that rounds to zero.
    spec = spec if spec == "d" else re.sub(r"^\+?", r"\g<0>z", spec)
    return Cell(language.number(value, spec), value, tone)


def figures(value: float, count: int) -> str:
    """The format that keeps this many significant figures, trailing zeros too."""
    place = math.floor(math.log10(abs(value))) if value else 0
    return f".{max(count - 1 - place, 0)}f" if -5 <= place < 9 else f".{count - 1}e"


def significant(language: Language, value: float | None, count: int) -> Cell:
    return DASH if value is None else number(language, value, figures(value, count))


def as_written(language: Language, value: float | None) -> Cell:
    """A value that a person typed, such as a certificate's."""
    if value is None:
        return DASH
    return Cell(language.decimals(f"{value:.10f}".rstrip("0").rstrip(".")), value)


def decimals_of(text: str) -> int:
    """Of the first number in a text such as `3.12 ± 0.13`."""
    found = re.search(r"\d+(?:\.(\d+))?", text)
    return len(found[1] or "") if found else 0


def plus_minus(language: Language, found: Property | None, tone: Tone = "") -> Cell:
    return Cell(language.decimals(reported(found.value, found.U)), tone=tone) if found else DASH


def beside_limit(language: Language, verdict: Verdict | None) -> list[Cell]:
    """A value and its limit, with as many digits as it takes to tell them apart."""
    if verdict is None:
        return [DASH, DASH]
    value, limit = verdict.value, verdict.limit
    if value is None:
        return [Cell("—", tone="bad"), significant(language, limit or None, 2)]
    specs = [figures(limit, count) for count in range(5 if verdict.rule == "r-squared" else 3, 9)]
    spec = next((s for s in specs if format(value, s) != format(limit, s)), specs[0])
    tone: Tone = "" if verdict.passed else "bad"
    return [number(language, value, spec, tone), number(language, limit, spec)]


def conformity(language: Language, passed: bool) -> Cell:
    if passed:
        return Cell(language.gettext("within the limit"), tone="good")
    return Cell(language.gettext("beyond the limit"), tone="bad")


def words(title: str) -> Column:
    return Column(title, numeric=False)


def filled_table(
    title: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], note: str = ""
) -> list[Table]:
    """The table without its columns that hold nothing; or no table, if it has no rows."""
    kept = [n for n in range(len(columns)) if any(row[n] not in (DASH, Cell()) for row in rows)]
    narrowed = [[row[n] for n in kept] for row in rows]
    return [Table(title, [columns[n] for n in kept], narrowed, note)] if rows else []
