"""What a folder held before a start, in a few kB however many files there are."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from instruments.exports.listing import Listing, Signature, fingerprint, toggle
from instruments.roles import Mark

NAMED_FILES = 100


def _written(numbers: list[int]) -> str:
    return " ".join(f"{number:x}" for number in numbers)


def _numbers(text: str) -> list[int]:
    return [int(word, 16) for word in text.split()]


@dataclass(frozen=True, slots=True)
class Baseline:
    newest: str = ""
    """A fingerprint of each of the newest files."""
    older_until_ns: str = ""
    """No other file was younger. As text, since JSON's numbers need not keep 19 digits."""
    older_sums: str = ""
    """Of the other files' fingerprints: they show a new file that the clock put among the old."""
    newest_s: float | None = None
    contents: str = ""
    """Digests of recent exports."""
    ends: dict[str, list[Any]] = field(default_factory=dict)
    """Size, and digest of the last bytes, of the files that may be appended to."""
    ends_open: bool | None = None
    """Whether this GC's tables lack their last line end, if there are any to tell."""
    owed: int = 0
    """How many earlier injections' exports may still come."""
    wary: bool = False
    """An export was taken as lost without proof, so another may yet come before this one's."""
    skew_s: float | None = None
    """How far the folder's clock was ahead when a file was last seen to arrive."""

    @classmethod
    def of(cls, listing: Listing, newest: list[str], **rest: Any) -> "Baseline":
        """`newest` is in order, and holds one more than NAMED_FILES if there are that many."""
        files, older = listing.files, newest[NAMED_FILES:]
        named = [fingerprint(path, files[path]) for path in newest[:NAMED_FILES]]
        sums = list(listing.sums)
        for number in named:
            toggle(sums, number)
        return cls(
            newest=_written(named),
            older_until_ns=str(files[older[0]].mtime_ns) if older else "",
            older_sums=_written(sums) if older else "",
            newest_s=files[newest[0]].mtime_ns / 1e9 if newest else None,
            **rest,
        )

    @classmethod
    def from_mark(cls, mark: Mark) -> "Baseline":
        return cls(**{key: mark[key] for key in cls.__dataclass_fields__ if key in mark})

    def to_mark(self) -> Mark:
        return asdict(self)

    def new_among(self, files: Mapping[str, Signature]) -> set[str]:
        named = set(_numbers(self.newest))
        difference = _numbers(self.older_sums)
        new, older = set(), {}
        for path, signature in files.items():
            number = fingerprint(path, signature)
            if number in named:
                continue
            if difference and signature.mtime_ns <= int(self.older_until_ns):
                older[number] = path
                toggle(difference, number)
            else:
                new.add(path)
        return new | {older[number] for number in difference if number in older}
