"""The table of areas that `gcpilot process` takes: a row for each peak."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, time
from pathlib import Path
from typing import TypeVar

from controller.problems import BadInput
from controller.settings.components import is_total, resolve, why_unknown
from controller.settings.injection_columns import COLUMNS, NO, YES, other_unit
from controller.settings.reading import open_table, table_problems
from controller.settings.station import Station
from instruments.exports.peaks import Peak
from instruments.tables import Row, Table, TableProblem, settle_moment
from sequences import names
from sequences.assignment import Assignment, AssignmentError, assign
from sequences.metrology.correction import READINGS_NEEDED
from sequences.steps import Plan, gases_of, streams_of

_MOST_OF_A_KIND = 3
Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class TableInjection:
    label: str
    gas: str
    peaks: tuple[Peak, ...]
    assignment: Assignment | None
    """None if the injection is void."""
    void: tuple[str, str] | None
    """The cause's code and message."""
    pressure_kpa: float | None
    temperature_c: float | None
    injected_at: datetime | None
    """In UTC."""
    after_gap: bool = False
    excluded: bool = False
    unmeasured: tuple[str, ...] = ()
    """Facts that an operator vouched for, as an export lists them."""


@dataclass(frozen=True, slots=True)
class InjectionTable:
    rows: list[TableInjection]
    simulated: bool
    warnings: tuple[str, ...] = ()
    """What in the table goes unused."""


def read_injections(path: Path, station: Station, plan: Plan | None = None) -> InjectionTable:
    """The injections in the table's order. With the plan, a sample's letter case may differ."""
    table = open_table(path, COLUMNS, station.tables)
    reader = _Reader(table, station, plan)
    found = reader.read()
    if table.problems:
        raise BadInput(table_problems(path, table.problems))
    return found


