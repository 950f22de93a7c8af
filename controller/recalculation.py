"""A new revision of a run's results, and of every later one that rests on them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial

from sqlalchemy import select

from controller.amendment import Amendment
from controller.interventions import interventions_of, no_runner, put_in_force
from controller.problems import refusal
from controller.replay import decide_again, step_as_revised
from controller.settings.station import Station
from db import documents, reading
from db.batch import cast_doubt
from db.chain import Appender, appending
from db.database import Database
from db.journal import as_document
from db.models import ResultRow, RunRow
from db.views import InjectionView, RunView, StepView
from sequences.decision import Decided
from sequences.frozen import Frozen
from sequences.outcome import Outcome
from sequences.standing import Standing


@dataclass(frozen=True)
class Revised:
    view: StepView
    revision: int
    before: Outcome
    after: Outcome


class _DryRun(Exception):
    """Rolls the transaction back."""


def recalculate(
    database: Database,
    station: Station,
    run: RunView,
    amendment: Amendment,
    who: str,
    why: str,
    *,
    dry_run: bool = False,
) -> list[Revised]:
    """All or nothing. The old revisions stay."""
    revised: list[Revised] = []
    with (
        suppress(_DryRun),
        no_runner(database, station),
        appending(database, run.station_id) as journal,
    ):
        revised = _Revision(journal, run, amendment, who, why).write()
        if not revised:
            raise refusal(f"That changes nothing in run {run.id}")
        if dry_run:
            raise _DryRun
    return revised


class _Revision:
    def __init__(
        self, journal: Appender, run: RunView, amendment: Amendment, who: str, why: str
    ) -> None:
        self._journal = journal
        self._connection = connection = journal.connection
        self._run = run
        self._amendment = amendment
        self._signed = {"who": who, "why": why, "decided_at": datetime.now(UTC)}
        self._get_run = cache(partial(reading.get_run, connection))
        self._snapshot = cache(partial(reading.snapshot_of, connection))
        self._standing = partial(reading.standing_of, connection)
        # What was in force at this point of the history, and what is in force there now.
        self._old = self._new = self._standing(run.standing)

    def write(self) -> list[Revised]:
        order = self._in_order_decided()
        own = {number for run_id, number in order if run_id == self._run.id}
        if unknown := {step for step, _ in self._amendment.exclusions} - own:
            raise refusal(f"Run {self._run.id} has no decided step {min(unknown)}")
        revised: list[Revised] = []
        for run_id, number in order:
            if not own and self._old == self._new:
                return revised
            own.discard(number if run_id == self._run.id else 0)
            revised += self._revise(run_id, number)
        if self._old != self._new and not self._is_undated:
            run = self._run
            self._catch_up(reading.standing_in_force(self._connection, run.station, run.lineage))
            put_in_force(self._journal, run.lineage, self._new, datetime.now(UTC))
        return revised

    @property
    def _is_undated(self) -> bool:
        """Such a run of `process` hands no calibration on."""
        return self._run.lineage.startswith("undated")

    def _in_order_decided(self) -> list[tuple[int, int]]:
        run = self._run
        query = (
            select(ResultRow.run_id, ResultRow.step)
            .join_from(ResultRow, RunRow, RunRow.id == ResultRow.run_id)
            .where(RunRow.station_id == run.station_id, RunRow.lineage == run.lineage)
            .where(
                ResultRow.revision == 1,
                RunRow.id == run.id if self._is_undated else RunRow.id >= run.id,
            )
            .order_by(ResultRow.id)
        )
        return [(run_id, step) for run_id, step in self._connection.execute(query)]

    def _catch_up(self, stored: Standing) -> None:
        """Do to the new standing what people did to the old one before `stored` was in force."""
        if self._old == self._new:
            self._old = self._new = stored
        done = (
            interventions_of(self._connection, self._run.station_id) if stored != self._old else []
        )
        for start in reversed(range(len(done))):
            old, new = self._old, self._new
            for intervention in done[start:]:
                old, new = intervention.apply(old), intervention.apply(new)
                if old == stored:
                    self._old, self._new = old, new
                    return
        if stored != self._old:
            what = "A later run began from calibrations that this one did not leave"
            raise refusal(what, "Nothing was changed. `gcpilot audit` may say why")

    def _revise(self, run_id: int, number: int) -> Iterator[Revised]:
        run, view = self._get_run(run_id), reading.get_step(self._connection, run_id, number)
        assert run is not None
        assert view is not None
        result = reading.revisions_of(self._connection, run_id, number)[-1]
        self._catch_up(self._standing(result.standing))
        amendment = self._amendment if run_id == self._run.id else Amendment()
        then, old_step = self._snapshot(result.settings), step_as_revised(view, result)
        stored = reading.injections_of(self._connection, run_id, number)
        snapshot = amendment.snapshot(then) if run_id == self._run.id else then
        step = amendment.step(view, old_step, then.plan)
        injections = amendment.injections(number, stored, snapshot.setup)
        old, before = self._old, self._new
        self._old = self._new = self._standing(result.standing_after)
        if (snapshot, step, injections, before) == (then, old_step, stored, old):
            return
        decided, abandoned = decide_again(
            run, view, result, step=step, injections=injections, snapshot=snapshot, standing=before
        )
        self._new = decided.standing
        revision = result.revision + 1
        self._journal.add(
            "results",
            run_id=run_id,
            step=number,
            revision=revision,
            status=decided.outcome.status,
            outcome=decided.outcome.model_dump(mode="json"),
            settings=self._keep(snapshot),
            standing=self._keep(before),
            standing_after=self._keep(decided.standing),
            abandoned=abandoned,
            changes={"of_run": self._run.id}
            | ({"step": step.model_dump(mode="json")} if step != view.step else {}),
            **self._signed,
        )
        self._correct(
            revision, [new for new, was in zip(injections, stored, strict=True) if new != was]
        )
        self._cast_doubt(view, decided)
        yield Revised(view, revision, result.outcome, decided.outcome)

    def _keep(self, value: Frozen) -> str:
        return documents.keep(self._connection, as_document(value))

    def _correct(self, revision: int, changed: list[InjectionView]) -> None:
        for one in changed:
            assert one.collection is not None
            self._journal.add(
                "corrections",
                run_id=one.run,
                serial=one.intent.serial,
                revision=revision,
                void=one.void and one.void.model_dump(mode="json"),
                excluded=one.collection.excluded,
                assignment=one.collection.assignment,
            )

    def _cast_doubt(self, view: StepView, decided: Decided) -> None:
        if doubt := decided.doubt:
            cast_doubt(
                self._journal,
                lineage=self._run.lineage,
                since=(doubt.since.run, doubt.since.step),
                by=(view.run, view.number),
                at=datetime.now(UTC),
                flag=doubt.flag.model_dump(mode="json"),
            )
