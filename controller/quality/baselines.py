"""The lab sets a chart's baseline from points of its choice."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from statistics import fmean

from sqlalchemy import Connection

from controller.problems import refusal
from controller.quality.charts import History
from controller.settings.station import Station
from db.chain import appending
from db.database import Database
from sequences.metrology.grubbs import find_outlier
from sequences.quality.chart import LEAST_POINTS, Chart, Point, Subject
from sequences.quality.shewhart import centre_and_s, era_of

DEFAULT_POINTS = 50


@dataclass(frozen=True)
class Choice:
    """Which charts, and which of their points."""

    kind: str | None = None
    components: tuple[str, ...] = ()
    gas: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    last: int | None = None
    excluded: frozenset[tuple[int, int]] = frozenset()
    """By run and step."""

    def takes(self, subject: Subject) -> bool:
        named = not self.components or subject.component in self.components
        return named and self.kind in (None, subject.kind) and self.gas in (None, subject.gas)


@dataclass(frozen=True)
class Proposal:
    subject: Subject
    points: Sequence[Point]
    newest: datetime
    """Of all the lineage's points."""
    obstacle: str | None = None
    """Why no baseline can be set."""

    @property
    def centre_and_s(self) -> tuple[float, float]:
        return centre_and_s(self.subject.kind, [point.value for point in self.points])

    @property
    def tolerance(self) -> float:
        return fmean(point.tolerance for point in self.points)

    def doubts(self) -> list[str]:
        """Signs that the GC was not working well in the period. Only a person excludes."""
        told = []
        if outlier := find_outlier([point.value for point in self.points]):
            point = self.points[outlier.index]
            told.append(f"{point.run}:{point.step} is an outlier by Grubbs' test")
        if any("trend" in point.marks for point in self.points):
            told.append("the period holds a steady rise or fall")
        if len({point.cylinder for point in self.points}) > 1:
            told.append("the period spans a change of cylinder")
        return told


def propose(
    connection: Connection, station: Station, lineage: str, choice: Choice
) -> list[Proposal]:
    history = History(connection, station, lineage)
    last = choice.last or (None if choice.since else DEFAULT_POINTS)
    # Steps that are left out must not shorten the period.
    charts = history.charts(choice.since, choice.until, last and 2 * last + len(choice.excluded))
    chosen = [chart for chart in _of_last_cylinders(charts) if choice.takes(chart.subject)]
    if not chosen:
        raise refusal("No chart has points that fit this choice", "See `gcpilot charts`")
    on_charts = {(point.run, point.step) for chart in chosen for point in chart.points}
    if unknown := sorted(choice.excluded - on_charts):
        listed = ", ".join(f"{run}:{step}" for run, step in unknown)
        raise refusal(f"{listed} is no point of this period", "See `gcpilot charts --points`")
    newest = history.listing.last(1)[0].at
    return [_proposal(chart, choice, last, history, newest) for chart in chosen]


def _of_last_cylinders(charts: Sequence[Chart]) -> list[Chart]:
    controls = (chart for chart in charts if chart.subject.cylinder)
    by_age = sorted(controls, key=lambda chart: chart.points[-1].at)
    last = {chart.subject.gas: chart.subject.cylinder for chart in by_age}
    return [each for each in charts if each.subject.cylinder in (None, last.get(each.subject.gas))]


def _proposal(
    chart: Chart, choice: Choice, last: int | None, history: History, newest: datetime
) -> Proposal:
    era = era_of(choice.until, history.repairs) if choice.until else len(history.repairs)
    after_repair = [point for point in chart.points if era_of(point.at, history.repairs) == era]
    points = [p for p in after_repair if p.accepted and (p.run, p.step) not in choice.excluded]
    points = points[-last:] if last else points
    obstacle = None
    if len(points) < LEAST_POINTS:
        since = " since the repair" if len(after_repair) < len(chart.points) else ""
        obstacle = f"only {len(points)} of the {LEAST_POINTS} points needed{since}"
    else:
        centre, s = centre_and_s(chart.subject.kind, [point.value for point in points])
        obstacle = "its points do not scatter" if s <= 1e-12 * abs(centre) else None
    return Proposal(chart.subject, points, newest, obstacle)


def set_baselines(
    database: Database,
    station: Station,
    lineage: str,
    proposals: Sequence[Proposal],
    who: str,
    why: str,
    excluded: frozenset[tuple[int, int]] = frozenset(),
) -> None:
    """One sealed record for all the proposals that have no obstacle."""
    charts = [
        {
            "subject": asdict(each.subject),
            **dict(zip(("centre", "s"), each.centre_and_s, strict=True)),
            "tolerance": each.tolerance,
            "points": len(each.points),
            "first": each.points[0].at.isoformat(),
            "last": each.points[-1].at.isoformat(),
            "judges_after": each.newest.isoformat(),
        }
        for each in proposals
        if each.obstacle is None
    ]
    body = {"lineage": lineage, "excluded": sorted(map(list, excluded)), "charts": charts}
    with appending(database, station.name) as journal:
        facts = {"at": datetime.now(UTC), "who": who, "why": why, "body": body}
        journal.add("records", station_id=journal.station_id, kind="baseline", **facts)
