"""The contents of a folder's newest files, so that a copy or a longer version is known later."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.errors import ExportError
from instruments.exports.listing import Listing, Signature, digest
from instruments.exports.reader import Source
from instruments.exports.reading import read_source
from instruments.exports.settings import ReadOptions

END_BYTES = 4096
_GROWING_FILES = 16
_LARGEST_COMPARED = 2**20
_HABIT_FILES = 6
_LARGEST_TABLE = 2**16


def last_bytes(path: Path, size: int) -> bytes:
    """Those that lie just before `size`."""
    with path.open("rb") as file:
        file.seek(max(0, size - END_BYTES))
        return file.read(min(size, END_BYTES))


@dataclass(frozen=True, slots=True)
class _Content:
    signature: Signature
    whole: str
    end: str
    ends_open: bool | None
    """None if it is no export, or was not read as one."""


class RecentFiles:
    def __init__(self, listing: Listing, options: ReadOptions) -> None:
        self._options = options
        self._listing = listing
        self._contents: dict[str, _Content] = {}

    def update(self, newest: list[str]) -> None:
        contents = {path: self._content(path, rank) for rank, path in enumerate(newest)}
        self._contents = {path: content for path, content in contents.items() if content}

    def digests(self) -> list[str]:
        return [content.whole for content in self._contents.values() if content.whole]

    def ends(self) -> dict[str, list[Any]]:
        growing = list(self._contents.items())[:_GROWING_FILES]
        return {digest(path): [each.signature.size, each.end] for path, each in growing}

    def ends_open(self) -> bool | None:
        """Whether the last few exports lack a final line end. One alone may just be cut."""
        habits = [each.ends_open for each in self._contents.values() if each.ends_open is not None]
        habits = habits[:3]
        return 2 * sum(habits) > len(habits) if habits not in ([], [True]) else None

    def _content(self, name: str, rank: int) -> _Content | None:
        signature = self._listing.files[name]
        known = self._contents.get(name)
        if known and known.signature == signature:
            return known
        path = self._listing.root / name
        try:
            data = path.read_bytes() if signature.size <= _LARGEST_COMPARED else b""
            end = last_bytes(path, signature.size)
        except OSError:
            return None
        ends_open = None
        if (
            rank < _HABIT_FILES
            and len(data) <= _LARGEST_TABLE
            and self._listing.is_export_name(name)
        ):
            with suppress(ExportError):
                ends_open = read_source(Source(path.name, data, self._options)).ends_open
        return _Content(signature, digest(data) if data else "", digest(end), ends_open)
