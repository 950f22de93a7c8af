"""Several files of one injection: other channels, other formats, or the same file twice."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import combinations

from instruments.errors import ExportFault
from instruments.exports.peaks import Export, Peak, PeakTable

# A text report rounds times to 0.001 min and areas to six digits, or to whole counts.
_TIME_ROUNDING_S = 0.06
_AREA_ROUNDING = 1e-5


def distinct(exports: Sequence[Export]) -> list[Export]:
    """Without those that only repeat another; of two formats, the one with more digits stays."""
    kept: list[Export] = []
    for export in sorted(exports, key=_richness, reverse=True):
        if not any(_repeats(export.table, other.table) for other in kept):
            kept.append(export)
    return sorted(kept, key=lambda export: export.files[0][0])


def merged(parts: Sequence[Export], expected: int) -> Export:
    """Raises an ExportFault unless they are different channels."""
    for one, other in combinations(parts, 2):
        if not _are_channels(one.table, other.table, may_be_unnamed=len(parts) <= expected):
            raise ExportFault(
                "export-ambiguous",
                f"{one.files[0][0]} and {other.files[0][0]} could each be this injection's export, "
                "and they differ. Let only this GC write to the folder, or set pattern; "
                "if they are channels of one injection, set files_per_injection",
            )
    tables = [part.table for part in parts]
    dated = next((table for table in tables if table.injected_at), tables[0])
    table = PeakTable(
        tuple(peak for table in tables for peak in table.peaks),
        tuple(dict.fromkeys(channel for table in tables for channel in table.channels)),
        dated.injected_at,
        next((table.sample for table in tables if table.sample), None),
        any(table.simulated for table in tables),
        dated.possible_times,
    )
    return Export(table, tuple(dict(file for part in parts for file in part.files).items()))


def _richness(export: Export) -> tuple[int, ...]:
    peaks = export.table.peaks
    named = sum(peak.name is not None for peak in peaks)
    return len(peaks), named, sum(len(repr(peak.area)) for peak in peaks), export.table.simulated


def _repeats(table: PeakTable, fuller: PeakTable) -> bool:
    if not table.peaks:
        return bool(table.channels) and set(table.channels) <= set(fuller.channels)
    others = sorted(fuller.peaks, key=lambda peak: peak.area)
    return all(_has_twin(peak, others) for peak in table.peaks)


def _has_twin(peak: Peak, by_area: list[Peak]) -> bool:
    # Below a thousand counts, a whole count is a difference in the result.
    rounding = max(abs(peak.area) * _AREA_ROUNDING, peak.area > 1000 and peak.area % 1 == 0, 1e-5)
    start = bisect_left(by_area, peak.area - rounding, key=lambda other: other.area)
    for other in by_area[start : start + 20]:
        times = (peak.retention_s, other.retention_s)
        if (
            other.area <= peak.area + rounding
            and peak.name in (None, other.name)
            and (
                times[0] is None or times[1] is None or abs(times[0] - times[1]) <= _TIME_ROUNDING_S
            )
        ):
            return True
    return False


def _are_channels(one: PeakTable, other: PeakTable, may_be_unnamed: bool) -> bool:
    if one.channels and other.channels:
        return not set(one.channels) & set(other.channels)
    if not one.peaks and not other.peaks:
        return True
    names = [{peak.name for peak in table.peaks} for table in (one, other)]
    return may_be_unnamed and not (names[0] & names[1]) - {None}
