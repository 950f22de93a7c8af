"""An export as a station would read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.problems import BadInput, Problem, refusal
from controller.settings.certificates import read_certificate
from controller.settings.load import load_station
from controller.settings.proposal import Proposal, propose
from controller.settings.reading import absence, read_settings
from controller.settings.station import Station
from controller.settings.toml_file import TomlFile
from controller.settings.validating import Checked
from instruments.errors import ExportError
from instruments.exports.peaks import PeakTable
from instruments.exports.reading import read_file
from instruments.exports.settings import ReadOptions
from sequences.assignment import Assignment, AssignmentError, assign, wanted_components
from sequences.method import Method


@dataclass(frozen=True)
class Run:
    table: PeakTable
    assignment: Assignment | None = None
    void: AssignmentError | None = None
    not_found: tuple[str, ...] = ()

    def document(self) -> dict[str, Any]:
        table = self.table
        peaks: list[dict[str, Any]] = [
            {"channel": p.channel, "name": p.name, "retention_s": p.retention_s, "area": p.area}
            for p in table.peaks
        ]
        document: dict[str, Any] = {
            "injected_at": table.injected_at.isoformat() if table.injected_at else None,
            "sample": table.sample,
            "simulated": table.simulated,
            "peaks": peaks,
        }
        if self.assignment:
            for peak, fate in zip(peaks, self.assignment.fates, strict=True):
                peak |= {"component": fate.component, "unused_because": fate.reason or None}
            document |= {"areas": dict(self.assignment.areas), "not_found": self.not_found}
        if self.void:
            document["void"] = {"code": self.void.code, "message": self.void.message}
        return document


@dataclass(frozen=True)
class Survey:
    runs: list[Run]
    proposal: Proposal | None
    notes: list[str]

    def document(self) -> dict[str, Any]:
        document: dict[str, Any] = {"runs": [run.document() for run in self.runs]}
        if proposal := self.proposal:
            document["proposal"] = {
                "components": {
                    name: component.model_dump(exclude_defaults=True)
                    for name, component in proposal.components.items()
                },
                "guesses": proposal.guesses,
                "missing": proposal.missing,
                "toml": proposal.toml(),
            }
        return document


def survey(export: Path, asked: Path | None, usual: Path, certificate: Path | None) -> Survey:
    """The station that is `asked` for must be sound; the `usual` one is used if it is."""
    station, options, notes = None, None, []
    try:
        if asked or usual.exists():
            station = load_station(asked or usual, "read")
            options = _read_options(asked or usual, station)
    except BadInput as bad:
        if asked:
            raise
        notes = [f"{usual} is not used. {problem}" for problem in bad.problems]
        station = None
    method = station.setup.method if station else None
    runs = [_run(table, method) for table in _read(export, options)]
    if certificate is None:
        return Survey(runs, None, notes)
    certified = read_certificate(certificate, station.tables if station else None, method)
    return Survey(runs, propose(runs[-1].table.peaks if runs else (), certified, method), notes)


def _read_options(path: Path, station: Station) -> ReadOptions:
    """The GC's own keys for reading, as in a run."""
    written = station.devices.get("gc", {})
    keys = {key: value for key, value in written.items() if key in ReadOptions.model_fields}
    file = TomlFile(path, read_settings(path))
    file.problems.clear()
    options = Checked(ReadOptions, keys, file, at=("devices", "gc")).value
    if options is None or file.problems:
        raise BadInput(file.problems)
    return options


def _read(export: Path, options: ReadOptions | None) -> list[PeakTable]:
    if absent := absence(export):
        raise refusal(*absent)
    try:
        return read_file(export, options)
    except ExportError as error:
        raise BadInput(Problem("", "", line) for line in str(error).splitlines()) from error


def _run(table: PeakTable, method: Method | None) -> Run:
    if method is None:
        return Run(table)
    try:
        found = assign(table.peaks, table.channels, method)
    except AssignmentError as error:
        return Run(table, void=error)
    absent = tuple(name for name in wanted_components(method) if name not in found.areas)
    return Run(table, found, not_found=absent)
