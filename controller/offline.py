"""`process`: the same rules on areas that were measured earlier or by hand."""

from collections import defaultdict, deque
from datetime import UTC, datetime
from functools import partial

from controller.course import Course
from controller.settings.injections import InjectionTable, TableInjection
from controller.settings.station import Job
from controller.storage import assignment_of, begin_run, lineage_of, stored_peaks
from db import reading
from db.batch import commit
from db.database import Database
from db.journal import Journal
from db.views import Collection, Dose, InjectionView, Intent, Void
from sequences.decision import Inject
from sequences.phrase import phrase
from sequences.standing import Standing

_now = partial(datetime.now, UTC)


def process(
    database: Database, job: Job, table: InjectionTable, operator: str
) -> tuple[int, dict[str, int]]:
    """Store and judge the table's injections. Gives the run, and how many of each gas are left."""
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

    course = Course(
        job.plan, station.setup, station.zone, journal, standing, _now, upcoming=upcoming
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
    return run.id, {gas: len(rows) for gas, rows in unused.items() if rows}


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
