"""Reads the station file, with the certificates that it names."""

import copy
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from controller.problems import BadInput
from controller.settings.certificates import read_certificate
from controller.settings.reading import absence
from controller.settings.station import (
    Ambient,
    Lab,
    Notify,
    Quality,
    Reporting,
    Running,
    Sampling,
    Station,
)
from controller.settings.toml_file import TomlFile
from controller.settings.toml_lines import Keys
from controller.settings.validating import Checked
from instruments.tables import TableHints, tidy
from sequences import names
from sequences.conditions import Conditions
from sequences.frozen import Frozen
from sequences.gas import Certified, Gas
from sequences.method import Component, Method
from sequences.setup import Setup


class GasEntry(Gas):
    """A gas as the file has it, naming its certificate's file."""

    certificate: str  # type: ignore[assignment]


class StationKeys(Frozen):
    """Every key of the station file."""

    database: str = "lab.sqlite"
    name: str | None = None
    lab: Lab = Lab()
    method: Method | None = None
    properties: Conditions = Conditions()
    gases: dict[str, GasEntry] = {}
    sampling: Sampling | None = None
    ambient: Ambient = Ambient()
    running: Running = Running()
    notify: Notify = Notify()
    reporting: Reporting = Reporting()
    quality: Quality = Quality()
    tables: TableHints = TableHints()
    devices: dict[str, dict[str, Any]] = {}


