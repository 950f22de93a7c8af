"""A folder tree's files, kept up to date at a cost that does not grow with its history.

New files appear beside the newest ones, so those places are looked at every time. The rest is
swept a part at a time; in a small folder that part is all of it.
"""

import fnmatch
import hashlib
import heapq
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

DIGEST_BYTES = 6
BUCKETS = 32

_BUSY_FILES = 16
_SMALL_FOLDER = 500
_MAX_DEPTH = 8

_NEVER_EXPORTS = re.compile(
    r"^[.~]|~$|\.(?:tmp|temp|part|partial|crdownload|bak|lock|lck|swp"  # On their way or left over.
    r"|pdf|xps|rtf|docx?|png|jpe?g|bmp|gif|[ew]mf|zip|ini|db|lnk|exe"
    r"|ch|uv|ms|reg|mac|mth|bin|acaml|macaml|mfx|dx|rx|gcd|lcd|gcb|gcm|chr|thu)$",  # Raw data.
    re.IGNORECASE,
)
_METHOD_FOLDER = re.compile(r"^[.~$]|\.m$", re.IGNORECASE)
_SET_MEMBER = re.compile(r"\d\d\.csv$", re.IGNORECASE)


class Signature(NamedTuple):
    mtime_ns: int
    size: int


def digest(data: bytes | str) -> str:
    data = data.encode("utf-8", "replace") if isinstance(data, str) else data
    return hashlib.blake2b(data, digest_size=DIGEST_BYTES).hexdigest()


def fingerprint(path: str, signature: Signature) -> int:
    return int(digest(f"{path} {signature.mtime_ns} {signature.size}"), 16)


def toggle(sums: list[int], number: int) -> None:
    """Add a fingerprint to the sums, or take it out again."""
    sums[number % BUCKETS] ^= number


@dataclass(slots=True)
class _Folder:
    mtime_ns: int = -1
    names: set[str] = field(default_factory=set)
    quiet: bool = False
    """Listed twice at this mtime: a file can come within the same tick as the one before it."""


