"""Control charts and proposed baselines in the terminal."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Console
from rich.text import Text

from controller.cli.common import plain
from controller.cli.showing import local, table
from controller.quality.baselines import Proposal
from controller.quality.charts import lines_of
from controller.settings.station import Station
from sequences.quality.chart import MARK_NAMES, Chart, Point, Subject

_HEADINGS = {"factor": "Factors", "retention": "Retention times", "control": "Control results"}
_BARS = "▁▂▃▄▅▆▇█"
_SPARK_POINTS = 20


def _heading(subject: Subject) -> str:
    gas = ", ".join(filter(None, (subject.gas, subject.cylinder)))
    return f"{_HEADINGS[subject.kind]} of {gas}, in {subject.unit}"


def _span(lines: tuple[float, float]) -> str:
    return f"{lines[0]:.5g} to {lines[1]:.5g}"


def _style(point: Point) -> str:
    return "bold red" if point.signals else "yellow" if "warning" in point.marks else ""


def _marks(point: Point) -> Text:
    told = [MARK_NAMES[mark] for mark in point.marks] + ["rejected"] * (not point.accepted)
    return plain(", ".join(told), _style(point))


def _spark(chart: Chart) -> Text:
    points = chart.points[-_SPARK_POINTS:]
    values = [*(p.value for p in points), *(chart.baseline.warning if chart.baseline else ())]
    low, span = min(values), max(values) - min(values)
    shares = [(point.value - low) / span if span else 0.5 for point in points]
    bars = (_BARS[round(share * (len(_BARS) - 1))] for share in shares)
    return Text.assemble(*zip(bars, map(_style, points), strict=True))


def show_charts(out: Console, station: Station, charts: Sequence[Chart]) -> None:
    for heading, group in groupby(charts, key=lambda chart: _heading(chart.subject)):
        listed = table(
            "Component", "Points", "Latest", "Last", "Action lines", "Last is", right=[1, 3]
        )
        origins: dict[str, None] = {}
        for chart in group:
            last, lines = chart.points[-1], chart.baseline
            listed.add_row(
                plain(chart.subject.component),
                str(len(chart.points)),
                _spark(chart),
                f"{last.value:.5g}",
                _span(lines.action) if lines else "no baseline",
                _marks(last) or ("in control" if last.baseline else ""),
            )
            if lines:
                by = f"{lines.who} on {local(lines.set_at, station)}"
                origins[f"Baseline of {lines.points} points, set by {by}: {lines.why}"] = None
        out.print()
        out.print(plain(heading, "bold"))
        out.print(listed)
        for origin in origins:
            out.print(plain(origin, "dim"))


def show_points(out: Console, station: Station, chart: Chart) -> None:
    out.print()
    out.print(plain(f"{chart.subject.title}, in {chart.subject.unit}", "bold"))
    if lines := chart.baseline:
        spans = f"warning {_span(lines.warning)}, action {_span(lines.action)}"
        out.print(f"Centre {lines.centre:.5g}, s {lines.s:.2g}, {spans}")
    listed = table("Injected", "Run:step", "Value", "Off centre, %", "Marks", right=[1, 2, 3])
    for point in chart.points:
        centre = point.baseline.centre if point.baseline else None
        listed.add_row(
            local(point.at, station),
            f"{point.run}:{point.step}",
            f"{point.value:.6g}",
            f"{100 * (point.value / centre - 1):+.2f}" if centre else "",
            _marks(point),
        )
    out.print(listed)


def show_proposals(out: Console, station: Station, proposals: Sequence[Proposal]) -> None:
    for heading, group in groupby(proposals, key=lambda each: _heading(each.subject)):
        listed = table("Component", "Points", "Centre", "s", "Action lines", "", right=[1, 2, 3])
        for each in group:
            cells = ["", "", "", f"not set: {each.obstacle}"]
            if each.obstacle is None:
                centre, s = each.centre_and_s
                _, action = lines_of(station.quality, centre, s, each.tolerance)
                cells = [f"{centre:.5g}", f"{s:.2g}", _span(action), "; ".join(each.doubts())]
            listed.add_row(*map(plain, (each.subject.component, len(each.points), *cells)))
        out.print(plain(heading, "bold"))
        out.print(listed)
        out.print()
