"""The contents of a folder's newest files, so that a copy or a longer version is known later."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.exports.baseline import digest, name_digest
from instruments.exports.listing import Listing, Signature

END_BYTES = 4096
_GROWING_FILES = 16
_LARGEST_COMPARED = 2**20
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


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
    ends_open: bool


class RecentFiles:
    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._contents: dict[str, _Content] = {}

    def update(self, newest: list[str]) -> None:
        contents = {path: self._content(path) for path in newest}
        self._contents = {path: content for path, content in contents.items() if content}

    def digests(self) -> list[str]:
        return [content.whole for content in self._contents.values() if content.whole]

    def ends(self) -> dict[str, list[Any]]:
        growing = list(self._contents.items())[:_GROWING_FILES]
        return {name_digest(path): [each.signature.size, each.end] for path, each in growing}

    def ends_open(self) -> bool | None:
        """Whether most of the last few tables lack a final line end."""
        tables = [
            content.ends_open
            for path, content in self._contents.items()
            if path.lower().endswith(_TABLE_SUFFIXES) and self._listing.is_export_name(path)
        ][:3]
        return 2 * sum(tables) > len(tables) if tables else None

    def _content(self, name: str) -> _Content | None:
        signature = self._listing.files[name]
        known = self._contents.get(name)
        if known and known.signature == signature:
            return known
        path = self._listing.root / name
        try:
            whole = digest(path.read_bytes()) if signature.size <= _LARGEST_COMPARED else ""
            end = last_bytes(path, signature.size)
        except OSError:
            return None
        ends_open = not end.rstrip(b"\0").endswith((b"\n", b"\r"))
        return _Content(signature, whole, digest(end), ends_open)