class StationFile:
    """As much of a station as its file allows. What is wrong goes to `file.problems`."""

    def __init__(self, file: TomlFile) -> None:
        self.file = file
        self.warnings: list[str] = []
        self.broken_gases: set[str] = set()
        """Those of which too little is known to judge the steps that use them."""
        self._spelt: dict[Keys, Keys] = {}
        checked = Checked(StationKeys, copy.deepcopy(file.data), file)
        self.faulty = checked.faulty
        self.keys = checked.value or StationKeys()
        self.require("method", 'Add a [method] table with name = "B", and [method.components]')
        method = self._method(self.keys.method) if self.keys.method else None
        gases = self._gases(method)
        database_url, zone, reporting = self._database_url(), self._zone(), self._reporting()
        self.station: Station | None = None
        if method is None:
            return
        self.station = Station(
            path=file.path.absolute(),
            name=self.keys.name or self.file.path.stem,
            database_url=database_url,
            zone=zone,
            lab=self.keys.lab,
            setup=Setup(method=method, gases=gases, properties=self.keys.properties),
            sampling=self.keys.sampling,
            ambient=self.keys.ambient,
            running=self.keys.running,
            notify=self.keys.notify,
            reporting=reporting,
            quality=self.keys.quality,
            devices=self.keys.devices,
            tables=self.keys.tables,
        )

    def require(self, table: str, cure: str) -> None:
        told = any(keys[:1] == (table,) for keys in self.faulty)
        if not getattr(self.keys, table) and not told and self.file.readable:
            self.file.refuse((table,), "This table is missing", cure)

    def as_written(self, keys: Keys) -> Keys:
        """The keys with a component or a gas spelt as the file spells it."""
        for own, written in self._spelt.items():
            if keys[: len(own)] == own:
                return (*written, *keys[len(own) :])
        return keys

    def _renamed(self, table: Keys, meant: dict[str, str]) -> dict[str, str]:
        """Each name's key in the file, refusing two keys that mean the same."""
        written: dict[str, str] = {}
        for key, name in meant.items():
            if written.setdefault(name, key) != key:
                what = f"This is {name}, and so is {written[name]}"
                self.file.refuse((*table, key), what, "Keep one of the two")
            self._spelt.setdefault((*table, name), (*table, key))
        return written

    def _method(self, method: Method) -> Method:
        known = names.canonical_among(method.components)
        meant = {key: known[key] or self._unknown_component(key, method) for key in known}
        components = {
            name: _with_own_names(method.components[key], meant)
            for name, key in self._renamed(("method", "components"), meant).items()
        }
        meant = {key: names.canonical(key) or tidy(key) for key in method.fixed}
        fixed = {
            name: method.fixed[key]
            for name, key in self._renamed(("method", "fixed"), meant).items()
        }
        return method.model_copy(update={"components": components, "fixed": fixed})

    def _unknown_component(self, key: str, method: Method) -> str:
        keys, isomers = ("method", "components", key), names.meanings(key)
        if method.name == "iso6974" and not isomers:
            return tidy(key)
        self.faulty.add(keys)
        meant = names.nearest(key)
        if isomers:
            what, cure = "This does not say which isomer it is", f"Write {' or '.join(isomers)}"
        else:
            what, cure = "This is no known component", f"Perhaps you meant {meant}"
            if not meant:
                cure = "Use a component of Table 1, or move it to [method.fixed]"
        self.file.refuse(keys, what, cure)
        return tidy(key)

    def _gases(self, method: Method | None) -> dict[str, Gas]:
        self.broken_gases |= {
            tidy(str(keys[1])) for keys in self.faulty if keys[0] == "gases" and len(keys) == 2
        }
        gases = {}
        meant = {key: tidy(key) for key in self.keys.gases}
        for name, key in self._renamed(("gases",), meant).items():
            entry = self.keys.gases[key]
            certificate = self._certificate(key, entry.certificate, method)
            if not certificate:
                self.broken_gases.add(name)
            gases[name] = Gas(**dict(entry) | {"certificate": certificate})
        return gases

    def _certificate(self, gas: str, written: str, method: Method | None) -> dict[str, Certified]:
        keys, path = ("gases", gas, "certificate"), self.file.beside(written)
        unnamed = "This is empty", "Name the certificate's file"
        if absent := absence(path) if written.strip() else unnamed:
            if not any(problem.path == keys for problem in self.file.problems):
                self.file.refuse(keys, *absent)
            return {}
        try:
            return read_certificate(path, self.keys.tables, method)
        except BadInput as bad:
            self.file.adopt(keys, bad.problems)
            return {}

    def _database_url(self) -> str:
        written = self.keys.database
        if "://" in written:
            return self._checked_url(written)
        path = self.file.beside(written).absolute()
        if absence(path) is None and path.is_dir():
            cure = 'Name a file, such as "lab.sqlite"'
            self.file.refuse(("database",), "This is a folder", cure)
        return "sqlite:///" + quote(path.as_posix(), safe="/: ")

    def _checked_url(self, written: str) -> str:
        from sqlalchemy.engine import make_url
        from sqlalchemy.exc import ArgumentError

        try:
            url = make_url(written)
        except (ArgumentError, ValueError):
            # The text is not repeated: it may hold a password.
            cure = "Write a file's path, or postgresql+psycopg://USER:PASSWORD@HOST/DATABASE"
            self.file.refuse(("database",), "This is not a database URL", cure)
            return written
        if url.get_backend_name() != "sqlite":
            if not self.keys.name:
                what = "A database server may hold several stations, and this one has no name"
                self.file.refuse(("database",), what, 'Add name = "..." on the next line')
            return written
        if url.database in (None, "", ":memory:"):
            what = "A database in memory would lose every result"
            self.file.refuse(("database",), what, 'Name a file, such as "lab.sqlite"')
        path = self.file.beside(url.database or "").absolute()
        return url.set(database=path.as_posix()).render_as_string()

    def _zone(self) -> ZoneInfo:
        if self.keys.lab.timezone:
            return ZoneInfo(self.keys.lab.timezone)
        import tzlocal

        try:
            return ZoneInfo(tzlocal.get_localzone_name() or "")
        except (LookupError, ValueError, OSError):
            if datetime.now(UTC).astimezone().utcoffset():
                self.warnings.append(
                    "The PC's time zone has no known name, so UTC is used. Set [lab] timezone."
                )
            return ZoneInfo("UTC")

    def _reporting(self) -> Reporting:
        paths = {
            key: self.file.beside(value).absolute()
            for key, value in self.keys.reporting
            if isinstance(value, Path)
        }
        for key in paths.keys() & {"logo", "templates"}:
            if absent := absence(paths[key]):
                self.warnings.append(str(self.file.problem(("reporting", key), *absent)))
        return self.keys.reporting.model_copy(update=paths)


def _with_own_names(component: Component, meant: dict[str, str]) -> Component:
    if not (lender := component.factor_from):
        return component
    name = meant.get(lender) or names.canonical(lender) or lender
    return component.model_copy(update={"factor_from": name})
