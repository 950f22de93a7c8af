"""The line of each key in a TOML text, which `tomllib` does not keep."""

import re
import tomllib
from collections import Counter

Keys = tuple[str | int, ...]
"""The keys down to a value; lists count from 0."""

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*'''
    r"""|[\[\]{}=,\n]|[^\s\[\]{}=,"'#]+""",
    re.DOTALL,
)


def key_lines(text: str) -> dict[Keys, int]:
    """The first line of every table, key and list item. The text must be valid TOML."""
    return _Scanner(text).document()


class _Scanner:
    def __init__(self, text: str) -> None:
        tokens: list[tuple[str, int]] = []
        line = 1
        for token in _TOKEN.findall(text + "\n"):
            if not token.startswith("#"):
                tokens.append((token, line))
            line += token.count("\n")
        self._ahead = tokens[::-1]
        self._lines: dict[Keys, int] = {}
        self._items: Counter[Keys] = Counter()

    def document(self) -> dict[Keys, int]:
        table: Keys = ()
        while self._skip("\n"):
            if self._next() == "[":
                table = self._header()
            else:
                self._pair(table)
        return self._lines

    def _next(self) -> str:
        return self._ahead[-1][0]

    def _skip(self, *tokens: str) -> bool:
        while self._ahead and self._next() in tokens:
            self._ahead.pop()
        return bool(self._ahead)

    def _note(self, keys: Keys) -> None:
        for depth in range(len(keys)):
            self._lines.setdefault(keys[: depth + 1], self._ahead[-1][1])

    def _dotted(self, end: str) -> list[str]:
        written = ""
        while self._next() != end:
            written += self._ahead.pop()[0]
        keys, rest = [], tomllib.loads(f"{written} = 0")
        while rest:
            ((key, rest),) = rest.items()
            keys.append(key)
        return keys

    def _header(self) -> Keys:
        self._ahead.pop()
        repeated = self._next() == "["
        self._skip("[")
        *parents, last = self._dotted("]")
        keys: Keys = ()
        for parent in parents:
            keys += (parent,)
            if keys in self._items:
                keys += (self._items[keys] - 1,)
        keys += (last,)
        if repeated:
            self._items[keys] += 1
            keys += (self._items[keys] - 1,)
        self._note(keys)
        self._skip("]")
        return keys

    def _pair(self, table: Keys) -> None:
        keys = (*table, *self._dotted("="))
        self._ahead.pop()
        self._value(keys)

    def _value(self, keys: Keys) -> None:
        self._note(keys)
        closing = {"[": "]", "{": "}"}.get(self._ahead.pop()[0])
        if closing is None:
            while self._next() not in ("\n", ",", "]", "}"):
                self._ahead.pop()
            return
        count = 0
        while self._skip("\n", ",") and self._next() != closing:
            if closing == "]":
                self._value((*keys, count))
                count += 1
            else:
                self._pair(keys)
        self._ahead.pop()
