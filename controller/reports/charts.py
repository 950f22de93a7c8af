"""The control charts on paper (GOST 31371.1, Annex H)."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from controller.problems import refusal
from controller.quality.charts import MARK_NAMES, Chart, History, Point
from controller.reports import wording
from controller.reports.cells import filled_table, number, significant, words
from controller.reports.document import (
    Block,
    Cell,
    Column,
    Facts,
    Notes,
    Plot,
    Plots,
    Section,
    Series,
    Table,
    Tone,
)
from controller.reports.lookup import Lookup
from controller.reports.times import day_number, time_ticks
from db.charted import is_charted
from sequences.phrase import N_

_KINDS = {
    "factor": (N_("Calibration factors"), "K"),
    "retention": (N_("Retention times"), N_("Time, s")),
    "control": (N_("Results for the control gas"), N_("x, mol %")),
}


def chart_sections(lookup: Lookup) -> Iterator[Section]:
    """A section for each kind of chart that the run's calibrations and controls belong to."""
    run, _ = lookup.run, lookup.language.gettext
    if not is_charted(run.lineage):
        raise refusal(f"Run {run.id} is on no chart", "Give its table the column injected_at")
    history = History(lookup.connection, lookup.station, run.lineage)
    charts = history.charts()
    if all(chart.points[0].run > run.id for chart in charts):
        # Today's charts no longer reach back to this run.
        until = max((step.at for step in history.steps if step.run <= run.id), default=None)
        charts = history.charts(until=until)
    for kind, group in groupby(charts, key=lambda chart: chart.subject.kind):
        its = list(group)
        times = [point.at for chart in its for point in chart.points]
        legend = _(
            "Each point is a step's mean. Amber dashes are the warning lines and red dashes the"
            " action lines; green is the certified value."
        )
        blocks: list[Block] = [
            Facts(
                "", [(_("Period"), lookup.interval(min(times), max(times))), *_setters(lookup, its)]
            ),
            *_lines_table(lookup, its),
            *_marks_table(lookup, its),
            Plots("", [_plot(lookup, chart) for chart in its]),
            Notes("", [legend]),
        ]
        yield Section(_("Control charts"), _(_KINDS[kind][0]), blocks)


def _setters(lookup: Lookup, charts: Sequence[Chart]) -> list[tuple[str, str]]:
    _ = lookup.language.gettext
    told = dict.fromkeys(
        _(
            "From the points of {period}. Set on {day} by {who}. Reason: {why}",
            period=lookup.interval(lines.first, lines.last),
            day=lookup.moment(lines.set_at),
            who=lines.who,
            why=lines.why or "—",
        )
        for chart in charts
        if (lines := chart.baseline)
    )
    return [(_("Control lines"), text) for text in told or [_("The lab has not set them yet.")]]


def _name(lookup: Lookup, chart: Chart) -> str:
    of = chart.subject
    gas = ", ".join(filter(None, (of.gas, of.cylinder)))
    return f"{lookup.language.component(of.component)} ({gas})"


def _lines_table(lookup: Lookup, charts: Sequence[Chart]) -> list[Table]:
    language, _ = lookup.language, lookup.language.gettext
    rows = []
    for chart in charts:
        lines = chart.baseline
        due = chart.revision_due
        rows.append(
            [
                Cell(_name(lookup, chart)),
                number(language, len(chart.points), "d"),
                significant(language, chart.points[-1].value, 5),
                significant(language, lines.centre if lines else None, 5),
                significant(language, lines.s if lines else None, 2),
                number(language, sum(bool(point.signals) for point in chart.points), "d"),
                Cell(
                    _("revise the lines on {n} points", n=due) if due else "",
                    tone="warning" if due else "",
                ),
            ]
        )
    titles = (
        _("Points"),
        _("Latest value"),
        _("Centre line"),
        "s",
        _("Points that call\nfor action"),
    )
    return filled_table(
        "", [words(_("Component")), *map(Column, titles), words(_("Remarks"))], rows
    )


def _marks_table(lookup: Lookup, charts: Sequence[Chart]) -> list[Table]:
    language, _ = lookup.language, lookup.language.gettext
    marked = [(p, chart) for chart in charts for p in chart.points if p.marks or not p.accepted]

    def told(point: Point) -> str:
        rejected = [] if point.accepted else [wording.STATUSES["rejected"][0]]
        return "; ".join(map(_, [*(MARK_NAMES[mark] for mark in point.marks), *rejected]))

    rows = [
        [
            Cell(lookup.moment(point.at)),
            Cell(f"{point.run}/{point.step}"),
            Cell(_name(lookup, chart)),
            significant(language, point.value, 5),
            Cell(
                told(point),
                tone="bad" if point.signals else "",
            ),
        ]
        for point, chart in sorted(marked, key=lambda pair: pair[0].at)
    ]
    columns = [
        *map(words, (_("Time"), _("Record"), _("Component"))),
        Column(_("Value")),
        words(_("Remarks")),
    ]
    return filled_table(_("Points to note"), columns, rows)


def _plot(lookup: Lookup, chart: Chart) -> Plot:
    language = lookup.language
    dated = [(day_number(point.at, lookup.station.zone), point) for point in chart.points]
    first, last = dated[0][0], dated[-1][0]
    series = []
    if chart.certified is not None:
        series.append(Series([(first, chart.certified), (last, chart.certified)], "line", "good"))
    # Each stretch is drawn with the lines that it was judged by.
    for lines, group in groupby(dated, key=lambda pair: pair[1].baseline or chart.baseline):
        days = [day for day, _ in group]
        if lines:
            levels: dict[Tone, tuple[float, ...]] = {
                "muted": (lines.centre,),
                "warning": lines.warning,
                "bad": lines.action,
            }
            start = max([first, *(day for day, _ in dated if day < days[0])])
            series += [
                Series([(start, y), (days[-1], y)], "line" if tone == "muted" else "dashed", tone)
                for tone, heights in levels.items()
                for y in heights
            ]
    series += [
        Series([(day, point.value) for day, point in dated], "joined"),
        Series([(day, p.value) for day, p in dated if "warning" in p.marks], tone="warning"),
        Series([(day, point.value) for day, point in dated if point.signals], tone="bad"),
    ]
    ticks = time_ticks(first, last, language, 3) or [(first, lookup.moment(chart.points[0].at))]
    unit = language.gettext(_KINDS[chart.subject.kind][1])
    return Plot(_name(lookup, chart), "", unit, series, ticks)
