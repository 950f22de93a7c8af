"""Opens users' files, and turns what `instruments.tables` refuses into problems."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from controller.problems import BadInput, Problem
from controller.settings.validating import nearest
from instruments.tables import (
    Column,
    Table,
    TableError,
    TableHints,
    TableProblem,
    decode,
    load_table,
    read_limited,
)

MAX_SETTINGS_BYTES = 4 * 2**20
COMPONENT_HEADINGS = (
    *("component name", "components", "compound", "substance", "analyte", "name"),
    *("компонент", "компоненты", "определяемый компонент", "наименование компонента"),
    *("наименование", "название", "вещество"),
)


def table_problems(path: Path, found: Iterable[TableProblem]) -> list[Problem]:
    return [
        Problem(str(path), each.place, each.statement[:1].upper() + each.statement[1:], each.cure)
        for each in found
    ]


def open_table(path: Path, columns: Sequence[Column], hints: TableHints | None) -> Table:
    try:
        return load_table(path, columns, hints)
    except TableError as error:
        raise BadInput(table_problems(path, error.problems)) from None


def absence(path: Path) -> tuple[str, str] | None:
    """What to say of a file that is not there, with the name that was probably meant."""
    with suppress(OSError, ValueError):
        if path.exists():
            return None
    others: list[str] = []
    with suppress(OSError, ValueError):
        others = [each.name for each in path.parent.iterdir()]
    # Explorer hides extensions, so Notepad's "station.toml" is often station.toml.txt.
    longer = [name for name in others if name.casefold().startswith(path.name.casefold() + ".")]
    meant = longer[0] if longer else nearest(path.name, others[:5000])
    return f"There is no file {path}", f"Perhaps you meant {meant}" if meant else "Check the path"


def read_settings(path: Path, encoding: str | None = None, *, fallback: str | None = None) -> str:
    """The text of a TOML file, however Notepad saved it."""
    if absent := absence(path):
        cure = absent[1].replace("the path", "the path, or start with `gcpilot init DIR`")
        raise BadInput([Problem(str(path), "", "There is no such file", cure)])
    try:
        data = read_limited(path, MAX_SETTINGS_BYTES)
        return decode(data, encoding or _code_page(data), fallback=fallback)
    except TableError as error:
        raise BadInput(table_problems(path, error.problems)) from None


def _code_page(data: bytes) -> str | None:
    """The one that the file names, or any if only its comments depend on it."""
    if data.isascii():
        return None
    if named := re.search(rb"""(?m)^\s*encoding\s*=\s*["']((?:cp|windows-)125\d)""", data):
        return named[1].decode()
    with suppress(ValueError, RecursionError):
        if tomllib.loads(data.decode("cp1251")) == tomllib.loads(data.decode("cp1252", "replace")):
            return "cp1251"
    return None
