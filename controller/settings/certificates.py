"""A gas's certificate, as a table with the columns component, x and U."""

import math
import re
from collections.abc import Callable
from pathlib import Path

from controller.problems import BadInput
from controller.settings.components import is_total, resolve, why_unknown
from controller.settings.reading import COMPONENT_HEADINGS, open_table, table_problems
from instruments.tables import (
    MOLE_FRACTION,
    Column,
    Row,
    Table,
    TableHints,
    TableProblem,
    is_relative,
)
from sequences.gas import Certified, Gas
from sequences.method import Method
from sequences.metrology.certificates import distinct_lines
from sequences.names import folded

_COMPONENT = Column("component", COMPONENT_HEADINGS)
_X = Column(
    "x",
    (
        *("mole fraction", "molar fraction", "amount fraction", "fraction", "concentration"),
        *("certified value", "certified", "value", "content", "amount", "mol %", "mole %"),
        *("молярная доля", "мольная доля", "молярная доля компонента", "доля", "концентрация"),
        *("аттестованное значение", "значение", "содержание", "молярная доля x"),
        *("аттестованное значение молярной доли", "мол. доля", "мольн. доля", "конц."),
    ),
    "number",
    blanks=True,
    quantity=MOLE_FRACTION,
)
_EXPANDED = (
    *("U(x)", "uncertainty", "expanded uncertainty", "absolute uncertainty"),
    *("expanded uncertainty U", "uncertainty U", "неопределенность", "неопределенность U"),
    *("расширенная неопределенность", "расширенная неопределенность U", "погрешность"),
    *("абсолютная расширенная неопределенность", "расширенная абсолютная неопределенность"),
    *("абсолютная погрешность", "расш. неопределенность", "абс. неопределенность"),
    *("абс. погрешность", "абсолютная неопределенность", "exp. uncertainty"),
)
_RELATIVE = (
    *("rel U", "relative U", "U relative", "relative uncertainty", "U0", "Uo", "U отн"),
    *("relative expanded uncertainty", "относительная неопределенность"),
    *("относительная расширенная неопределенность", "расширенная относительная неопределенность"),
    *("относительная погрешность", "отн. погрешность", "отн. неопределенность"),
    *("отн. расш. неопределенность", "отн. расширенная неопределенность", "rel. uncertainty"),
)
_STANDARD = ("standard uncertainty", "стандартная неопределенность")
_UNCERTAINTIES = (
    Column("U", _EXPANDED, "number", required=False),
    Column("U_rel", _RELATIVE, "number", required=False),
    Column("u_standard", _STANDARD, "number", required=False),
)
_OTHERS = (
    _COMPONENT,
    *_UNCERTAINTIES,
    Column(
        "unit", ("units", "единица", "единицы", "ед. изм.", "единица измерения"), required=False
    ),
    Column("k", ("coverage factor", "коэффициент охвата"), "number", required=False),
)
_BALANCE = {
    folded(word)
    for word in ("balance", "bal", "rest", "remainder", "остальное", "ост", "баланс", "основа")
}
_COVERAGE = re.compile(r"(?:(?:at|при)\s*)?\b[kк]\s*=\s*(\d(?:[.,]\d+)?)", re.IGNORECASE)
_LEVEL = re.compile(r"\b[pр]\s*=\s*(?:0[.,]95|95\s*%)|95\s*%", re.IGNORECASE)
# A U above this and above its own x can only be a relative one, in per cent.
_LEAST_RELATIVE = 0.2


def read_certificate(
    path: Path, hints: TableHints | None = None, method: Method | None = None
) -> dict[str, Certified]:
    """In mole percent, U at k = 2. The method lends its own names, those of fixed values."""
    table = open_table(path, (_X, *_OTHERS), hints)
    marked = {p.row for p in table.problems if folded(p.value or "") in _BALANCE}
    rows = [row for row in table if not is_total(row.text("component"))]
    # The table leaves out a row whose x is a word, so that row is read again without its x.
    rest = [row for row in open_table(path, _OTHERS, hints) if row.line in marked] if marked else []
    reader = _Reader(path, table, [*rows, *rest], method)
    for row in rows:
        reader.take(row)
    for row in rest[:1]:
        reader.take_balance(row)
    told = [p for p in table.problems if not rest or p.row != rest[0].line] + reader.problems
    if told or not reader.certificate:
        empty = TableProblem("it lists no component", "Add a row for each, below the headings")
        raise BadInput(table_problems(path, told or [empty]))
    return reader.certificate


