"""Lists the control charts, draws the chosen one, and leads from a point to its step."""

import asyncio
from dataclasses import dataclass, field

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Vertical, VerticalScroll
from textual.events import ScreenResume

from controller.cli.common import plain
from controller.quality.charts import MARK_NAMES, Chart, Point, load_charts
from controller.quality.summary import advice_on
from controller.storage import lineage_of
from controller.tui.charts.plot import Plot, mark_of
from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import Page
from controller.tui.results import report
from controller.tui.results.detail import DetailPage
from controller.tui.session import Session
from controller.tui.tasks import latest
from controller.tui.widgets import Grid, Words, framed, retitle
from controller.tui.words import FAINT, WARNING, _, language, number, one_line, say
from db.search import simulated_among
from sequences.phrase import N_, Phrase

_KINDS = {"factor": N_("factor"), "retention": N_("retention"), "control": N_("control")}
_POINTS = N_("Go from point to point; Enter opens its step")


@dataclass(frozen=True)
class Charted:
    charts: list[Chart] = field(default_factory=list)
    advice: list[Phrase] = field(default_factory=list)
    simulated: bool = False


def _read(session: Session) -> Charted:
    """Those of the station as it is set now; failing that, of whatever it ran last."""
    if not session.has_database():
        return Charted()
    station = session.station
    with session.storage() as database:
        charts = load_charts(database, station, lineage=lineage_of(station, simulated=session.sim))
        if not charts and not session.sim:
            charts = load_charts(database, station)
        with database.reading() as connection:
            simulated = simulated_among(connection, {each.points[-1].run for each in charts})
    return Charted(charts, advice_on(charts, station.setup.method.correction), bool(simulated))


class ChartsPage(Page):
    TAB = "charts"
    AUTO_FOCUS = "#charts"
    BINDINGS = [
        Binding(
            "right",
            "point(1)",
            N_("Point by point"),
            key_display="←→",
            priority=True,
            tooltip=_POINTS,
        ),
        Binding("left", "point(-1)", show=False, priority=True),
        key("w", "report", N_("Report"), N_("Write the control charts as a PDF")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._charted: Charted | None = None
        self._seen: object = None

    @property
    def simulated(self) -> bool:
        charted = self._charted
        return charted.simulated if charted and charted.charts else super().simulated

    @property
    def _point(self) -> Point | None:
        plot = self.query_one(Plot)
        return plot.chart.points[plot.cursor] if plot.chart else None

    def body(self) -> ComposeResult:
        with Container(id="charted"):
            listed = Grid("", "", flexible=(1,), id="charts", show_header=False)
            yield framed(listed, _("Control charts"))
            with Vertical(id="chart"):
                yield framed(Plot(self.session.station.zone), "")
                with VerticalScroll(id="about"):
                    yield Words()

    def follow(self, glance: Glance) -> None:
        seen = (glance.story.counts, glance.run and glance.run.id, glance.trouble)
        if glance.loaded and seen != self._seen and not glance.trouble:
            self._seen = seen
            self._load()

    def on_screen_resume(self, event: ScreenResume) -> None:
        # Another command may have set the lines meanwhile.
        self._seen = None

    @latest
    async def _load(self) -> None:
        charted = await asyncio.to_thread(_read, self.session)
        first = self.cursor_is_ours()
        if charted == self._charted:
            return
        self._charted = charted
        grid = self.query_one(Grid)
        grid.fill({str(place): _row(chart) for place, chart in enumerate(charted.charts)})
        signalling = [n for n, chart in enumerate(charted.charts) if chart.points[-1].signals]
        if first and signalling:
            grid.choose(str(signalling[0]))
        self.see(self.glance)
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        plot, chosen = self.query_one(Plot), self.query_one(Grid).chosen
        chart = self._charted.charts[int(chosen)] if self._charted and chosen else None
        if chart is None:
            told = _("No chart yet: each accepted calibration and each control puts a point here.")
            self.part("#about Words").show(Text(told, FAINT))
        if chart is not plot.chart:
            plot.chart = chart
            self._point_at(len(chart.points) - 1 if chart else 0)

    def on_plot_pointed(self, event: Plot.Pointed) -> None:
        self._point_at(event.index)

    def action_point(self, by: int) -> None:
        plot = self.query_one(Plot)
        if plot.chart:
            self._point_at(min(max(plot.cursor + by, 0), len(plot.chart.points) - 1))

    def _point_at(self, index: int) -> None:
        plot = self.query_one(Plot)
        plot.cursor = index
        plot.follow(self.glance)
        if (chart := plot.chart) and (point := self._point) and self._charted:
            unlined = "" if chart.baseline else _("no lines yet: gcpilot baseline sets them")
            retitle(plot, say(chart.subject.title), unlined)
            facts = (
                number(point.value, ".6g"),
                language().moment(point.at, self.session.station.zone),
                _("Run {run}, step {n}", run=point.run, n=point.step),
                *([point.cylinder] if point.cylinder else []),
            )
            lines = [Text.assemble(_standing(point), plain(f" {' · '.join(facts)}"))]
            lines += [plain(f"! {say(each)}", WARNING) for each in self._charted.advice]
            self.part("#about Words").show(Text("\n").join(lines))

    def on_data_table_row_selected(self) -> None:
        if point := self._point:
            self.app.push_screen(DetailPage(point.run, point.step, self.TAB))

    def action_report(self) -> None:
        if chart := self.query_one(Plot).chart:
            report.write(self, chart.points[-1].run, kind="charts")


def _standing(point: Point) -> Text:
    sign, style = mark_of(point)
    names = [_(MARK_NAMES[mark]) for mark in point.marks] + [_("rejected")] * (not point.accepted)
    return Text(f"{sign} {', '.join(names)}".rstrip(), style)


def _row(chart: Chart) -> list[Text | str]:
    of = chart.subject
    about = one_line(" · ".join(filter(None, (_(_KINDS[of.kind]), of.gas, of.cylinder))), FAINT)
    sign, style = mark_of(chart.points[-1])
    return [Text.assemble((f"{sign} ", style), one_line(language().component(of.component))), about]


PAGE = ChartsPage
