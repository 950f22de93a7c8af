"""Enters a gas into the station file, with its certificate in a file of its own."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from controller.problems import BadInput, Problem
from controller.reports.files import saving
from controller.settings.certificates import read_certificate
from controller.settings.load import load_station, station_from_text
from controller.tui.sequence import edits
from controller.tui.sequence.files import UserFile
from controller.tui.session import Session
from controller.tui.words import _
from instruments.tables import tidy
from sequences.gas import Certified
from sequences.names import folded


@dataclass(frozen=True)
class Line:
    row: int
    """In the form."""
    component: str
    x: float
    U: float


def in_full(value: float) -> str:
    """Every digit that was typed, and no exponent."""
    return format(Decimal(repr(value)), "f")


class GasEntry:
    """Its methods block. A problem's path is the field's name, or `line` and a row."""

    def __init__(self, session: Session, name: str | None) -> None:
        self._session = session
        self._file = UserFile.read(session.station.path)
        self._written = edits.data_of(self._file.text).get("gases", {})
        session.station = load_station(session.station.path, "read")
        self.name = next((key for key in self._written if tidy(key) == name), None)
        self.table: dict[str, Any] = self._written[self.name] if self.name else {}
        gas = session.station.setup.gases.get(name or "")
        self.certificate: dict[str, Certified] = gas.certificate if gas else {}

    def problems(self, values: dict[str, Any], lines: list[Line] | None) -> list[Problem]:
        """Those of the rules. What could not be read back at all is raised."""
        name = self._name(values)
        with TemporaryDirectory(prefix="gcpilot-") as folder:
            draft = None if lines is None else Path(folder, "certificate.csv")
            if draft and lines is not None:
                self._write(draft, lines)
            text = self._text(name, values, str(draft) if draft else None)
            try:
                station_from_text(self._file.path, text, "run")
            except BadInput as bad:
                ours = (each for each in bad.problems if each.path[:2] == ("gases", name))
                return [replace(each, path=each.path[2:3]) for each in ours]
        return []

    def save(self, values: dict[str, Any], lines: list[Line] | None) -> None:
        """A certificate's file is never written over: new values go into a new one."""
        name, session = self._name(values), self._session
        path = None if lines is None else next(self._free_paths(name))
        text = self._text(name, values, path.name if path else None)
        if path and lines is not None:
            with saving(path) as draft:
                self._write(draft, lines)
        try:
            self._file = self._file.save(text, session.hold.folder)
        except BadInput:
            if path:
                path.unlink()
            raise
        session.station = load_station(session.station.path, "read")

    def _name(self, values: dict[str, Any]) -> str:
        name = self.name or tidy(values.get("name") or "")
        taken = not self.name and folded(name) in map(folded, self._written)
        if taken or not name:
            what = _("There is a gas of this name already") if name else _("Give the gas a name")
            raise BadInput([Problem("", "", what, path=("name",))])
        return name

    def _text(self, name: str, values: dict[str, Any], certificate: str | None) -> str:
        changes = {key: value for key, value in values.items() if key not in ("name", "lines")}
        changes |= {"certificate": certificate} if certificate else {}
        return edits.with_values(self._file.text, ("gases", name), changes)

    def _write(self, path: Path, lines: list[Line]) -> None:
        """In the decimal mark that the station reads, and proved by reading it back."""
        station = self._session.station
        mark = station.tables.decimal or "."
        table = io.StringIO()
        writer = csv.writer(table, delimiter=";" if mark == "," else ",", lineterminator="\n")
        writer.writerow(("component", "x", "U"))
        for line in lines:
            figures = (in_full(value).replace(".", mark) for value in (line.x, line.U))
            writer.writerow((line.component, *figures))
        path.write_text(table.getvalue(), encoding="utf-8", newline="")
        try:
            read = read_certificate(path, station.tables, station.setup.method)
        except BadInput as bad:
            raise BadInput(_placed(each, lines) for each in bad.problems) from None
        if len(read) != len(lines):
            raise BadInput([Problem("", "", _("List components only, with no total"))])

    def _free_paths(self, name: str) -> Iterator[Path]:
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "gas"
        # The suffix also keeps clear of the names that Windows reserves.
        names = (f"{stem}-certificate{f'-{n}' if n > 1 else ''}.csv" for n in itertools.count(1))
        return (path for path in map(self._file.path.with_name, names) if not path.exists())


def _placed(problem: Problem, lines: list[Line]) -> Problem:
    found = re.match(r"row (\d+)", problem.place)
    if found and 0 <= int(found[1]) - 2 < len(lines):
        return replace(problem, path=("line", lines[int(found[1]) - 2].row))
    return problem
