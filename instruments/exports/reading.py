"""Reads any GC export, recognised by its content. Gives peaks, or raises ExportError."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path, PurePath

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats import (
    andi,
    chemstation_csv,
    chemstation_text,
    chromatec,
    fusion,
    mapped,
    peaksimple,
    plain,
    shimadzu,
)
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source
from instruments.exports.settings import ReadOptions
from instruments.tables import CutOff, NoHeader, TableError, read_limited

MAX_EXPORT_BYTES = 64 * 2**20
ENTRY_POINT_GROUP = "gcpilot.readers"

_BUILT_IN = (
    andi.READER,
    fusion.READER,
    shimadzu.READER,
    chemstation_csv.READER,
    chemstation_text.READER,
    peaksimple.LOG_READER,
    peaksimple.RESULTS_READER,
    chromatec.READER,
)
_SIMULATED = tuple(plain.SIMULATED.encode(name) for name in ("ascii", "utf-16-le", "utf-16-be"))

_log = logging.getLogger(__name__)


class NotAnExport(ExportError):
    """No reader knows the file."""


@dataclass(frozen=True, slots=True)
class Reading:
    tables: list[PeakTable]
    has_end_mark: bool = False
    ends_open: bool = False
    """A table whose last line has no line end: its last number may be cut short."""


def read_file(path: Path | str, options: ReadOptions | None = None) -> list[PeakTable]:
    """Each injection in a file, in a ChemStation .D folder, or in the CSV set that holds `path`."""
    path = Path(path)
    try:
        source = _source_at(path, options or ReadOptions())
    except (TableError, OSError, ValueError) as error:
        raise ExportError(f"{path}: {error}") from error
    return _named(str(path), source)


def read_bytes(
    name: str,
    data: bytes,
    options: ReadOptions | None = None,
    siblings: Mapping[str, bytes] | None = None,
) -> list[PeakTable]:
    """As `read_file`. `siblings` are the other files of a set, by name."""
    others = {PurePath(key).name.casefold(): value for key, value in (siblings or {}).items()}
    options = options or ReadOptions()
    source = Source(PurePath(name).name, data, options, lambda key: others.get(key.casefold()))
    return _named(name, source)


def read_source(source: Source) -> Reading:
    """The errors do not name the file."""
    if len(source.data) > MAX_EXPORT_BYTES:
        raise NotAnExport(f"it is larger than the limit of {MAX_EXPORT_BYTES // 2**20} MB")
    try:
        reading = _dispatch(source)
    except ExportError:
        raise
    except TableError as error:
        raise (ExportIncomplete if isinstance(error, CutOff) else ExportError)(error) from error
    except Exception as error:  # A reader from another package may raise anything.
        raise ExportError(f"its reader failed ({type(error).__name__}: {error})") from error
    return replace(reading, tables=[_with_channel(table, source) for table in reading.tables])


def _named(name: str, source: Source) -> list[PeakTable]:
    try:
        return read_source(source).tables
    except ExportError as error:
        lines = (f"{name}: {line}" for line in str(error).splitlines())
        raise type(error)("\n".join(lines)) from error


def _dispatch(source: Source) -> Reading:
    if len(source.data) < 8 and not source.head.strip() and not source.data.startswith(b"CDF"):
        raise ExportIncomplete("it is empty")
    unmapped = None
    if mapping := source.options.columns:
        try:
            return _table(source, partial(mapped.read, mapping=mapping))
        except NoHeader as error:
            unmapped = error
    for reader in (*_added_readers(), *_BUILT_IN):
        if _recognises(reader, source):
            tables = reader.read(source)
            if any(word in source.data for word in _SIMULATED):
                tables = [replace(table, simulated=True) for table in tables]
            ends_open = reader is chromatec.READER and plain.ends_open(source)
            return Reading(list(tables), reader.has_end_mark, ends_open)
    return _plain_table(source, unmapped)


def _table(source: Source, read: Callable[[Source], list[PeakTable]]) -> Reading:
    """Raises NoHeader for whatever is not such a table, however it fails to be one."""
    try:
        return Reading(read(source), ends_open=plain.ends_open(source))
    except NoHeader:
        raise
    except TableError as error:
        if source.data.startswith(b"PK") and any(p.row or p.column for p in error.problems):
            raise
        try:
            read(replace(source, data=source.head.encode()))
        except NoHeader:
            raise NoHeader(*error.problems) from error
        except (TableError, ExportError):
            pass
        raise


def _plain_table(source: Source, unmapped: NoHeader | None) -> Reading:
    try:
        return _table(source, plain.read)
    except NoHeader as error:
        known = ", ".join(reader.name for reader in (*_BUILT_IN, *_added_readers()))
        why = "; ".join(map(str, (unmapped or error).problems))
        raise NotAnExport(
            f"it is none of the known exports ({known}), nor a peak table: {why}. "
            "For a table of another make, give `columns` in the station file"
        ) from error


def _recognises(reader: Reader, source: Source) -> bool:
    try:
        return reader.recognises(source)
    except Exception as error:  # Another package's fault must not hide every other format.
        _log.warning("The reader %s failed on %s: %r", reader.name, source.name, error)
        return False


@cache
def _added_readers() -> tuple[Reader, ...]:
    from importlib.metadata import entry_points

    readers = []
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        try:
            reader = entry.load()
        except Exception as error:
            reader = error
        if isinstance(reader, Reader):
            readers.append(reader)
        else:
            _log.warning("The entry point %s gives no Reader, but %r", entry.value, reader)
    return tuple(readers)


def _with_channel(table: PeakTable, source: Source) -> PeakTable:
    name = source.name.casefold()
    named = [channel for channel in source.options.channel_in_name if channel.casefold() in name]
    if table.channels or not named:
        return table
    channel = max(named, key=len)
    peaks = tuple(replace(peak, channel=channel) for peak in table.peaks)
    return replace(table, peaks=peaks, channels=(channel,))


def _source_at(path: Path, options: ReadOptions) -> Source:
    if path.is_dir():
        return _report_in(path, options)
    sibling = partial(_sibling, path.parent)
    source = Source(path.name, read_limited(path, MAX_EXPORT_BYTES), options, sibling)
    # The rows of a set have no heading, so a file that starts with one stands by itself.
    if source.head.lstrip()[:1] in "0123456789":
        return _set_header(path.name, options, sibling) or source
    return source


def _set_header(
    member: str, options: ReadOptions, sibling: Callable[[str], bytes | None]
) -> Source | None:
    name = chemstation_csv.member_name(member, 0)
    header = Source(name, sibling(name) or b"", options, sibling) if name else None
    return header if header and chemstation_csv.READER.recognises(header) else None


def _report_in(folder: Path, options: ReadOptions) -> Source:
    """The CSV set if it is whole, since it has more digits than the text report."""
    sibling = partial(_sibling, folder)
    header, text = _set_header("Report00.CSV", options, sibling), sibling("Report.TXT")
    if header and text is not None:
        with suppress(ExportError):
            read_source(header)
            return header
    if text is not None:
        return Source("Report.TXT", text, options)
    if header is None:
        raise ExportError(f"{folder}: this folder has no Report.TXT or Report00.CSV. Name a file")
    return header


def _sibling(folder: Path, name: str) -> bytes | None:
    path = folder / name
    if not path.is_file():
        others = (other for other in folder.iterdir() if other.name.casefold() == name.casefold())
        path = next(others, path)
    return read_limited(path, MAX_EXPORT_BYTES) if path.is_file() else None
