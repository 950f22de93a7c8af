"""What follows a decided step, off the rig's thread: the control charts and the LIMS."""

import logging
from collections import deque
from concurrent.futures import Future, wait
from functools import partial

from controller.runner.bench import Bench
from controller.runner.recorder import Worker
from controller.settings.station import Station
from db.database import Database, StorageError
from db.views import RunView
from sequences.phrase import Phrase, phrase

Alarms = list[tuple[str, Phrase]]
_log = logging.getLogger(__name__)


def follow_up(database: Database, station: Station, run: RunView, number: int) -> Alarms:
    from controller.quality.review import review_step

    # The review comes first, so that its flags reach the LIMS; its failure holds no result back.
    try:
        alarms = review_step(database, station, run, number)
    finally:
        undelivered = [] if run.simulated else deliver(database, station, run.id, number)
    return alarms + undelivered


def deliver(database: Database, station: Station, run_id: int, number: int) -> Alarms:
    """Hand a step's result to the LIMS, if the station has one."""
    if station.reporting.lims_folder is None:
        return []
    from controller.reports.lims import drop_results

    try:
        drop_results(database, station, run_id, number)
    except (OSError, StorageError) as error:
        text = phrase(
            "Step {number} did not reach the LIMS folder: {error}", number=number, error=str(error)
        )
        return [("lims", text)]
    return []


class Aftercare:
    """The journal notes each step that is done with, so that a resumed run catches up."""

    def __init__(self, bench: Bench, *, virtual: bool) -> None:
        self.due: deque[int] = deque()
        self._bench = bench
        self._patience_s = 60 if virtual else 0
        self._worker = Worker("aftercare")
        self._busy: Future[Alarms] | None = None

    def tend(self, patience_s: float = 0) -> None:
        bench = self._bench
        while self.due and bench.recorder.settled:
            if self._busy is None:
                job = partial(follow_up, bench.recorder.database, bench.station, bench.journal.run)
                self._busy = self._worker.submit(partial(job, self.due[0]))
            if wait([self._busy], patience_s or self._patience_s).not_done:
                return
            alarms, self._busy = _alarms_of(self._busy), None
            with bench.journal.together():
                for code, text in alarms:
                    bench.alarm(code, text)
                number = self.due.popleft()
                text = phrase("Step {number} is filed", number=number)
                bench.journal.event("filed", text, step=number)

    def close(self) -> None:
        self._worker.close()


def _alarms_of(done: Future[Alarms]) -> Alarms:
    """A chart that cannot be drawn is no reason to end a night."""
    if (error := done.exception()) is None:
        return done.result()
    _log.error("aftercare", exc_info=error)
    return [
        (
            "aftercare",
            phrase("A step could not be reviewed; see the log: {error}", error=repr(error)),
        )
    ]
