"""Plots and time lines as SVG, which both the HTML and the PDF embed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from controller.language import Language
from controller.reports.document import Plot, Series, Timeline, Tone
from controller.reports.text import printable, shortened

COLOURS: dict[Tone, str] = {
    "": "#1f4e79",
    "strong": "#1a1a1a",
    "muted": "#7a828c",
    "good": "#2e7d4f",
    "warning": "#b7791f",
    "bad": "#b3261e",
}
_GRID = "#dfe3e8"
_PAGE_WIDTH = 680
_PLOT_HEIGHT = 165


@dataclass(frozen=True, slots=True)
class _Axis:
    low: float
    high: float
    first_px: float
    last_px: float

    @classmethod
    def around(cls, values: Sequence[float], first_px: float, last_px: float) -> "_Axis":
        low, high = min(values, default=0), max(values, default=0)
        size = max(abs(low), abs(high))
        margin = (high - low) * 0.06 if high - low > size * 1e-9 else size * 0.01 or 1
        return cls(low - margin, high + margin, first_px, last_px)

    def px(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.first_px + share * (self.last_px - self.first_px), 1)

    def ticks(self, language: Language) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / 5
        power = math.floor(math.log10(rough))
        step = next(each for m in (1, 2, 5, 10) if (each := m * 10.0**power) >= rough)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        last_place = math.floor(math.log10(step) + 1e-9)
        first_place = math.floor(math.log10(max(abs(self.low), abs(self.high))))
        plain = -4 <= first_place < 7
        spec = f".{max(-last_place, 0)}f" if plain else f".{max(first_place - last_place, 0)}e"
        return [(n * step, language.number(n * step, spec) if n else "0") for n in counts]


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {more}>{escape(printable(text))}</text>'


def _line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1} {y1}L{x2} {y2}" stroke="{_GRID}" stroke-width="0.7"/>'


def _svg(width: int, height: float, title: str, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-size="10.5" '
        f'font-family="Libertinus Serif, Cambria, serif" fill="#333" role="img">'
        f"<title>{escape(printable(title))}</title>{''.join(parts)}</svg>"
    )


def _series(series: Series, across: _Axis, up: _Axis) -> list[str]:
    colour = COLOURS[series.tone]
    places = [(across.px(x), up.px(y)) for x, y in series.points]
    parts = []
    if series.style != "dots" and len(places) > 1:
        path = " ".join(f"{x},{y}" for x, y in places)
        dashes = ' stroke-dasharray="4 3"' if series.style == "dashed" else ""
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}"{dashes}/>')
    if series.style in ("dots", "joined"):
        radius = 2.6 if len(places) < 100 or series.style == "dots" else 1.2
        parts += [f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}"/>' for x, y in places]
    return parts


def draw_plot(plot: Plot, language: Language, across_page: int) -> str:
    width = _PAGE_WIDTH // across_page
    left, right, top, bottom = 66, width - 10, 20, _PLOT_HEIGHT - 32
    points = [point for series in plot.series for point in series.points]
    across = _Axis.around([x for x, _ in points], left, right)
    up = _Axis.around([y for _, y in points], bottom, top)
    parts = [
        _text(left, 13, plot.title, "start", 'font-weight="bold" font-size="11.5"'),
        _text((left + right) / 2, _PLOT_HEIGHT - 6, plot.x_label),
        _text(-(top + bottom) / 2, 11, plot.y_label, more='transform="rotate(-90)"'),
    ]
    for value, label in plot.x_ticks or across.ticks(language):
        x = across.px(value)
        parts += [_line(x, top, x, bottom), _text(x, bottom + 12, label)]
    for value, label in up.ticks(language):
        y = up.px(value)
        parts += [_line(left, y, right, y), _text(left - 4, y + 3.5, label, "end")]
    frame = f"M{left} {top}V{bottom}H{right}"
    parts.append(f'<path d="{frame}" fill="none" stroke="{COLOURS["muted"]}"/>')
    for series in plot.series:
        parts += _series(series, across, up)
    return _svg(width, _PLOT_HEIGHT, plot.title, parts)


def draw_timeline(timeline: Timeline) -> str:
    left, lane_px = 150, 13
    bottom = lane_px * len(timeline.lanes) + 2
    ends = [end for _, spans in timeline.lanes for s in spans for end in (s.start, s.end)]
    across = _Axis.around(ends, left - 20, _PAGE_WIDTH)
    parts = []
    for value, label in timeline.ticks:
        x = across.px(value)
        parts += [_line(x, 0, x, bottom), _text(x, bottom + 11, label)]
    for place, (label, spans) in enumerate(timeline.lanes):
        y = 2 + place * lane_px
        parts.append(_text(left - 6, y + 8, shortened(label, 26), "end"))
        for span in spans:
            x = across.px(span.start)
            wide = round(max(across.px(span.end) - x - 0.8, 1.5), 1)
            colour = COLOURS[span.tone]
            parts.append(f'<rect x="{x}" y="{y}" width="{wide}" height="9" fill="{colour}"/>')
    return _svg(_PAGE_WIDTH, bottom + 15, timeline.title, parts)
