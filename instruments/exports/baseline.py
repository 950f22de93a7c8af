"""What a folder held before a start, in a few kB however many files there are."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from instruments.exports.listing import Signature
from instruments.roles import Mark

NAMED_FILES = 100
_DIGEST_BYTES = 6
_BUCKETS = 32


def digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=_DIGEST_BYTES).hexdigest()


def name_digest(path: str) -> str:
    return digest(path.encode("utf-8", "replace"))


def _fingerprint(path: str, signature: Signature) -> str:
    return name_digest(f"{path} {signature.mtime_ns} {signature.size}")


def _sums(fingerprints: Iterable[str]) -> list[int]:
    sums = [0] * _BUCKETS
    for fingerprint in fingerprints:
        number = int(fingerprint, 16)
        sums[number % _BUCKETS] ^= number
    return sums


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
    skew_s: float | None = None
    """How far the folder's clock was ahead when a file was last seen to arrive."""

    @classmethod
    def of(cls, files: Mapping[str, Signature], newest: list[str], **rest: Any) -> "Baseline":
        """`newest` is in order, and holds one more than NAMED_FILES if there are that many."""
        named = set(newest[:NAMED_FILES])
        sums = _sums(_fingerprint(*file) for file in files.items() if file[0] not in named)
        older = newest[NAMED_FILES:]
        return cls(
            newest=" ".join(_fingerprint(path, files[path]) for path in newest[:NAMED_FILES]),
            older_until_ns=str(files[older[0]].mtime_ns) if older else "",
            older_sums=" ".join(f"{number:x}" for number in sums) if older else "",
            newest_s=files[newest[0]].mtime_ns / 1e9 if newest else None,
            **rest,
        )

    @classmethod
    def from_mark(cls, mark: Mark) -> "Baseline":
        return cls(**{key: mark[key] for key in cls.__dataclass_fields__ if key in mark})

    def to_mark(self) -> Mark:
        return asdict(self)

    def new_among(self, files: Mapping[str, Signature]) -> set[str]:
        named = set(self.newest.split())
        others = {
            fingerprint: path
            for path, signature in files.items()
            if (fingerprint := _fingerprint(path, signature)) not in named
        }
        if not self.older_until_ns:
            return set(others.values())
        until_ns = int(self.older_until_ns)
        older = [key for key, path in others.items() if files[path].mtime_ns <= until_ns]
        before = (int(number, 16) for number in self.older_sums.split())
        added = {
            f"{a ^ b:0{2 * _DIGEST_BYTES}x}" for a, b in zip(_sums(older), before, strict=True)
        }
        return {others[key] for key in (others.keys() - older) | (added & others.keys())}