class Listing:
    """Paths are relative to the root, with forward slashes."""

    def __init__(self, root: Path, pattern: str | None) -> None:
        self.root = root
        self.files: dict[str, Signature] = {}
        self.changed: set[str] = set()
        """Files that came or changed since `rebase`."""
        self.sums = [0] * BUCKETS
        """Of every file's fingerprint."""
        self._gone: dict[str, Signature] = {}
        self._asked_suffix = Path(pattern or "").suffix.lower()
        self._prefix = os.path.join(root, "")  # noqa: PTH118 - a Path for each poll is slow
        self._pattern = re.compile(fnmatch.translate(pattern or "*"), re.IGNORECASE)
        self._folders = {"": _Folder()}
        self._busy_files: set[str] = set()
        self._busy_folders = {""}
        self._sweep: Iterator[int] = iter(())
        self._overspent = 0

    def is_export_name(self, path: str) -> bool:
        return bool(self._pattern.match(path.rpartition("/")[2]) or self._pattern.match(path))

    def newest(self, count: int) -> list[str]:
        return heapq.nlargest(count, self.files, key=self.files.__getitem__)

    def rebase(self, newest: list[str], new: Iterable[str] = ()) -> None:
        """From now on, only `new` and what comes later count as changed."""
        recent = heapq.nlargest(_BUSY_FILES, self.changed, key=self.files.__getitem__)
        self._busy_files = {*newest[:_BUSY_FILES], *recent}
        # The GC may have made the next run's folder already.
        latest = heapq.nlargest(4, self._folders, key=lambda path: self._folders[path].mtime_ns)
        self._busy_folders = {""}
        for path in (*self._busy_files, *(f"{folder}/" for folder in latest)):
            while path := path.rpartition("/")[0]:
                self._busy_folders.add(path)
        self.changed = set(new)
        self._gone = {}

    def refresh(self, effort: int | None) -> None:
        """Look at about `effort` entries, or all. Raises OSError if the root is out of reach."""
        self._list("", force=effort is None)
        if effort is None or len(self.files) + len(self._folders) <= effort:
            for _ in self._everything():
                pass
            return
        for folder in list(self._busy_folders - {""}):
            self._try_list(folder, force=False)
        for path in heapq.nlargest(effort, self.changed) + list(self._busy_files):
            self._stat(path)
        self._overspent -= effort
        while self._overspent < 0:
            cost = next(self._sweep, None)
            if cost is None:
                self._sweep = self._everything(with_root=True)
            self._overspent += cost or 1

    def _everything(self, with_root: bool = False) -> Iterator[int]:
        for folder in list(self._folders):
            if folder or with_root:
                self._try_list(folder, force=True)
                yield 1 + len(self._folders.get(folder, _Folder()).names) // 4
        for path in list(self.files):
            self._stat(path)
            yield 1

    def _try_list(self, folder: str, force: bool) -> None:
        try:
            self._list(folder, force)
        except (FileNotFoundError, NotADirectoryError):
            if folder:
                self._folders.pop(folder, None)
                self._busy_folders.discard(folder)
                self._forget_name(folder)
        except OSError:
            return  # Locked for now; what is known of it stays.

    def _list(self, folder: str, force: bool) -> None:
        known = self._folders.get(folder) or _Folder()
        mtime_ns = os.stat(self._prefix + folder).st_mtime_ns  # noqa: PTH116
        same = mtime_ns == known.mtime_ns
        if same and known.quiet and not force and len(known.names) > _SMALL_FOLDER:
            return
        with os.scandir(self._prefix + folder) as found:
            entries = {entry.name: entry for entry in found}
        added = entries.keys() - known.names
        self._folders[folder] = _Folder(mtime_ns, set(entries), quiet=same)
        for name in added:
            path = f"{folder}/{name}" if folder else name
            if entries[name].is_dir():
                if not _METHOD_FOLDER.search(name) and path.count("/") < _MAX_DEPTH:
                    self._add_folder(path, entries[name].is_symlink())
            elif entries[name].is_file() and self._is_watched(name, path):
                self._stat(path)

    def _add_folder(self, path: str, is_link: bool) -> None:
        if not is_link:  # A link could lead in a circle, or to the same files again.
            self._folders.setdefault(path, _Folder())
            self._busy_folders.add(path)
            self._try_list(path, force=True)

    def _is_watched(self, name: str, path: str) -> bool:
        if (never := _NEVER_EXPORTS.search(name)) and never[0].lower() != self._asked_suffix:
            return False
        # A pattern that names Report00.CSV means its whole set.
        return self.is_export_name(path) or bool(_SET_MEMBER.search(name))

    def _stat(self, path: str) -> None:
        try:
            status = os.stat(self._prefix + path)  # noqa: PTH116
        except OSError as error:
            if isinstance(error, FileNotFoundError) and path in self.files:
                self._drop(path)
            if path not in self.files:
                self._forget_name(path)
            return
        if self.files.get(path) != (status.st_mtime_ns, status.st_size):
            if path in self.files:
                self._drop(path)
            signature = self.files[path] = Signature(status.st_mtime_ns, status.st_size)
            toggle(self.sums, fingerprint(path, signature))
            if self._gone.get(path) != signature:
                self.changed.add(path)

    def _drop(self, path: str) -> None:
        signature = self.files.pop(path)
        toggle(self.sums, fingerprint(path, signature))
        if path in self.changed:
            self.changed.remove(path)
        else:
            # When the share drops out, its files must not seem new on their return.
            self._gone[path] = signature

    def _forget_name(self, path: str) -> None:
        folder, _, name = path.rpartition("/")
        if known := self._folders.get(folder):
            known.names.discard(name)
            known.quiet = False
