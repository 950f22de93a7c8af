"""`process`: the same rules on areas that were measured earlier or by hand."""

from collections import Counter, defaultdict, deque
from datetime import UTC, datetime
from functools import partial
from itertools import islice

from controller.course import Course, OpenStep
from controller.settings.injections import InjectionTable, TableInjection
from controller.settings.station import Job
from controller.storage import assignment_of, begin_run, lineage_of, stored_peaks
from db import reading
from db.batch import commit
from db.database import Database
from db.journal import Journal
from db.views import Collection, Dose, InjectionView, Intent, Void
from sequences.decision import Inject
from sequences.outcome import Outcome
from sequences.phrase import phrase
from sequences.standing import Standing
from sequences.steps import Step, gases_of, streams_of

_MOST_CAUSES = 10
_now = partial(datetime.now, UTC)


def process(
    database: Database, job: Job, table: InjectionTable, operator: str
) -> tuple[int, list[str]]:
    """Store and judge the injections. Gives the run, and a word on those that did not count."""
    station = job.station
    unused: dict[str, deque[TableInjection]] = defaultdict(deque)
    for row in table.rows:
        unused[row.gas].append(row)

    # Without dates nobody can tell whether an earlier calibration was still valid.
    dated = all(row.injected_at for row in table.rows)
    source = "process" if dated else "undated"
    lineage = lineage_of(station, simulated=table.simulated, source=source)
    with database.reading() as connection:
        standing = (
            reading.standing_in_force(connection, station.name, lineage) if dated else Standing()
        )
    run = begin_run(database, job, lineage, standing, _now(), operator, devices={})
    journal = Journal(run, _now, partial(commit, database))

    def upcoming() -> dict[str, datetime | None]:
        return {gas: rows[0].injected_at for gas, rows in unused.items() if rows}

    spare: Counter[str] = Counter()

    def on_decided(decided: OpenStep, outcome: Outcome) -> None:
        if course.place.cursor.watch and outcome.status == "accepted":
            planned = job.plan.steps[course.place.cursor.planned]
            for gas in gases_of(decided.step):
                spare[gas] += _drop_spares(unused, gas, planned)

    course = Course(
        job.plan, station.setup, station.zone, journal, standing, _now, on_decided, upcoming
    )
    serial = 0
    try:
        while isinstance(wanted := course.advance(), Inject):
            gas = wanted.source.name
            if unused[gas]:
                serial += 1
                _store(course, serial, unused[gas].popleft())
            else:
                reason = phrase("The table has no more injections of {gas}", gas=gas)
                course.give_up("incomplete", "table-ran-out", reason)
    except KeyboardInterrupt:
        journal.set_status("halted", phrase("Halted by the signal {signal}", signal="SIGINT"))
    else:
        journal.set_status("completed", phrase("The run is complete"))
    spare.update({gas: len(rows) for gas, rows in unused.items()})
    left = [f"No step took {count} injection(s) of {gas}" for gas, count in (+spare).items()]
    return run.id, [*_voids(table), *left]


def _drop_spares(unused: dict[str, deque[TableInjection]], gas: str, monitor: Step) -> int:
    """What a monitor's accepted calibration did not need must not open tomorrow's."""
    streams = (unused[stream.sample] for stream in streams_of(monitor))
    times = [at for rows in streams if rows and (at := rows[0].injected_at)]
    rows, before = unused[gas], len(unused[gas])
    while times and rows and (at := rows[0].injected_at) and at < min(times):
        rows.popleft()
    return before - len(rows)


def _voids(table: InjectionTable) -> list[str]:
    labels = defaultdict(list)
    for row in table.rows:
        if row.void:
            labels[row.void[1]].append(row.label)
    return [
        f"Injection {first}{f' and {len(more)} more' if more else ''}: void. {cause}"
        for cause, (first, *more) in islice(labels.items(), _MOST_CAUSES)
    ]


def _store(course: Course, serial: int, row: TableInjection) -> None:
    at = row.injected_at or _now()
    void = row.void and Void(code=row.void[0], text=phrase("{message}", message=row.void[1]))
    intent = Intent(serial, course.current.number, row.gas, at, after_gap=row.after_gap)
    dose = Dose(row.injected_at, row.pressure_kpa, row.temperature_c, unmeasured=row.unmeasured)
    collection = Collection(
        _now(),
        void,
        stored_peaks(row.peaks),
        assignment=assignment_of(row.assignment) if row.assignment else {},
        excluded=row.excluded,
    )
    with course.journal.together():
        course.journal.intend(intent)
        course.journal.dose(serial, dose)
        course.journal.collect(serial, collection)
    if not void:
        view = InjectionView(course.journal.run.id, intent, dose, collection)
        course.current.injections.append(view.for_rules())
