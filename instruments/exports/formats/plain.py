"""The plain peak table, as people save it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import found_peak, label, stamped
from instruments.exports.peaks import Peak, PeakTable
from instruments.exports.reader import Source
from instruments.tables import (
    TIME,
    Column,
    NoHeader,
    Row,
    Table,
    TableProblem,
    moment_readings,
    read_table,
    settle_moment,
    shows_time,
)

SIMULATED = "SIMULATED"


def _optional(name: str, aliases: str) -> Column:
    return Column(name, tuple(aliases.split("|")), required=False)


def _time(name: str, aliases: str) -> Column:
    return Column(name, tuple(aliases.split("|")), "number", False, quantity=TIME, needs_unit=True)


COLUMNS = {
    "component": _optional(
        "component",
        "name|compound|peak name|compound name|component name|analyte"
        "|компонент|название|наименование|имя|вещество|наименование компонента|название компонента",
    ),
    "retention": _time(
        "retention_s",
        "retention|retention time|ret time|r time|rt|tr|time|время|время удерживания|время выхода",
    ),
    "area": Column(
        "area", ("peak area", "площадь", "площадь пика"), "number", blanks=True, percent=False
    ),
    "channel": _optional("channel", "detector|signal|канал|детектор"),
    "width": _time("width_s", "fwhm|width at half height|ширина на полувысоте"),
    "injected_at": _optional(
        "injected_at",
        "injection date|injection time|injected|acquired|date|date time|timestamp"
        "|дата|дата и время|время ввода|дата ввода|дата анализа",
    ),
    "injection": _optional("injection", "run|ввод|номер ввода"),
    "sample": _optional("sample", "sample name|gas|проба|образец|газ"),
    "simulated": _optional("simulated", "simulation"),
}
_TOTALS = frozenset({"total", "totals", "sum", "итого", "всего", "сумма"})
_NO = frozenset({"", "0", "no", "false", "нет", "ложь", "-"})


def ends_open(source: Source) -> bool:
    """Whether it is text whose last line has no line end, as when it is cut off."""
    return bool(source.head) and not source.data.rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))


def read(source: Source) -> list[PeakTable]:
    """Raises NoHeader if the file is no peak table at all."""
    table = read_table(source.data, list(COLUMNS.values()), source.options)
    if "component" not in table and "retention_s" not in table:
        raise NoHeader(TableProblem("there is no column component or retention_s", "Add them"))
    return injections(table, {key: column.name for key, column in COLUMNS.items()}, source)


@dataclass(slots=True)
class _Injection:
    stamp: str
    sample: str | None = None
    simulated: bool = False
    peaks: list[Peak] = field(default_factory=list)
    channels: dict[str, None] = field(default_factory=dict)


def injections(table: Table, names: Mapping[str, str], source: Source) -> list[PeakTable]:
    """`names` gives the table's column for each key of a column mapping."""
    if table.ends_short and ends_open(source):
        raise ExportIncomplete("it is cut off in the middle of its last row")
    cells = _Cells(names)
    found: dict[tuple[str, str], _Injection] = {}
    number = stamp = ""
    for row in table:
        # What holds for a whole injection may stand on its first row only.
        if cells.text(row, "injection") not in ("", number):
            number, stamp = cells.text(row, "injection"), ""
        stamp = cells.stamp(row) or stamp
        key = (f"row {row.line}" if cells.wide else number, stamp)
        if key not in found:
            found[key] = _Injection(stamp)
            if stamp and not moment_readings(stamp):
                row.complain(names["injected_at"], "is not a time", "Write 2026-11-02 14:30:05")
        cells.add(row, found[key])
    if table.problems:
        raise ExportError("\n".join(map(str, table.problems)))
    return _finished(list(found.values()) or [_Injection("")], table.title, source)


def _finished(found: list[_Injection], title: Iterable[str], source: Source) -> list[PeakTable]:
    simulated = any(SIMULATED in line for line in title)
    telling = next(([each.stamp] for each in found if len(moment_readings(each.stamp)) == 1), [])
    return [
        stamped(
            PeakTable(
                tuple(each.peaks),
                tuple(each.channels),
                sample=each.sample,
                simulated=simulated or each.simulated,
            ),
            # A date alone does not say which injection of the day this was.
            settle_moment(each.stamp, telling, source.options.date_order)
            if shows_time(each.stamp)
            else (),
        )
        for each in found
    ]


class _Cells:
    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names
        self.wide = {
            key.removeprefix("areas."): name for key, name in names.items() if "areas." in key
        }

    def text(self, row: Row, key: str) -> str:
        return row.text(self._names.get(key, ""))

    def stamp(self, row: Row) -> str:
        date, time = self.text(row, "injected_at"), self.text(row, "time_of_day")
        return f"{date.removesuffix('T00:00:00')} {time}" if date and time else date

    def add(self, row: Row, injection: _Injection) -> None:
        name, sample = self.text(row, "component"), self.text(row, "sample")
        injection.sample = injection.sample or label(sample)
        if SIMULATED in sample or self.text(row, "simulated").casefold() not in _NO:
            injection.simulated = True
        if channel := label(self.text(row, "channel")):
            injection.channels[channel] = None
        for component, column in self.wide.items():
            injection.peaks += found_peak(channel, component, None, row.optional_number(column))
        retention_s, area, width_s = (
            row.optional_number(self._names.get(key, "")) for key in ("retention", "area", "width")
        )
        is_total = name.casefold().rstrip(" :") in _TOTALS or (not name and retention_s is None)
        if not is_total:
            injection.peaks += found_peak(channel, name, retention_s, area, width_s)
