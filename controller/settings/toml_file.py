"""A settings file that is being read: its values, their lines, and what is wrong with them."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from controller.problems import Problem
from controller.settings.toml_lines import Keys, key_lines
from controller.settings.toml_slips import repairs

_MOST_SLIPS = 30
_LONGEST_LINE = 2000
_PATH_KEYS = {"database", "certificate", "samples", "exports", "templates", "logo", "lims_folder"}
_ESCAPES = {"\t": r"\t", "\n": r"\n", "\r": r"\r", "\b": r"\b", "\f": r"\f"}
_CAUSES = {
    "Cannot overwrite a value": ("This key is given twice in its table", "Keep one"),
    "Duplicate inline table key": ("A key is given twice on this line", "Keep one"),
    "Cannot declare": (
        "This table is opened a second time",
        "Move its keys under its first heading or into its { }. A list such as [[steps]] has"
        " double brackets",
    ),
    "Illegal character": ("A quote is not closed on this line", "Add the closing quote"),
    "Unterminated string": ("A quote is never closed", "Add the closing quote"),
    "Unclosed inline table": (
        "A { is not closed on this line, or a comma is missing",
        "Write it on one line, as { key = value, key = value }",
    ),
    "Unclosed array": ("A [ is not closed, or a comma is missing", "Write it as [1, 2]"),
    "Invalid date": ("There is no such date", "Write it as year-month-day"),
    "Expected ']": ("A heading is not closed", "Write it as [table], or as [[steps]]"),
}


class TomlFile:
    """Reads on past the slips that it can name, so that all problems are told at once."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self.data: dict[str, Any] = {}
        self.readable = True
        """False if some line made no sense, so that `data` may lack what the file says."""
        self._text = self._parse(re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff")))
        self.problems = [replace(each, path=self._keys_at(each.place)) for each in self.problems]
        self._restore_paths()

    def problem(self, keys: Keys, what: str, cure: str = "") -> Problem:
        line = self.line_of(keys)
        place = ", ".join(filter(None, (f"line {line}" if line else "", dotted(keys))))
        return Problem(str(self.path), place, what, cure, keys)

    def refuse(self, keys: Keys, what: str, cure: str = "") -> None:
        problem = self.problem(keys, what, cure)
        if problem not in self.problems:
            self.problems.append(problem)

    def adopt(self, keys: Keys, problems: Iterable[Problem]) -> None:
        """Take on the problems of a table that the file names at `keys`."""
        told = {str(problem) for problem in self.problems}
        self.problems += [replace(each, path=keys) for each in problems if str(each) not in told]

    @cached_property
    def _lines(self) -> dict[Keys, int]:
        return key_lines(self._text)

    def _keys_at(self, place: str) -> Keys:
        return next((keys for keys, line in self._lines.items() if place == f"line {line}"), ())

    def line_of(self, keys: Keys) -> int:
        """The key's line, or that of the nearest table around it; 0 if there is none."""
        while keys and keys not in self._lines:
            keys = keys[:-1]
        return self._lines.get(keys, 0)

    def beside(self, written: str | Path) -> Path:
        """A path that the file names. A Windows file's backslashes work on any system."""
        path = Path(str(written).strip().replace("\\", "/"))
        if path.parts[:1] == ("~",):
            path = path.expanduser()
        return self.path.parent / path

    def _parse(self, lines: list[str]) -> str:
        for _ in range(_MOST_SLIPS):
            text = "\n".join(lines)
            try:
                self.data = tomllib.loads(text)
            except (ValueError, RecursionError) as error:
                if not self._mend(lines, str(error)):
                    break
            else:
                return text
        self.readable = False
        return ""

    def _mend(self, lines: list[str], error: str) -> bool:
        """Tell the fault, and replace its line. False if reading on would only mislead."""
        at = re.search(r"at line (\d+)", error)
        number = int(at[1]) if at else len("\n".join(lines).rstrip().split("\n"))
        line, causes = lines[number - 1], []
        for cause, mended in repairs(line) if len(line) < _LONGEST_LINE else ():
            causes.append(cause)
            if _is_toml(mended):
                self._tell(number, ". ".join(causes), f"Write `{mended.strip()}`")
                lines[number - 1] = mended
                return True
        known = (told for start, told in _CAUSES.items() if error.startswith(start))
        fallback = f"This is not a setting: {line.strip()[:60]}", "Write key = value, or [table]"
        self._tell(number, *next(known, fallback))
        self.readable = False
        lines[number - 1] = ""
        return "=" in line and not error.startswith("Unclosed")

    def _tell(self, line: int, what: str, cure: str) -> None:
        self.problems.append(Problem(str(self.path), f"line {line}", what, cure))

    def _restore_paths(self) -> None:
        r"""`"C:\temp\new"` is valid TOML, but holds a tab and a line break."""
        for keys, holder in leaves(self.data):
            value = holder[keys[-1]]
            if not isinstance(value, str):
                continue
            meant = value.translate(str.maketrans(_ESCAPES))
            if meant != value and (keys[-1] in _PATH_KEYS or re.match(r"[A-Za-z]:\\", meant)):
                escape = next(_ESCAPES[each] for each in value if each in _ESCAPES)
                self.refuse(
                    keys,
                    f"In double quotes the backslash of {escape} starts an escape, so this is not"
                    " the Windows path that it looks like",
                    f"Put the path in single quotes: '{meant}'",
                )
                holder[keys[-1]] = meant


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def leaves(data: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """The keys of each plain value, with the table or list that holds it."""
    for key, value in list(data.items() if isinstance(data, dict) else enumerate(data)):
        if isinstance(value, dict | list):
            yield from leaves(value, (*keys, key))
        else:
            yield (*keys, key), data


def dotted(keys: Keys) -> str:
    """Keys as a person counts and writes them: `step 3, gas`, `method.components."C6+"`."""
    if keys[:1] == ("steps",) and len(keys) > 1 and isinstance(keys[1], int):
        return ", ".join(filter(None, (f"step {keys[1] + 1}", dotted(keys[2:]))))
    return ".".join(
        key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False)
        for key in keys
        if isinstance(key, str)
    )
