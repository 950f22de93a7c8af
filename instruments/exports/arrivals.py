"""What has come into the folder since a mark, and when."""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.baseline import Baseline
from instruments.exports.listing import Listing, Signature, digest
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Source
from instruments.exports.reading import MAX_EXPORT_BYTES, NotAnExport, Reading, read_source
from instruments.exports.recent import last_bytes
from instruments.exports.settings import ExportSettings
from instruments.tables import TableError, read_limited

_MOST_FILES = 200
_MOST_RUNS = 100
_LONGEST_HEADER = 4096
_WATCHED_S = 30


def run_digest(table: PeakTable) -> str:
    return digest(ascii((table.peaks, table.injected_at, table.possible_times)))


def is_dated(table: PeakTable) -> bool:
    return bool(table.injected_at or table.possible_times)


@dataclass(slots=True)
class Arrival:
    """One version of a new or changed file."""

    path: str
    signature: Signature
    absent_s: float
    seen_s: float
    """It came between these two looks."""
    files: dict[str, bytes] = field(default_factory=dict)
    """What was read: of a log, the new part; of a set, every member."""
    reading: Reading = field(default_factory=lambda: Reading([]))
    error: ExportError | None = None
    is_copy: bool = False
    """It has the bytes of a file that was there before."""
    continues: bool = False
    """It completes an export that was begun before the mark."""
    reads_siblings: bool = False
    locked: bool = False

    @property
    def watched(self) -> bool:
        """The looks were close enough to say when it came."""
        return self.seen_s <= self.absent_s + _WATCHED_S


class Arrivals:
    def __init__(self, listing: Listing, baseline: Baseline, settings: ExportSettings) -> None:
        self._listing = listing
        self._baseline = baseline
        self._old_contents = set(baseline.contents.split())
        self._options = settings.read_options()
        self._settle_s = settings.settle_s
        self._current: dict[str, Arrival] = {}
        self._overwritten: list[Arrival] = []
        self._signatures: dict[str, Signature] = {}
        self._first: dict[str, Arrival] = {}

    def all(self) -> list[Arrival]:
        return [*self._overwritten, *self._current.values()]

    def first_sight(self, table: PeakTable) -> Arrival:
        """Touching or copying a file does not change when its peaks came."""
        return self._first[run_digest(table)]

    def was_there(self, table: PeakTable) -> bool:
        return run_digest(table) in self._old_contents

    def any_recognised(self) -> bool:
        return any(not isinstance(arrival.error, NotAnExport) for arrival in self.all())

    def note(self, last_look_s: float, now_s: float) -> None:
        files = self._listing.files
        paths = heapq.nlargest(_MOST_FILES, self._listing.changed, key=files.__getitem__)
        signatures = {path: files[path] for path in reversed(paths)}
        stirred = {path for path, _ in signatures.items() ^ self._signatures.items()}
        self._signatures = signatures
        for path in stirred - signatures.keys():
            self._retire(path, now_s, None)
        folders = {path.rpartition("/")[0] for path in stirred}
        for path in filter(self._listing.is_export_name, signatures):
            known = self._current.get(path)
            in_set = known and known.reads_siblings and path.rpartition("/")[0] in folders
            if path in stirred or in_set or (known and known.locked):
                self._replace(self._read(Arrival(path, files[path], last_look_s, now_s)))

    def _replace(self, arrival: Arrival) -> None:
        self._retire(arrival.path, arrival.seen_s, arrival)
        self._current[arrival.path] = arrival
        for table in arrival.reading.tables:
            self._first.setdefault(run_digest(table), arrival)

    def _retire(self, path: str, now_s: float, successor: Arrival | None) -> None:
        """A finished export stays a witness when it is overwritten or taken away."""
        old = self._current.pop(path, None)
        if old is None or not old.reading.tables or old.reading.ends_open or old.reads_siblings:
            return
        data = old.files[path]
        grew = successor and (successor.locked or successor.files.get(path, b"").startswith(data))
        if not grew and (old.reading.has_end_mark or now_s - old.seen_s > self._settle_s):
            self._overwritten.append(old)

    def _read(self, arrival: Arrival) -> Arrival:
        try:
            self._read_new_part(arrival)
        except ExportError as error:
            arrival.error = error
        except (OSError, TableError) as error:
            # Windows refuses to open a file while its writer holds it.
            arrival.locked = arrival.signature.size <= MAX_EXPORT_BYTES
            arrival.error = (ExportIncomplete if arrival.locked else NotAnExport)(error)
        # The newest run of a long file is at one of its ends.
        if len(runs := arrival.reading.tables) > 2 * _MOST_RUNS:
            arrival.reading = replace(
                arrival.reading, tables=runs[:_MOST_RUNS] + runs[-_MOST_RUNS:]
            )
        return arrival

    def _read_new_part(self, arrival: Arrival) -> None:
        path = self._listing.root / arrival.path
        old_size = self._size_before(arrival, path)
        appended = old_size and arrival.signature.size - old_size <= MAX_EXPORT_BYTES
        if appended and self._read_appended(arrival, path, old_size):
            return
        data = read_limited(path, MAX_EXPORT_BYTES)
        arrival.is_copy = bool(data) and digest(data) in self._old_contents
        self._parse(arrival, data)
        if old_size:
            self._drop_old_runs(arrival, Source(path.name, data[:old_size], self._options))

    def _read_appended(self, arrival: Arrival, path: Path, old_size: int) -> bool:
        """Whether the new part reads by itself, so that years of a log are not kept each time."""
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER)
            file.seek(old_size)
            new_part = file.read(MAX_EXPORT_BYTES)
        # Under a mapping by numbers, even the rest of a cut file would read.
        if not self._options.columns:
            with suppress(NotAnExport):
                self._parse(arrival, new_part)
                return True
        if last_bytes(path, old_size).endswith(b"\n"):
            with suppress(ExportError):
                self._parse(arrival, header + new_part)
                if all(map(is_dated, arrival.reading.tables)):
                    return True
        arrival.reading = Reading([])
        return False

    def _size_before(self, arrival: Arrival, path: Path) -> int:
        """How much of the file was there at the mark, if it was appended to; else 0."""
        size, end = self._baseline.ends.get(digest(arrival.path), (0, ""))
        grown = 0 < size < arrival.signature.size and digest(last_bytes(path, size)) == end
        return int(size) if grown else 0

    def _drop_old_runs(self, arrival: Arrival, before: Source) -> None:
        tables = arrival.reading.tables
        try:
            old = [table for table in read_source(before).tables if table.peaks or is_dated(table)]
        except NotAnExport:
            return
        except ExportError:
            arrival.continues = True
            return
        arrival.continues = len(old) >= len(tables)
        if not arrival.continues:
            arrival.reading = replace(arrival.reading, tables=tables[len(old) :])

    def _parse(self, arrival: Arrival, data: bytes) -> None:
        folder, _, name = arrival.path.rpartition("/")

        def sibling(wanted: str) -> bytes | None:
            """Only a new file: one left from the run before must not join this run's set."""
            arrival.reads_siblings = True
            full = (f"{folder}/{wanted}" if folder else wanted).casefold()
            path = next((path for path in self._signatures if path.casefold() == full), None)
            if path is None:
                return None
            arrival.locked = True
            arrival.files[path] = read_limited(self._listing.root / path, MAX_EXPORT_BYTES)
            arrival.locked = False
            return arrival.files[path]

        arrival.files = {arrival.path: data}
        arrival.reading = read_source(Source(name, data, self._options, sibling))
