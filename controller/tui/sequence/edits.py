"""Edits to a sequence's text. A step's own comments move with it, and all others stay in place."""

import re
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from controller.problems import BadInput, refusal
from controller.tui.words import _

Values = Mapping[str, Any]
"""Keys to set; None removes one."""

_STEP = re.compile(r"""\s*\[\[\s*["']?steps["']?\s*\]\]""")


def data_of(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        raise _beyond_forms() from None


def steps_of(text: str) -> list[dict[str, Any]]:
    steps = data_of(text).get("steps", [])
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise _beyond_forms()
    return steps


def with_values(text: str, keys: tuple[str | int, ...], values: Values) -> str:
    """Set `values` in the table at `keys`, which is made if it is missing."""
    try:
        document = tomlkit.parse(text)
        table: Any = document
        for depth, name in enumerate(keys, 1):
            if isinstance(name, str) and name not in table:
                inline = isinstance(table, InlineTable)
                table[name] = tomlkit.inline_table() if inline else tomlkit.table(depth < len(keys))
            table = table[name]
        _set(table, values)
    except (TOMLKitError, TypeError):
        raise _beyond_forms() from None
    edited = document.as_string()
    data_of(edited)
    return edited


def with_step_changed(text: str, index: int, values: Values) -> str:
    parts = _Parts(text)
    if not parts.are_steps:
        return with_values(text, ("steps", index), values)
    parts.blocks[index] = with_values(parts.blocks[index], ("steps", 0), values)
    return str(parts)


def with_step_added(text: str, index: int, values: Values) -> str:
    step = {name: value for name, value in values.items() if value is not None}
    block = with_values("[[steps]]\n", ("steps", 0), step)
    return _rearranged(text, lambda steps, new: steps.insert(index, new), step, block)


def with_step_moved(text: str, index: int, to: int) -> str:
    return _rearranged(text, lambda steps, _new: steps.insert(to, steps.pop(index)))


def without_step(text: str, index: int) -> str:
    return _rearranged(text, lambda steps, _new: steps.pop(index))


def _rearranged(
    text: str, change: Callable[[Any, Any], object], step: Values | None = None, block: str = ""
) -> str:
    """Makes the change to the text and to its data, and trusts the text only if the two agree."""
    expected = steps_of(text)
    change(expected, step)
    parts = _Parts(text)
    if parts.are_steps:
        change(parts.blocks, block)
        edited = str(parts)
    else:
        document = tomlkit.parse(text)
        change(document["steps"], _item(step or {}))
        edited = document.as_string()
    if {"steps": []} | data_of(edited) != data_of(text) | {"steps": expected}:
        raise _beyond_forms()
    return edited


class _Parts:
    """A `[[steps]]` block has the comments that touch it; the gaps between blocks have the rest."""

    def __init__(self, text: str) -> None:
        lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")] if text else []
        heads = [number for number, line in enumerate(lines) if _STEP.match(line)]
        starts = [_first_comment_above(lines, head) for head in heads]
        self.blocks: list[str] = []
        self._gaps = ["".join(lines[: starts[0] if starts else None])]
        for start, after in zip(starts, [*starts[1:], len(lines)], strict=False):
            end = max(n for n in range(start, after) if lines[n].strip()[:1] not in ("", "#")) + 1
            while end < after and lines[end].strip():
                end += 1
            self.blocks.append("".join(lines[start:end]))
            self._gaps.append("".join(lines[end:after]))
        self.are_steps = len(heads) == len(steps_of(text)) and (
            bool(heads) or "steps" not in data_of(text)
        )

    def __str__(self) -> str:
        head, *between = self._gaps
        tail = between.pop() if between else ""
        if len(self._gaps) == 1 and self.blocks and head.strip() and not head.endswith("\n\n"):
            head += "\n"
        between += ["\n"] * (len(self.blocks) - 1 - len(between))
        pairs = zip(self.blocks[1:], between, strict=False)
        body = "".join([*self.blocks[:1], *(gap + block for block, gap in pairs)])
        spare = [gap for gap in between[max(0, len(self.blocks) - 1) :] if gap.strip()]
        return "".join([head, body, *spare, tail])


def _first_comment_above(lines: list[str], head: int) -> int:
    start = head
    while start and lines[start - 1].lstrip().startswith("#"):
        start -= 1
    # Comments on the very first lines speak of the whole file.
    return start or head


def _set(table: MutableMapping[str, Any], values: Values) -> None:
    for name, value in values.items():
        if value is not None:
            table[name] = _item(value)
        elif name in table:
            del table[name]


def _item(value: Any) -> Any:
    """Inline, so that a step stays one block."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        _set(table, value)
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array.multiline(len(value) > 1 and isinstance(value[0], Mapping))
    return value


def _beyond_forms() -> BadInput:
    return refusal(_("The forms cannot edit this file as it is written. Mend it in a text editor"))
