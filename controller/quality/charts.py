"""A station's control charts, read from the journal."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache, partial

from sqlalchemy import Connection

from controller.quality.points import certified_in, points_of
from controller.settings.station import Quality, Station
from db.charted import (
    Listed,
    Listing,
    latest_charted_run,
    read_charted,
    records_of,
    repairs_of,
    setup_of,
)
from db.database import Database
from sequences.quality.chart import MARK_NAMES, Baseline, Chart, Point, Subject
from sequences.quality.shewhart import RUN_POINTS, baseline_for, era_of, lines_at, marked

__all__ = ["MARK_NAMES", "Baseline", "Chart", "History", "Point", "Subject", "load_charts"]

LAST = 100
_KINDS = ("factor", "retention", "control")
# A first calibration may have been rejected, and so may the next few.
_FIRST_TRIES = 10
_RAREST = 20
"""A gas that has fewer than one in so many of the charted steps shows fewer points."""


def load_charts(
    database: Database,
    station: Station,
    *,
    lineage: str | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    last: int | None = LAST,
) -> list[Chart]:
    """Factors, then retention times, then control gases; by default of the latest run's lineage.

    Of each gas only the `last` steps from `since` to `until`, both included, are read.
    """
    with database.reading() as connection:
        if lineage is None and (run := latest_charted_run(connection, station.name)):
            lineage = run.lineage
        return History(connection, station, lineage).charts(since, until, last) if lineage else []


class History:
    """What one lineage has put on its charts."""

    def __init__(self, connection: Connection, station: Station, lineage: str) -> None:
        self._connection = connection
        self._setup = cache(partial(setup_of, connection))
        self._certified: dict[Subject, float] = {}
        self._baselines = _baselines(connection, station, lineage)
        self.listing = Listing(connection, station.name, lineage)
        self.repairs = repairs_of(connection, station.name, lineage)

    @property
    def steps(self) -> list[Listed]:
        """All that there are, however many."""
        return self.listing.between(None, None)

    def charts(
        self,
        since: datetime | None = None,
        until: datetime | None = None,
        last: int | None = LAST,
        *,
        earlier: int = 0,
    ) -> list[Chart]:
        """As `load_charts`, with up to `earlier` more steps of each gas that has any."""
        series = defaultdict(list)
        for step in self._steps(since, until, last, earlier):
            series[step.do, step.gas].append(step)
        charts: list[Chart] = []
        for steps in series.values():
            count = sum(since is None or step.at >= since for step in steps)
            if count := min(count, last or count):
                charts += self._draw(steps, min(count + earlier, len(steps)), until)
        return sorted(charts, key=lambda chart: _KINDS.index(chart.subject.kind))

    def _steps(
        self, since: datetime | None, until: datetime | None, last: int | None, earlier: int
    ) -> list[Listed]:
        reach = _RAREST * ((last or 0) + earlier + RUN_POINTS)
        if last:
            return self.listing.last(reach, until)
        before = self.listing.last(reach, since - datetime.resolution) if since else []
        return before + self.listing.between(since, until)

    def _draw(self, steps: list[Listed], count: int, until: datetime | None) -> Iterable[Chart]:
        # The run rules look back from the first point shown.
        read = steps[-count - RUN_POINTS :]
        firsts = self._first_factors(read[0])
        for subject, points in self._points(read).items():
            baselines = self._baselines.get(subject, ())
            judged = marked(subject.kind, points, baselines, self.repairs, firsts.get(subject))
            if shown := tuple(point for point in judged if point.at >= steps[-count].at):
                now = until or max([shown[-1].at, *self.repairs[-1:]]) + datetime.resolution
                lines = baseline_for(now, baselines, self.repairs)
                yield Chart(subject, shown, lines, self._certified.get(subject))

    def _first_factors(self, start: Listed) -> dict[Subject, dict[int, float]]:
        """Those of the era in which reading starts; later eras begin within what is read."""
        if start.do == "control":
            return {}
        era = era_of(start.at, self.repairs)
        earliest = self.listing.first(_FIRST_TRIES, start, self.repairs[era - 1] if era else None)
        found = self._points([step for step in earliest if step.at < start.at])
        return {subject: {era: points[0].value} for subject, points in found.items()}

    def _points(self, steps: Sequence[Listed]) -> dict[Subject, list[Point]]:
        found = defaultdict(list)
        for charted in read_charted(self._connection, steps):
            certified = certified_in(charted.outcome)
            for subject, point in points_of(charted, self._setup(charted.settings)):
                found[subject].append(point)
                if subject.kind == "control":
                    self._certified[subject] = certified[subject.component]
        return found


def lines_of(
    quality: Quality, centre: float, s: float, tolerance: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The warning lines, and the action lines."""
    action = lines_at(centre, s, quality.action_s, quality.action_u * tolerance)
    return lines_at(centre, s, quality.warning_s), action


def _baselines(
    connection: Connection, station: Station, lineage: str
) -> dict[Subject, list[Baseline]]:
    """In the order set. The lines' width is the station's of today."""
    found = defaultdict(list)
    for record in records_of(connection, station.name, "baseline"):
        for stored in record.body["charts"] if record.body["lineage"] == lineage else ():
            centre, s = stored["centre"], stored["s"]
            baseline = Baseline(
                centre,
                s,
                *lines_of(station.quality, centre, s, stored["tolerance"]),
                points=stored["points"],
                first=datetime.fromisoformat(stored["first"]),
                last=datetime.fromisoformat(stored["last"]),
                judges_after=datetime.fromisoformat(stored["judges_after"]),
                who=record.who,
                why=record.why,
                set_at=record.at,
            )
            found[Subject(**stored["subject"])].append(baseline)
    return found
