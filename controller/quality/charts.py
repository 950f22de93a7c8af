"""A station's control charts, read from the journal."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlalchemy import Connection

from controller.quality.points import Cylinders, certified_in, points_of
from controller.settings.station import Station
from db.charted import Listed, lineages_of, list_charted, read_charted, records_of
from db.database import Database
from sequences.quality.chart import MARK_NAMES, Baseline, Chart, Point, Subject
from sequences.quality.shewhart import RUN_POINTS, baseline_for, era_of, lines_at, marked

__all__ = ["MARK_NAMES", "Baseline", "Chart", "History", "Point", "Subject", "load_charts"]

LAST = 100
_KINDS = ("factor", "retention", "control")
# A first calibration may have been rejected, and so may the next few.
_FIRST_TRIES = 10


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
        lineage = lineage or next(iter(lineages_of(connection, station.name)), None)
        return History(connection, station, lineage).charts(since, until, last) if lineage else []


class History:
    """What one lineage has put on its charts."""

    def __init__(self, connection: Connection, station: Station, lineage: str) -> None:
        self._connection = connection
        self._cylinders = Cylinders(connection)
        self._certified: dict[Subject, float] = {}
        self._baselines = _baselines(connection, station, lineage)
        self._series: dict[tuple[str, str], list[Listed]] = defaultdict(list)
        self.steps = list_charted(connection, station.name, lineage)
        for step in self.steps:
            self._series[step.do, step.gas].append(step)
        simulated = lineage.split(":")[1] == "simulated"
        repairs = records_of(connection, station.name, "repair")
        self.repairs = sorted(each.at for each in repairs if each.body["simulated"] == simulated)

    def charts(
        self,
        since: datetime | None = None,
        until: datetime | None = None,
        last: int | None = LAST,
        *,
        like: Listed | None = None,
    ) -> list[Chart]:
        """With `like`, only the charts that such a step puts points on."""
        charts: list[Chart] = []
        for key, steps in self._series.items():
            if like is None or key == (like.do, like.gas):
                ended = [step for step in steps if until is None or step.at <= until]
                count = sum(since is None or step.at >= since for step in ended)
                if count := min(count, last or count):
                    charts += self._draw(ended, count, until)
        return sorted(charts, key=lambda chart: _KINDS.index(chart.subject.kind))

    def _draw(self, steps: list[Listed], count: int, until: datetime | None) -> Iterable[Chart]:
        # The run rules look back from the first point shown.
        read = steps[-count - RUN_POINTS :]
        firsts = self._first_factors(steps, read[0])
        for subject, points in self._points(read).items():
            baselines = self._baselines.get(subject, ())
            judged = marked(subject.kind, points, baselines, self.repairs, firsts.get(subject))
            if shown := tuple(point for point in judged if point.at >= steps[-count].at):
                now = until or max([shown[-1].at, *self.repairs[-1:]]) + datetime.resolution
                lines = baseline_for(now, baselines, self.repairs)
                yield Chart(subject, shown, lines, self._certified.get(subject))

    def _first_factors(self, steps: list[Listed], start: Listed) -> dict[Subject, dict[int, float]]:
        """Those of the era in which reading starts; later eras begin within what is read."""
        if start.do == "control" or start is steps[0]:
            return {}
        era = era_of(start.at, self.repairs)
        earliest = [step for step in steps if era_of(step.at, self.repairs) == era][:_FIRST_TRIES]
        return {of: {era: points[0].value} for of, points in self._points(earliest).items()}

    def _points(self, steps: Sequence[Listed]) -> dict[Subject, list[Point]]:
        found = defaultdict(list)
        for charted in read_charted(self._connection, steps):
            certified = certified_in(charted.outcome)
            for subject, point in points_of(charted, self._cylinders.of(charted)):
                found[subject].append(point)
                if subject.kind == "control":
                    self._certified[subject] = certified[subject.component]
        return found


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
                warning=lines_at(centre, s, station.quality.warning_s),
                action=lines_at(centre, s, station.quality.action_s),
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
