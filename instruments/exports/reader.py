"""What a reader is. Another package offers one under the entry-point group `gcpilot.readers`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from instruments.exports.peaks import PeakTable
from instruments.exports.settings import ReadOptions
from instruments.tables import TableError, decode

_HEAD_BYTES = 16384


def _no_sibling(name: str) -> bytes | None:
    return None


def _lines(text: str) -> list[str]:
    text = text.replace("\xa0", " ")
    if "\n" not in text:
        return text.split("\r")
    return [line.rstrip("\r") for line in text.split("\n")]


@dataclass(frozen=True)
class Source:
    """A file offered to the readers."""

    name: str
    data: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    sibling: Callable[[str], bytes | None] = _no_sibling
    """The bytes of the file of this name, in any letter case, in the same folder."""

    @cached_property
    def text(self) -> str:
        # A path in some other code page must not make the numbers unreadable.
        return decode(self.data, self.options.encoding, fallback="cp1252")

    @cached_property
    def lines(self) -> list[str]:
        """Without their ends. The last is empty if the file ends with a line end."""
        return _lines(self.text)

    @cached_property
    def head(self) -> str:
        """The start of the text, even of a cut file, with LF line ends. Empty if it is binary."""
        head = self.data[:_HEAD_BYTES]
        for cut in range(4):
            with suppress(TableError):
                text = decode(head[: len(head) - cut], self.options.encoding, fallback="cp1252")
                return "\n".join(_lines(text))
        return ""


@dataclass(frozen=True, slots=True)
class Reader:
    name: str
    recognises: Callable[[Source], bool]
    """A quick look at the content, which must also know a file that is cut off."""
    read: Callable[[Source], list[PeakTable]]
    """A table for each injection. Raises ExportIncomplete or ExportError."""
    has_end_mark: bool = False
    """A file that reads is certainly whole."""
