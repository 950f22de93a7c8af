"""All that the journal holds of one step."""

from dataclasses import dataclass

from controller.problems import refusal
from controller.tui.session import Session
from controller.tui.words import _
from db import reading
from db.views import InjectionView, ResultView, RunView, StepView
from sequences.outcome import Outcome


@dataclass(frozen=True)
class Record:
    run: RunView
    view: StepView
    correction: str
    """Under which it was decided, not today's."""
    injections: list[InjectionView]
    revisions: list[ResultView]

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.view)


def outcome_of(view: StepView) -> Outcome:
    return view.result.outcome if view.result else Outcome(status="incomplete")


def read_record(session: Session, run_id: int, number: int) -> Record:
    with session.reading() as connection:
        run, view = (
            reading.get_run(connection, run_id),
            reading.get_step(connection, run_id, number),
        )
        if run is None or view is None:
            raise refusal(_("Run {run} has no step {n}", run=run_id, n=number))
        settings = reading.snapshot_of(connection, (view.result or run).settings)
        return Record(
            run,
            view,
            settings.setup.method.correction,
            reading.injections_of(connection, run_id, number),
            reading.revisions_of(connection, run_id, number),
        )
