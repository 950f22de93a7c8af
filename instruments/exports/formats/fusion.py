"""INFICON Micro GC Fusion run data (JSON), from a file or from the instrument."""

import json
import re
from typing import Any

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import found_peak, label, stamped
from instruments.exports.peaks import Peak, PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import settle_moment

_KEYS = re.compile(r'"(?:detectors|runTimeStamp|methodLocation|methodName|runDataFormatLevel)"')


def _recognises(source: Source) -> bool:
    return source.head.lstrip().startswith("{") and (
        bool(_KEYS.search(source.head))
        or b'"detectors"' in source.data
        or source.name.lower().endswith(".fusion-data")
    )


def _read(source: Source) -> list[PeakTable]:
    try:
        # As a float, an integer of any length has a value, if only infinity.
        run = json.loads(source.text, parse_int=float)
    except json.JSONDecodeError as error:
        raise ExportIncomplete(f"the JSON is cut off or damaged at character {error.pos}") from None
    except RecursionError:
        raise ExportError("the JSON is nested too deeply to be a run") from None
    detectors = _member(run, "detectors", dict)
    if not detectors:
        raise ExportError("it lists no detectors, so it is not a run's data")
    peaks = tuple(peak for name, found in detectors.items() for peak in _peaks(label(name), found))
    sample = label(_member(_member(run, "annotations", dict), "name", str))
    moments = settle_moment(_member(run, "runTimeStamp", str) or "")
    channels = tuple(filter(None, map(label, detectors)))
    return [stamped(PeakTable(peaks, channels, sample=sample), moments)]


def _member(parent: object, key: str, kind: type) -> Any:
    """Any member may be absent or null."""
    if parent is None:
        return None
    if not isinstance(parent, dict) or not isinstance(parent.get(key), kind | None):
        raise ExportError(f"its {key} is not what a run's data holds there")
    return parent.get(key)


def _peaks(channel: str | None, detector: object) -> list[Peak]:
    values = _member(detector, "values", list)
    if values and len(values) < (_member(detector, "nValuesExpected", float) or 0):
        raise ExportIncomplete(f"the run was stopped early: the trace of {channel} is short")
    return [
        peak
        for row in _member(_member(detector, "analysis", dict), "peaks", list) or ()
        for peak in found_peak(
            channel,
            _member(row, "label", str),
            _member(row, "top", float),
            _member(row, "area", float),
        )
    ]


READER = Reader("Micro GC Fusion JSON", _recognises, _read, has_end_mark=True)
