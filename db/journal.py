"""What a run writes, in the lab's words. Each call is one transaction."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import insert

from db import documents
from db.batch import Batch
from db.chain import appending
from db.database import Database
from db.models import RunStateRow
from db.reading import get_run
from db.views import Collection, Dose, Intent, RunStatus, RunView, Snapshot
from sequences.decision import Decided
from sequences.frozen import Frozen
from sequences.phrase import Phrase
from sequences.standing import Standing
from sequences.steps import Step, name_of


def as_document(value: Frozen) -> bytes:
    return value.model_dump_json().encode()


def _stored(value: Frozen | None) -> dict[str, Any] | None:
    return value.model_dump(mode="json") if value else None


def _values(facts: Intent | Dose | Collection) -> dict[str, Any]:
    return {field.name: getattr(facts, field.name) for field in fields(facts)}


def open_run(
    database: Database,
    station: str,
    *,
    source: Literal["live", "process"],
    simulated: bool,
    lineage: str,
    started_at: datetime,
    operator: str,
    sequence: str,
    version: str,
    snapshot: Snapshot,
    standing: Standing,
    devices: dict[str, str],
) -> RunView:
    with appending(database, station) as journal:
        connection = journal.connection
        run_id = journal.add(
            "runs",
            station_id=journal.station_id,
            source=source,
            simulated=simulated,
            lineage=lineage,
            started_at=started_at,
            operator=operator,
            sequence=sequence,
            settings=documents.keep(connection, as_document(snapshot)),
            standing=documents.keep(connection, as_document(standing)),
            version=version,
            devices=devices,
        )
        connection.execute(insert(RunStateRow).values(run_id=run_id, status="running", batches=0))
        run = get_run(connection, run_id)
    assert run is not None
    return run


class Journal:
    """Hands each batch to `submit`, which must commit them in order."""

    def __init__(
        self, run: RunView, now: Callable[[], datetime], submit: Callable[[Batch], None]
    ) -> None:
        self.run = run
        self._now = now
        self._submit = submit
        self._batches = run.batches
        self._open: Batch | None = None

    @contextmanager
    def together(self) -> Iterator[Batch]:
        """Join the writes of a block into one transaction."""
        if self._open is not None:
            yield self._open
            return
        self._open = batch = Batch(self.run.station_id, self.run.id)
        try:
            yield batch
        finally:
            self._open = None
        self._batches += 1
        batch.number = self._batches
        self._submit(batch)

    def event(self, kind: str, text: Phrase, **data: Any) -> None:
        self._add("events", at=self._now(), kind=kind, text=_stored(text), data=data or None)

    def alarm(self, code: str, text: Phrase) -> None:
        with self.together():
            station_id = self.run.station_id
            self._add(
                "alarms", station_id=station_id, at=self._now(), code=code, text=_stored(text)
            )
            self.event("alarm", text, code=code)

    def set_status(self, status: RunStatus, text: Phrase, **data: Any) -> None:
        with self.together() as batch:
            self.event("status", text, status=status, **data)
            batch.state |= {
                "status": status,
                "ended_at": None if status == "running" else self._now(),
            }

    def move_cursor(self, cursor: Frozen) -> None:
        with self.together() as batch:
            batch.state["cursor"] = _stored(cursor)

    def begin_step(self, number: int, planned: int, step: Step, begun_at: datetime) -> None:
        what = {"do": step.do, "name": name_of(step), "spec": _stored(step)}
        self._add("steps", number=number, planned=planned, begun_at=begun_at, **what)

    def intend(self, intent: Intent) -> None:
        self._add("injections", **_values(intent))

    def dose(self, serial: int, dose: Dose) -> None:
        facts = {"unmeasured": dose.unmeasured or None, "spoiled": _stored(dose.spoiled)}
        self._add("doses", serial=serial, **_values(dose) | facts)

    def collect(self, serial: int, collection: Collection, bodies: Iterable[bytes] = ()) -> None:
        """`bodies` are the bytes of `collection.files`."""
        with self.together() as batch:
            batch.bodies.extend(bodies)
            facts = {
                "void": _stored(collection.void),
                "peaks": list(map(astuple, collection.peaks)),
            }
            self._add("collections", serial=serial, **_values(collection) | facts)

    def decide(
        self, number: int, before: Standing, decided: Decided, at: datetime, abandoned: str | None
    ) -> None:
        run = self.run
        with self.together() as batch:
            changed = decided.standing != before
            standing = batch.keep(as_document(before))
            after = batch.keep(as_document(decided.standing)) if changed else standing
            self._add(
                "results",
                step=number,
                revision=1,
                decided_at=at,
                status=decided.outcome.status,
                outcome=_stored(decided.outcome),
                settings=run.settings,
                standing=standing,
                standing_after=after,
                abandoned=abandoned,
            )
            if changed:
                batch.add(
                    "standings",
                    station_id=run.station_id,
                    lineage=run.lineage,
                    at=at,
                    standing=after,
                )
            if doubt := decided.doubt:
                batch.doubt = {
                    "lineage": run.lineage,
                    "since": (doubt.since.run, doubt.since.step),
                    "by": (run.id, number),
                    "at": at,
                    "flag": _stored(doubt.flag),
                }

    def _add(self, table_name: str, /, **values: Any) -> None:
        with self.together() as batch:
            batch.add(table_name, run_id=self.run.id, **values)