class _Reader:
    def __init__(self, path: Path, table: Table, rows: list[Row], method: Method | None) -> None:
        self.certificate: dict[str, Certified] = {}
        self.problems: list[TableProblem] = []
        self._table = table
        self._names = resolve((row.text("component") for row in rows), method)
        self._lines: dict[str, int] = {}
        try:
            self._read_heading()
        except ValueError as error:
            problem = TableProblem(*error.args)
            raise BadInput(table_problems(path, [problem, *table.problems])) from None

    def _read_heading(self) -> None:
        column = next((each.name for each in _UNCERTAINTIES if each.name in self._table), None)
        if column is None:
            raise ValueError("there is no column U", "Add it, with each value's uncertainty")
        self._column = column
        heading = self._table.heading(column)
        written = _LEVEL.sub("", self._table.unit(column) or "")
        coverage = _COVERAGE.search(written)
        usual_k = 1 if column == "u_standard" else 2
        self._k = float(coverage[1].replace(",", ".")) if coverage else usual_k
        self._unit = _COVERAGE.sub("", written).strip(" ,;:()[]±") or None
        self._relative = is_relative(self._unit) or (
            column == "U_rel" and self._unit in (None, "%", "pct", "percent")
        )
        convert = None if column == "U_rel" else MOLE_FRACTION.converter(self._unit)
        if not 1 <= self._k <= 4 or not (self._relative or convert):
            raise ValueError(
                f"the heading {heading!r} names no known unit or coverage factor",
                "Write it as U, U (ppm), U (% rel.) or U (k = 2)",
            )
        if self._unit == "%" and not self._relative and _scale(self._table.unit("x")) != 1:
            raise ValueError(
                f"{heading!r} may be absolute or relative, since x is in another unit",
                "Head it U (% rel.) or U (mol %)",
            )

    def _complain(self, row: Row, column: str, what: str, cure: str) -> None:
        heading = self._table.heading(column)
        self.problems.append(TableProblem(what, cure, row.line, heading, row.text(column)))

    def _complain_of_blank(self, row: Row, column: str) -> None:
        what = "is no value" if row.text(column) else "the cell is empty"
        self._complain(row, column, what, "Copy it from the certificate, or remove the row")

    def _name(self, row: Row) -> str | None:
        written = row.text("component")
        name = self._names[written]
        if name is None:
            otherwise = "Remove the row, or list that name under [method.fixed]"
            self._complain(row, "component", *why_unknown(written, otherwise))
        elif self._lines.setdefault(name, row.line) != row.line:
            what = f"is {name}, which row {self._lines[name]} has given"
            self._complain(row, "component", what, "Keep one of the two rows")
        return name

    def _row_scale(self, row: Row) -> float:
        """Mole percent for each unit of the row's numbers; a column of units may say."""
        unit, heading = row.text("unit"), self._table.unit("x")
        if unit and MOLE_FRACTION.converter(unit) is None:
            cure = f"Use one of {', '.join(MOLE_FRACTION.known)}"
            self._complain(row, "unit", "is no unit of mole fraction", cure)
            return 0
        if unit and heading and _scale(unit) != _scale(heading):
            self._complain(row, "unit", f"is not the heading's {heading}", "Name the unit once")
        return _scale(heading or unit or None)

    def _expanded(self, row: Row, x: float, scale: float) -> float | None:
        written, k = row.optional_number(self._column), row.optional_number("k")
        if k is not None and not 1 <= k <= 4:
            self._complain(row, "k", "is no coverage factor", "It is usually 2")
            return 0
        if written is None:
            return None
        if self._relative:
            scale = x / 100
        elif self._unit:
            scale = _scale(self._unit)
        expanded = _rounded(written * scale * 2 / (k or self._k))
        if written < 0:
            self._complain(row, self._column, "is negative", "Write it without a sign")
        elif expanded > max(x, _LEAST_RELATIVE):
            cure = "If the uncertainties are relative, head the column U (% rel.)"
            self._complain(row, self._column, f"is more than the value itself, {x:g} %", cure)
        return abs(expanded)

    def take(self, row: Row) -> None:
        name, scale, x = self._name(row), self._row_scale(row), row.optional_number("x")
        if x is None:
            self._complain_of_blank(row, "x")
            return
        if not self._table.unit("x"):
            x = _rounded(x * scale)
        if not 0 <= x <= 100:
            cure = "If it is in ppm, head the column x (ppm)" if x > 0 else "Correct it"
            self._complain(row, "x", "is not between 0 and 100 %", cure)
            return
        expanded = self._expanded(row, x, scale)
        if expanded is None:
            self._complain_of_blank(row, self._column)
        elif name:
            self.certificate[name] = Certified(x=x, U=expanded)

    def take_balance(self, row: Row) -> None:
        """The rest to 100 %; without a U of its own, the others' in quadrature (Part 7, 25)."""
        others = distinct_lines(Gas(certificate=self.certificate)).values()
        name, x = self._name(row), _rounded(max(0, 100 - math.fsum(line.x for line in others)))
        expanded = self._expanded(row, x, self._row_scale(row))
        if expanded is None:
            expanded = math.hypot(*(line.U for line in others))
        if name:
            self.certificate[name] = Certified(x=x, U=expanded)


def _scale(unit: str | None) -> float:
    convert: Callable[[float], float] = MOLE_FRACTION.converter(unit) or float
    return convert(1)


def _rounded(value: float) -> float:
    """Without the binary noise of a change of unit."""
    return float(f"{value:.14g}")