class _Reader:
    def __init__(self, table: Table, station: Station, plan: Plan | None) -> None:
        self._table, self._station = table, station
        self._method = station.setup.method
        self._needed: tuple[str, ...] = READINGS_NEEDED[self._method.correction]
        steps = plan.steps if plan else ()
        self._planned = {name for step in steps for name in gases_of(step)}
        self._planned |= {stream.sample for step in steps for stream in streams_of(step)}
        self._planned |= set(plan.recalibrate_with if plan else ())
        self._whole = not table.problems
        """Whether no row was left out, so that an injection may be blamed for what it lacks."""
        self._told: dict[tuple[str, str], int] = defaultdict(int)
        self._warnings: dict[str, None] = {}
        self._latest: dict[str, datetime] = {}
        self._names = resolve({row.text("component") for row in table}, self._method)

    def read(self) -> InjectionTable:
        for column in self._needed:
            if column not in self._table:
                what = f"there is no column {column}, which the correction of areas needs"
                self._table.complain(TableProblem(what, "Add it, or change [method] correction"))
        groups = self._grouped()
        if not groups and self._whole:
            self._table.complain(TableProblem("it holds no injection", "Add a row for each peak"))
        injections = [self._injection(*key, rows) for key, rows in groups.items()]
        simulated = [self._flag(rows, "simulated") for rows in groups.values()]
        for (column, cure), count in self._told.items():
            if count > _MOST_OF_A_KIND:
                what = f"{count - _MOST_OF_A_KIND} more rows have the same problem"
                self._table.complain(TableProblem(what, cure, column=self._table.heading(column)))
        if self._planned and (unused := {gas for _, gas in groups} - self._planned):
            self._warnings[f"No step takes the injections of {', '.join(sorted(unused))}."] = None
        return InjectionTable(injections, any(simulated), tuple(self._warnings))

    def _complain(self, row: Row, column: str, what: str, cure: str) -> None:
        self._told[column, cure] += 1
        if self._told[column, cure] <= _MOST_OF_A_KIND:
            row.complain(column, what, cure)

    def _grouped(self) -> dict[tuple[str, str], list[Row]]:
        known = self._planned | set(self._station.setup.gases)
        spelt = {gas: _as_known(gas, known) for gas in {row.text("gas") for row in self._table}}
        groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self._table:
            groups[row.text("injection"), spelt[row.text("gas")]].append(row)
        # Numbers may start again for each gas; but a slip in one row would split an injection.
        firsts: dict[str, list[Row]] = {}
        for (label, _), rows in groups.items():
            first = firsts.setdefault(label, rows)
            if first is not rows and not _components(first) & _components(rows):
                what = (
                    f"is not {first[0].text('gas')!r}, as in row {first[0].line} of its injection"
                )
                self._complain(rows[0], "gas", what, "Give all rows of an injection one gas")
        return groups

    def _injection(self, label: str, gas: str, rows: list[Row]) -> TableInjection:
        peaks = {row: peak for row in rows if (peak := self._peak(row))}
        self._refuse_repeats(peaks)
        assignment, void = None, None
        try:
            assignment = assign(list(peaks.values()), (), self._method, typed=True)
        except AssignmentError as error:
            void = error.code, error.message
        taken = [fate.component for fate in assignment.fates] if assignment else [None] * len(peaks)
        for (row, peak), component in zip(peaks.items(), taken, strict=True):
            if component is None and peak.name:
                self._unused(row, peak.name)
        return TableInjection(
            label=label,
            gas=gas,
            peaks=tuple(peaks.values()),
            assignment=assignment,
            void=void,
            pressure_kpa=self._reading(rows, "pressure_kpa", self._station.ambient.pressure_kpa),
            temperature_c=self._reading(rows, "temperature_c", self._station.ambient.temperature_c),
            injected_at=self._injected_at(gas, rows),
            after_gap=self._flag(rows, "after_gap"),
            excluded=self._flag(rows, "excluded"),
            unmeasured=tuple(rows[0].text("unmeasured").split()),
        )

    def _peak(self, row: Row) -> Peak | None:
        name, area = row.text("component"), row.optional_number("area")
        retention_s, width_s = row.optional_number("retention_s"), row.optional_number("width_s")
        if not name and retention_s is None and area:
            self._complain(row, "component", "the cell is empty", "Name the peak's component")
        if not row.text("area"):
            cure = "Fill it in; for a peak that was not found write 0, or remove the row"
            self._complain(row, "area", "the cell is empty", cure)
        for column, value in (("area", area), ("retention_s", retention_s), ("width_s", width_s)):
            if value is not None and value < 0:
                self._complain(row, column, "is negative", "Correct it, or remove the row")
        if area is None or is_total(name):
            return None
        return Peak(row.text("channel") or None, name or None, retention_s, area, width_s)

    def _refuse_repeats(self, peaks: dict[Row, Peak]) -> None:
        """A group may have several rows, but not the same one twice."""
        seen: dict[object, Row] = {}
        for row, peak in peaks.items():
            name = self._names[peak.name or ""] if peak.name else None
            area = peak.area if name in names.GROUPS else None
            first = seen.setdefault((name or peak.name, peak.channel, peak.retention_s, area), row)
            if first is not row:
                what = f"is in injection {row.text('injection')} already, in row {first.line}"
                cure = "Remove one row, or give each injection its own number"
                self._complain(row, "component", what, cure)

    def _unused(self, row: Row, written: str) -> None:
        """A row that gave no area to a component is never dropped without a word."""
        method, name = self._method, self._names[written]
        peaks = {names.folded(each.peak) for each in method.components.values() if each.peak}
        if name == "methane" or name in method.components or names.folded(written) in peaks:
            return
        if name is not None:
            if not any(name in names.GROUPS.get(each, ()) for each in method.components):
                self._warnings[f"The areas of {name} are not used: it is not measured."] = None
        elif row.text("retention_s") and not (names.meanings(written) or _is_a_slip(written)):
            self._warnings[f"The peak {written!r} is no component's, and is not used."] = None
        else:
            otherwise = f"Remove the rows of {written[:60]!r}, or write their component's name"
            self._complain(row, "component", *why_unknown(written, otherwise))

    def _common(
        self, rows: list[Row], column: str, read: Callable[[Row], Value | None]
    ) -> tuple[Row, Value | None]:
        """An injection's one value: it may stand in every row, or in the first alone."""
        given = [(row, value) for row in rows if (value := read(row)) is not None]
        for row, value in given:
            if value != given[0][1]:
                what = f"differs from row {given[0][0].line} of the same injection"
                self._complain(row, column, what, "Give all rows of an injection one value")
                break
        return given[0] if given else (rows[0], None)

    def _reading(self, rows: list[Row], column: str, ends: tuple[float, float]) -> float | None:
        row, value = self._common(rows, column, lambda row: row.optional_number(column))
        if value is not None and ends[0] <= value <= ends[1]:
            return value
        if column not in self._needed or column not in self._table:
            return None
        if value is not None:
            what = f"is outside {ends[0]:g} to {ends[1]:g} {'°C' if column[-1] == 'c' else 'kPa'}"
            unit = None if self._table.unit(column) else other_unit(column, value, ends)
            heading = f"{column.partition('_')[0]} ({unit})"
            cure = f"It looks like {unit}: if so, head the column {heading}" if unit else ""
            self._complain(row, column, what, cure or f"Correct it, or widen [ambient] {column}")
        elif self._whole:
            what = f"injection {row.text('injection')} has no value here"
            self._complain(row, column, what, "Fill it in: the correction needs it")
        return None

    def _injected_at(self, gas: str, rows: list[Row]) -> datetime | None:
        row, moment = self._common(rows, "injected_at", _moment)
        if moment is None:
            return None
        if not 1970 < moment.year < 3000:
            self._complain(row, "injected_at", "is no time of an injection", "Check the year")
            return None
        latest = self._latest.get(gas)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self._station.zone)
            # The hour that comes twice when summer time ends: the rows' order tells which.
            if latest and moment.astimezone(UTC) < latest:
                moment = moment.replace(fold=1)
        self._latest[gas] = moment = moment.astimezone(UTC)
        if latest and moment < latest:
            self._warnings[f"The times of {gas} run backwards; the table's order is used."] = None
        return moment

    def _flag(self, rows: list[Row], column: str) -> bool:
        if column not in self._table:
            return False
        for row in rows:
            if row.text(column).casefold() not in YES | NO:
                self._complain(row, column, "is neither true nor false", "Write one of the two")
        return any(row.text(column).casefold() in YES for row in rows)


def _as_known(written: str, known: set[str]) -> str:
    # An export puts an apostrophe before text that a spreadsheet would take for a formula.
    if written not in known:
        written = re.sub(r"^'(?=[-=+@])", "", written)
    alike = [name for name in known if name.casefold() == written.casefold()]
    return alike[0] if len(alike) == 1 else written


def _components(rows: list[Row]) -> set[str]:
    return {names.canonical(row.text("component")) or row.text("component") for row in rows}


def _is_a_slip(written: str) -> bool:
    return names.nearest(written) is not None


def _moment(row: Row) -> datetime | None:
    """The time of day may have a column of its own."""
    moment = row.optional_moment("injected_at")
    clock = row.text("time_of_day")
    if moment and ":" in clock and moment.time() == time():
        return next(iter(settle_moment(f"{moment.date()} {clock}")), moment)
    return moment
