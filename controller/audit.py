"""`audit`: the journal is whole, and every result follows from its raw data."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice

from sqlalchemy import Connection
from sqlalchemy.exc import NoResultFound

from controller.replay import assigned, decide_again, differences, step_as_revised
from db import documents, reading, verify
from db.chain import find_station
from db.views import InjectionView, ResultView, RunView, Snapshot, StepView
from instruments.errors import ExportError
from instruments.exports.reading import read_bytes
from instruments.exports.settings import ReadOptions

MOST_FINDINGS = 200
_PER_RESULT = 3
# What a row that somebody has edited by hand can raise on being read.
_MANGLED = (ValueError, TypeError, KeyError, AssertionError, NoResultFound, zlib.error)


@dataclass
class Audit:
    station: str
    records: int = 0
    seal: str = ""
    results: int = 0
    injections: int = 0
    findings: list[str] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        """Kept elsewhere, it later proves that nobody has rewritten the chain up to here."""
        return f"{self.records}:{self.seal[:32]}"


def audit_station(
    connection: Connection,
    name: str,
    *,
    run_id: int | None = None,
    anchor: tuple[int, str] | None = None,
) -> Audit:
    """The chain is always checked whole; `run_id` limits the results that are worked out again."""
    audit = Audit(name)
    station_id = find_station(connection, name)
    if station_id is None:
        audit.findings.append(f"The database holds nothing of the station {name}")
        return audit
    audit.records, audit.seal = verify.head_of(connection, station_id)
    audit.findings += islice(verify.chain_faults(connection, station_id), MOST_FINDINGS)
    if anchor and not (verify.seal_at(connection, station_id, anchor[0]) or "").startswith(
        anchor[1]
    ):
        audit.findings.append(f"Record {anchor[0]} does not bear the anchor's seal")
    auditor = _Auditor(connection, audit)
    audit.findings += islice(auditor.runs(run_id), MOST_FINDINGS)
    return audit


class _Auditor:
    def __init__(self, connection: Connection, audit: Audit) -> None:
        self._connection = connection
        self._audit = audit
        self._snapshot = lru_cache(8)(partial(reading.snapshot_of, connection))
        self._standing = lru_cache(8)(partial(reading.standing_of, connection))

    def runs(self, run_id: int | None) -> Iterator[str]:
        try:
            runs = reading.list_runs(self._connection, self._audit.station)
        except _MANGLED as error:
            yield f"The runs cannot be read: {_brief(error)}"
            return
        for run in reversed(runs):
            if run_id in (None, run.id):
                yield from self._run(run)

    def _run(self, run: RunView) -> Iterator[str]:
        try:
            for view in reading.steps_of(self._connection, run.id):
                for result in reading.revisions_of(self._connection, run.id, view.number):
                    self._audit.results += 1
                    revision = f", revision {result.revision}" if result.revision > 1 else ""
                    for what in islice(self._result(run, view, result), _PER_RESULT):
                        yield f"Run {run.id}, step {view.number} ({view.name}){revision}: {what}"
        except _MANGLED as error:
            yield f"Run {run.id} cannot be worked out again: {_brief(error)}"

    def _result(self, run: RunView, view: StepView, result: ResultView) -> Iterator[str]:
        snapshot = self._snapshot(result.settings)
        injections = reading.injections_of(self._connection, run.id, view.number, result.revision)
        for one in injections:
            yield from self._injection(one, snapshot, first=result.revision == 1)
        decided, _ = decide_again(
            run,
            view,
            result,
            step=step_as_revised(view, result),
            injections=injections,
            snapshot=snapshot,
            standing=self._standing(result.standing),
        )
        stored = result.outcome.model_dump(mode="json")
        yield from sorted(differences(stored, decided.outcome.model_dump(mode="json")), key=_rank)
        left = self._standing(result.standing_after).model_dump(mode="json")
        yield from differences(left, decided.standing.model_dump(mode="json"), "calibration")

    def _injection(self, view: InjectionView, snapshot: Snapshot, *, first: bool) -> Iterator[str]:
        self._audit.injections += first
        collection, serial = view.collection, view.intent.serial
        if collection is None or not view.counts:
            return
        again = assigned(collection, snapshot.setup.method)
        areas = (collection.assignment.get("areas"), again.assignment.get("areas"))
        yield from differences(*areas, f"injection {serial}: area")
        if first and collection.files and not self._is_in_export(view, snapshot):
            yield f"injection {serial}: its peaks are not those of its kept export"

    def _is_in_export(self, view: InjectionView, snapshot: Snapshot) -> bool:
        assert view.collection is not None
        kept = {
            name: documents.fetch(self._connection, digest)
            for name, digest in view.collection.files
        }
        siblings = {name.rpartition("/")[2]: body for name, body in kept.items()}
        options, exported = _read_options(snapshot), set()
        for name, body in siblings.items():
            try:
                tables = read_bytes(name, body, options, siblings)
            except ExportError:
                continue  # A set's member, or the format of a reader that is not installed here.
            exported |= {(peak.retention_s, peak.area) for table in tables for peak in table.peaks}
        stored = {(peak.retention_s, peak.area) for peak in view.collection.peaks}
        return not exported or stored <= exported


def _read_options(snapshot: Snapshot) -> ReadOptions:
    devices = snapshot.station["devices"]
    gc = devices["gc"] if isinstance(devices, dict) else None
    assert isinstance(gc, dict)
    return ReadOptions.model_validate(
        {key: gc[key] for key in ReadOptions.model_fields if key in gc}
    )


def _rank(difference: str) -> tuple[bool, str]:
    """What was reported comes before what led to it."""
    return not difference.startswith(("status", "composition", "coefficients")), difference


def _brief(error: Exception) -> str:
    return str(error).partition("\n")[0] or type(error).__name__
