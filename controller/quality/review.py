"""The review of decided steps: flags on their results, and at most one alarm for each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property

from sqlalchemy import Connection, tuple_

from controller.quality.charts import LAST, History
from controller.settings.station import Station
from db import reading
from db.chain import appending
from db.charted import CHARTED_STEPS, is_charted, own_remarks, records_of, setup_of
from db.database import Database
from db.models import InjectionRow, RemarkRow, StepRow
from db.views import Collection, RunView, StepView
from sequences.assignment import assign
from sequences.outcome import Flag
from sequences.phrase import Phrase, phrase
from sequences.quality.barometer import correction_findings, dependence
from sequences.quality.chart import Chart
from sequences.quality.finding import Finding, alarm_of
from sequences.quality.outliers import outlier_flags
from sequences.quality.peaks import merged_flag, merged_pairs, window_flags
from sequences.quality.signals import Recent, chart_findings

Alarms = list[tuple[str, Phrase]]
_Identity = tuple[str, str | None]

_REMEMBERED = timedelta(days=35)
"""A lasting state is news again after so long without it: longer than any calibration serves."""


def review_step(database: Database, station: Station, run: RunView, number: int) -> Alarms:
    """Doing it again flags nothing twice, and gives the same alarm for the runner to store."""
    return _review(database, station, run, number)


def review_table(database: Database, station: Station, run_id: int) -> list[Phrase]:
    """Review a run of `process`, and store its alarms."""
    with database.reading() as connection:
        run = reading.get_run(connection, run_id)
    assert run is not None
    if alarms := _review(database, station, run, None):
        with appending(database, run.station_id) as journal:
            facts = {"station_id": run.station_id, "run_id": run.id, "at": datetime.now(UTC)}
            for code, text in alarms:
                journal.add("alarms", code=code, text=text.model_dump(mode="json"), **facts)
    return [text for _, text in alarms]


def _review(database: Database, station: Station, run: RunView, number: int | None) -> Alarms:
    alarms: Alarms = []
    new: list[tuple[StepView, Flag]] = []
    with database.reading() as connection:
        reviewer = _Reviewer(connection, station, run, number)
        only = [] if number is None else [StepRow.number == number]
        for view in reading.find_steps(connection, StepRow.run_id == run.id, *only):
            if view.result is None:
                continue
            findings = reviewer.findings(view)
            has = {_identity(flag) for flag in view.result.outcome.flags}
            new += [(view, each.flag) for each in findings if _identity(each.flag) not in has]
            alarms += filter(None, [alarm_of(view.number, findings)])
    if new:
        _remark(database, run, new)
    return alarms


def _identity(flag: Flag) -> _Identity:
    return flag.code, flag.component


def _remark(database: Database, run: RunView, flags: Sequence[tuple[StepView, Flag]]) -> None:
    with appending(database, run.station_id) as journal:
        for view, flag in flags:
            assert view.result is not None
            journal.add(
                "remarks",
                run_id=run.id,
                step=view.number,
                at=view.result.decided_at,
                flag=flag.model_dump(mode="json"),
                by_run=run.id,
                by_step=view.number,
            )


class _Reviewer:
    """Takes the steps of one run in their order: all of them, or the one numbered."""

    def __init__(
        self, connection: Connection, station: Station, run: RunView, number: int | None
    ) -> None:
        self._connection, self._station, self._run, self._number = connection, station, run, number
        self._method = setup_of(connection, run.settings).method
        self._peak_flags = self._read_peaks()
        self._told: set[_Identity] | None = None

    def findings(self, view: StepView) -> list[Finding]:
        assert view.result is not None
        method, recent = self._method, self._recent(view)
        regenerate = phrase(
            "Look at the chromatogram, and check the carrier flow and the oven. If they are in"
            " order, regenerate or replace the column and record the repair (9.2.1)."
        )
        lasting = [
            *(Finding(flag, regenerate) for flag in self._peak_flags[view.number].values()),
            *correction_findings(dependence(recent, method.correction)),
        ]
        outliers = () if method.name == "iso6974" else outlier_flags(view.result.outcome)
        return [
            *chart_findings(recent),
            *(self._once(view, finding) for finding in lasting),
            *map(Finding, outliers),
        ]

    def _recent(self, view: StepView) -> Recent:
        if view.step.do not in CHARTED_STEPS or not is_charted(self._run.lineage):
            return {}
        return {
            chart.subject: chart.points[max(index + 1 - LAST, 0) : index + 1]
            for chart, index in self._places[view.number]
        }

    @cached_property
    def _places(self) -> dict[int, list[tuple[Chart, int]]]:
        """By step: each chart that it is on, and where."""
        run, places = self._run, defaultdict(list)
        history = History(self._connection, self._station, run.lineage)
        own = [step.at for step in history.listing.of_run(run.id, self._number)]
        for chart in history.charts(own[0], own[-1], None, earlier=LAST) if own else ():
            for index, point in enumerate(chart.points):
                if point.run == run.id:
                    places[point.step].append((chart, index))
        return places

    def _read_peaks(self) -> dict[int, dict[_Identity, Flag]]:
        """By step; of several injections with the same fault, the last speaks."""
        flags: dict[int, dict[_Identity, Flag]] = defaultdict(dict)
        only = [] if self._number is None else [InjectionRow.step == self._number]
        of_run = InjectionRow.run_id == self._run.id
        for one in reading.find_injections(self._connection, of_run, *only):
            if one.counts and one.collection and not one.collection.excluded:
                flags[one.intent.step] |= {_identity(f): f for f in self._faults(one.collection)}
        return flags

    def _faults(self, collection: Collection) -> Iterator[Flag]:
        peaks, method = collection.peaks, self._method
        yield from window_flags(peaks, collection.assignment.get("retention_s", {}), method)
        if pairs := list(merged_pairs(peaks)):
            typed = self._run.source == "process"
            fates = assign(peaks, collection.channels, method, typed=typed).fates
            components = [fate.component for fate in fates]
            yield from filter(None, (merged_flag(pair, peaks, components) for pair in pairs))

    def _once(self, view: StepView, finding: Finding) -> Finding:
        """A lasting state flags each result, but raises its alarm only when it begins."""
        if self._told is None:
            self._told = set(map(_identity, self._flagged_before(view)))
        if _identity(finding.flag) in self._told:
            return Finding(finding.flag)
        self._told.add(_identity(finding.flag))
        return finding

    def _flagged_before(self, view: StepView) -> list[Flag]:
        assert view.result is not None
        repairs = records_of(self._connection, self._station.name, "repair")
        mended = [each.at for each in repairs if each.body["simulated"] == self._run.simulated]
        return own_remarks(
            self._connection,
            self._run,
            RemarkRow.at > max([view.result.decided_at - _REMEMBERED, *mended]),
            tuple_(RemarkRow.run_id, RemarkRow.step) < (view.run, view.number),
        )
