"""A control chart: its points, each with a mark that says how it stands, and its lines."""

import math
from dataclasses import dataclass
from datetime import tzinfo

from rich.text import Text
from textual.events import Click
from textual.message import Message

from controller.tui.braille import Mark, line_through, row_of
from controller.tui.widgets import Picture
from controller.tui.words import BAD, FAINT, GOOD, LIVE, WARNING, _, language, number
from sequences.quality.chart import Chart, Point

_WIDEST_STEP = 6


@dataclass(frozen=True)
class _Line:
    value: float
    name: str
    mark: Mark


def mark_of(point: Point) -> Mark:
    if point.signals or not point.accepted:
        return "✗", BAD
    if "warning" in point.marks:
        return "!", f"bold {WARNING}"
    return ("◆", "magenta") if point.marks else ("●", LIVE)


def _lines(chart: Chart) -> list[_Line]:
    """Of two that fall on one row, the later is drawn."""
    lines = []
    if chart.certified is not None:
        lines.append(_Line(chart.certified, _("certified"), ("┈", GOOD)))
    if baseline := chart.baseline:
        lines += [_Line(each, _("warning"), ("╌", WARNING)) for each in baseline.warning]
        lines.append(_Line(baseline.centre, _("centre"), ("─", FAINT)))
        lines += [_Line(each, _("action"), ("═", "red")) for each in baseline.action]
    return lines


class Plot(Picture):
    @dataclass
    class Pointed(Message):
        index: int

    def __init__(self, zone: tzinfo) -> None:
        super().__init__(id="plot")
        self.chart: Chart | None = None
        self.cursor = 0
        self._zone = zone
        self._columns: dict[int, int] = {}
        """Where each point that is shown stands, by its index."""

    def draw(self, width: int, height: int) -> list[Text]:
        chart, rows = self.chart, height - 1
        if chart is None or rows < 2:
            return []
        lines = _lines(chart)
        values = [each.value for each in chart.points] + [each.value for each in lines]
        low, high = min(values), max(values)
        span = high - low or abs(high) * 1e-3 or 1.0

        def level(value: float) -> int:
            """In dots; the lowest and the highest lie in the middle of their rows."""
            return round((value - low) / span * 4 * (rows - 1) + 1.5)

        ruled = {level(line.value) // 4: line for line in lines}
        labelled = {0: low, rows - 1: low + span} | {row: each.value for row, each in ruled.items()}
        digits = min(9, 2 + max(0, math.ceil(math.log10(max(abs(high), span) / span))))
        labels = {row: number(value, f"#.{digits}g") for row, value in labelled.items()}
        left = max(map(len, labels.values())) + 1
        room = max(1, width - left - max((len(line.name) + 1 for line in lines), default=0))
        columns = self._place(len(chart.points), room)
        self._columns = {index: left + column for index, column in columns.items()}

        dots = [(2 * x, level(chart.points[index].value)) for index, x in columns.items()]
        cells: dict[tuple[int, int], Mark] = {
            (x, row): line.mark for row, line in ruled.items() for x in range(room)
        }
        cells = {place: (each, FAINT) for place, each in line_through(dots).items()} | cells
        for index, (x, y) in zip(columns, dots, strict=True):
            sign, style = mark_of(chart.points[index])
            cells[x // 2, y // 4] = sign, f"{style} reverse" if index == self.cursor else style
        drawn = [
            Text.assemble(
                ((f"{labels[row]}┤" if row in labels else "│").rjust(left), FAINT),
                row_of(cells.get((x, row), (" ", "")) for x in range(room)),
                (f" {ruled[row].name}", ruled[row].mark[1]) if row in ruled else "",
            )
            for row in reversed(range(rows))
        ]
        return [*drawn, self._dates(chart, left)]

    def _place(self, count: int, room: int) -> dict[int, int]:
        """The newest points that fit, or those from the cursor on."""
        first = min(self.cursor, max(0, count - room))
        shown = range(first, min(count, first + room))
        step = min(_WIDEST_STEP, (room - 1) / max(1, len(shown) - 1))
        return {index: round((index - first) * step) for index in shown}

    def _dates(self, chart: Chart, left: int) -> Text:
        first, last = (
            language().date(chart.points[index].at.astimezone(self._zone))
            for index in (min(self._columns), max(self._columns))
        )
        gap = max(3, max(self._columns.values()) + 1 - left - len(first) - len(last))
        return Text(" " * left + first + ("" if first == last else " " * gap + last), FAINT)

    def on_click(self, event: Click) -> None:
        if self._columns and (at := event.get_content_offset(self)) is not None:
            nearest = min(self._columns, key=lambda index: abs(self._columns[index] - at.x))
            self.post_message(self.Pointed(nearest))
