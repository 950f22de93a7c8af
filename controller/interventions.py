"""What a person does to the calibrations in force: records a repair, or signs off a curve."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, select

from controller.problems import refusal
from controller.runner.hold import StationHold
from controller.settings.station import Station
from db import documents, reading
from db.chain import Appender, appending
from db.database import Database
from db.journal import as_document
from db.models import RecordRow, RunRow
from db.views import RunView
from sequences.iso6974.standing import awaits_sign_off, signed_off
from sequences.standing import Standing, after_repair


@dataclass(frozen=True)
class Intervention:
    kind: str
    who: str
    at: datetime

    def apply(self, standing: Standing) -> Standing:
        if self.kind == "repair":
            return after_repair(standing)
        if not awaits_sign_off(standing.iso6974):
            return standing
        signed = signed_off(standing.iso6974, self.who, self.at)
        return standing.model_copy(update={"iso6974": signed})


def interventions_of(connection: Connection, station_id: int) -> list[Intervention]:
    query = select(RecordRow.kind, RecordRow.who, RecordRow.at).where(
        RecordRow.station_id == station_id, RecordRow.kind.in_(("repair", "sign-off"))
    )
    return [Intervention(*row) for row in connection.execute(query.order_by(RecordRow.id))]


@contextmanager
def no_runner(database: Database, station: Station) -> Iterator[None]:
    """A runner keeps the calibrations in memory, so they change only while none is at work."""
    with ExitStack() as stack:
        for simulated in (False, True):
            stack.enter_context(StationHold(station.path, simulated=simulated).held())
        stack.enter_context(database.claiming(station.name))
        yield


def put_in_force(journal: Appender, lineage: str, standing: Standing, at: datetime) -> None:
    digest = documents.keep(journal.connection, as_document(standing))
    journal.add("standings", station_id=journal.station_id, lineage=lineage, at=at, standing=digest)


def record_repair(
    database: Database, station: Station, who: str, why: str, *, simulated: bool
) -> int:
    """Withdraw what is in force, under any method (9.5.3.6). Gives how many methods had any."""
    with no_runner(database, station), appending(database, station.name) as journal:
        query = (
            select(RunRow.lineage)
            .distinct()
            .where(RunRow.station_id == journal.station_id, RunRow.simulated == simulated)
        )
        lineages = list(journal.connection.scalars(query))
        repair = Intervention("repair", who, datetime.now(UTC))
        return _record(journal, station, repair, why, lineages, {"simulated": simulated})


def sign_off(database: Database, station: Station, run: RunView, who: str, why: str) -> None:
    """A person has looked at each curve that the run made (Part 1, 6.5.6)."""
    with no_runner(database, station), appending(database, station.name) as journal:
        standing = reading.standing_in_force(journal.connection, station.name, run.lineage).iso6974
        if standing.multipoint is None or standing.multipoint.basis.ref.run != run.id:
            raise refusal(f"No primary calibration or evaluation of run {run.id} is in force")
        if not awaits_sign_off(standing):
            raise refusal(f"That of run {run.id} is signed off already, or withdrawn")
        signature = Intervention("sign-off", who, datetime.now(UTC))
        _record(journal, station, signature, why, [run.lineage], {"run": run.id})


def _record(
    journal: Appender,
    station: Station,
    done: Intervention,
    why: str,
    lineages: list[str],
    body: dict[str, int],
) -> int:
    journal.add(
        "records",
        station_id=journal.station_id,
        at=done.at,
        kind=done.kind,
        who=done.who,
        why=why,
        body=body,
    )
    changed = 0
    for lineage in lineages:
        before = reading.standing_in_force(journal.connection, station.name, lineage)
        if (after := done.apply(before)) != before:
            put_in_force(journal, lineage, after, done.at)
            changed += 1
    return changed
