"""Turns a file's values into a model, and each refusal into a sentence with its cure."""

import difflib
import re
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any, Generic, TypeVar, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller.settings.shapes import choices_of, expected, keys_of, value_at
from controller.settings.toml_file import TomlFile, dotted, leaves
from controller.settings.toml_lines import Keys
from sequences.names import folded

Model = TypeVar("Model", bound=BaseModel)

_NUMBER = "a number", "Write it without quotes or a unit, and with a decimal point"
_DATE = "a date", "Write it as year-month-day, such as 2030-01-31"
_KINDS = {
    "float": _NUMBER,
    "finite": _NUMBER,
    "int": ("a whole number", "Write it without quotes or a point"),
    "bool": ("true or false", "Write one of the two, without quotes"),
    "string": ("text", "Put it in quotes"),
    "path": ("a path", "Put it in single quotes"),
    "date": _DATE,
    "datetime": ("a date, with or without a time", "Write 2030-01-31 or 2030-01-31T08:30:00"),
    "time": ("a time of day", 'Write it as "06:00"'),
    "tuple": ("a list", "Write it in square brackets, as [first, second]"),
    "list": ("a list", "Write it in square brackets, as [first, second]"),
    "dict": ("a table", "Write it as { key = value }, or under a [heading] in single brackets"),
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_CLAUSES = {
    ("purge_flow_cm3_min", "ge"): "GOST 31371.7, 9.5.1 asks for a purge at 25 cm³/min or more",
    ("purge_volumes", "ge"): "GOST 31371.7, 9.5.1 asks for a purge of 20 volumes or more",
    ("stop_flow_s", "le"): "GOST 31371.7, 9.5.1 lets the flow stop for 2 s at most",
    ("max_sample_injections", "le"): "GOST 31371.7 allows a sample five injections, and"
    " no step more than six",
    ("calibration_valid_days", "le"): "GOST 31371.7, 9.5.2.7 allows a month at most",
}
_MISSING = {
    "components": "Add [method.components], with a line such as ethane = {} for each",
    "certificate": 'Add certificate = "FILE.csv", a table with the columns component, x, U',
    "steps": 'Add a step: the heading [[steps]], then do = "calibrate" and gas = "NAME"',
    "source": 'Say where the value comes from, as source = "Protocol 17"',
    "checked": "Add the day on which it was last checked, as checked = 2030-01-31",
}


def nearest(written: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant; `purge_flow` finds `purge_flow_cm3_min`."""
    spelt = {folded(each): each for each in known}
    key = folded(written)[:80]
    longer = [each for each in spelt if len(key) > 3 and each.startswith(key)]
    close = difflib.get_close_matches(key, spelt, n=1, cutoff=0.7) or longer
    return spelt[close[0]] if close else None


def shown(value: object) -> str:
    """A value much as the file has it."""
    if isinstance(value, _Refused):
        return shown(value.written)
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        return f'"{value[:60]}"'
    return str(value).lower()[:60]


class Checked(Generic[Model]):
    """Validates `data`, a copy of the file's values, dropping what is wrong until the rest holds.

    `value` is then fit for finding further mistakes, and for use only if the file has no problems.
    """

    def __init__(
        self, model: type[Model], data: dict[str, Any], file: TomlFile, at: Keys = ()
    ) -> None:
        self._model, self._data, self._file, self._at = model, data, file, at
        self.faulty: set[Keys] = set()
        """The places that were refused, and so dropped or renamed."""
        self._quiet: set[Keys] = set()
        self._refuse_coercions()
        self.value = self._salvage()

    def _kinds(self, keys: Keys) -> list[Any]:
        return expected(self._model, self._data, keys)

    def _refuse_coercions(self) -> None:
        """Pydantic would take true for 1, and 2030 for a moment in 1970."""
        for keys, holder in leaves(self._data):
            value, kinds = holder[keys[-1]], set(self._kinds(keys))
            if type(value) is int and kinds == {str}:
                holder[keys[-1]] = str(value)
            elif isinstance(value, str) and kinds == {str} and keys[-1] != "address":
                holder[keys[-1]] = value.strip()
            elif isinstance(value, str) and (choices := choices_of(list(kinds))):
                holder[keys[-1]] = {c.casefold(): c for c in choices}.get(value.casefold(), value)
            elif _would_mislead(value, kinds):
                holder[keys[-1]] = _Refused(value)

    def _salvage(self) -> Model | None:
        while True:
            try:
                return self._model.model_validate(self._data)
            except ValidationError as refusal:
                errors = [(self._keys(error), error) for error in refusal.errors()]
            unknown = {keys: None for keys, error in errors if error["type"] == "extra_forbidden"}
            for keys in unknown:
                self._unknown(keys)
            if unknown:
                continue
            dropped = [self._tell(keys, error) for keys, error in errors]
            for keys in dropped:
                if not keys:
                    return None
                self._drop(keys)

    def _keys(self, error: ErrorDetails) -> Keys:
        """The error's place without the names that pydantic gives to a union's members."""
        keys: Keys = ()
        for depth, key in enumerate(error["loc"], 1):
            holder = value_at(self._data, keys)
            last = depth == len(error["loc"])
            if isinstance(holder, dict) and holder.get("do") == key and not last:
                continue
            if value_at(holder, (key,)) is not None or (last and error["type"] == "missing"):
                keys += (key,)
        return keys

    def _unknown(self, keys: Keys) -> None:
        table, key = value_at(self._data, keys[:-1]), str(keys[-1])
        value, known = table.pop(key), keys_of(self._kinds(keys[:-1]))
        meant = nearest(key, known)
        home = self._home(key)
        if home is not None and (meant is None or folded(meant) != folded(key)):
            cure = f"It belongs under [{home}]" if home else "It belongs above the first [heading]"
            self.faulty.add((home, key) if home else (key,))
        elif meant:
            cure = f"Perhaps you meant {meant}"
            table.setdefault(meant, value)
            self.faulty.add((*keys[:-1], meant))
        else:
            cure = f"Remove it; the keys here are {', '.join(known)}"
        self._file.refuse((*self._at, *keys), "Unknown key", cure)

    def _home(self, key: str) -> str | None:
        """The table that a stray key belongs in: a key after a heading falls under that heading."""
        top = keys_of([self._model])
        if key in top:
            return ""
        homes = [table for table in top if key in keys_of(self._kinds((table,)))]
        return homes[0] if len(homes) == 1 else None

    def _tell(self, keys: Keys, error: ErrorDetails) -> Keys:
        """Tell the error unless it follows from an earlier one, and say what must be dropped."""
        missing = error["type"] == "missing"
        follows = keys in self._quiet or any(each[: len(keys)] == keys for each in self._quiet)
        explained = missing and (keys in self.faulty or not self._file.readable)
        if not follows and not explained:
            tag = ("do",) if error["type"].startswith("union_tag") else ()
            self._file.refuse((*self._at, *keys, *tag), *self._explain(keys, error))
            self._quiet.add(keys)
        self.faulty.add(keys)
        return keys[:-1] if missing else keys

    def _drop(self, keys: Keys) -> None:
        holder = value_at(self._data, keys[:-1])
        if holder is None:
            return
        self.faulty.add(keys)
        self._quiet.add(keys)
        if isinstance(holder, dict):
            holder.pop(keys[-1], None)
        elif keys[:-1] == ("steps",):
            # A stand-in keeps the numbers of the steps after it.
            holder[keys[-1]] = {"do": "wait", "until": time(0)}
        else:
            self._drop(keys[:-1])

    def _explain(self, keys: Keys, error: ErrorDetails) -> tuple[str, str]:
        kind, limits, value = error["type"], error.get("ctx", {}), error["input"]
        given = shown(value)
        key = str(keys[-1]) if keys else ""
        if kind == "missing" and not key.isdigit():
            return "This is missing", _MISSING.get(key, f"Add {key}, with its value")
        if kind == "literal_error":
            return _not_a_choice(value, choices_of(self._kinds(keys)), keys)
        if kind.startswith("union_tag"):
            steps = choices_of(expected(self._model, {}, (*keys, "do")))
            return _not_a_choice(value_at(value, ("do",)), steps, keys)
        if kind in ("value_error", "assertion_error"):
            what, _, cure = str(limits["error"]).partition(". ")
            return what[:1].upper() + what[1:], cure
        for bound, words in _BOUNDS.items():
            if bound in limits:
                cure = f"Make it {words} {shown(limits[bound]).removesuffix('.0')}"
                clause = _CLAUSES.get((key, bound))
                return f"{given} is out of range" + (f": {clause}" if clause else ""), cure
        if kind in ("missing", "too_short", "too_long", "string_too_short"):
            return _wrong_length(kind, limits)
        if keys == ("steps",):
            return "The steps are not a list", "Head each step with [[steps]], in double brackets"
        return self._wrong_kind(keys, kind, given)

    def _wrong_kind(self, keys: Keys, kind: str, given: str) -> tuple[str, str]:
        if fields := keys_of(self._kinds(keys)):
            line = f"{dotted(keys[-1:]) or 'it'} as {{ key = value }}"
            return f"{given} is not a table", f"Write {line}, with any of {', '.join(fields)}"
        origins = [get_origin(each) for each in self._kinds(keys)]
        family = "dict" if origins == [dict] else kind.split("_")[0]
        wanted, cure = _KINDS.get(family, ("allowed here", "Correct or remove it"))
        return f"{given} is not {wanted}", cure


class _Refused:
    """Stands in for a value that no field may accept."""

    def __init__(self, written: object) -> None:
        self.written = written


def _would_mislead(value: object, kinds: set[Any]) -> bool:
    if kinds and kinds <= {date, datetime}:
        return not re.match(r"\d{4}-\d\d-\d\d", str(value))
    return isinstance(value, bool) and bool(kinds) and not kinds & {bool, Any}


def _not_a_choice(value: object, choices: list[str], keys: Keys) -> tuple[str, str]:
    listed = ", ".join(f'"{each}"' for each in choices)
    if keys == ("method", "name"):
        listed = '"A" (А), "B" (Б), "V" (В), "iso6974"'
    if value is None:
        return "The step does not say what it does", f"Add do = one of {listed}"
    meant = nearest(str(value), choices)
    cure = f'Perhaps you meant "{meant}". ' if meant else ""
    return f"{shown(value)} is not known here", f"{cure}The choices are {listed}"


def _wrong_length(kind: str, limits: dict[str, Any]) -> tuple[str, str]:
    if kind == "too_long":
        return (
            f"The list has {limits['actual_length']} items and takes {limits['max_length']}",
            "Remove the others, and write decimals with a point",
        )
    if kind == "missing":
        return "The list is too short", "Give both ends, as [from, to]"
    least = limits["min_length"]
    return ("This is empty", "Fill it in") if least == 1 else ("Too few", f"Give at least {least}")
