"""The signs that a column needs regenerating: merged peaks, and times at a window's edge."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sequences import names
from sequences.assignment import PeakLike, wanted_components
from sequences.matching import matching_channels
from sequences.method import Component, Method
from sequences.metrology.limits import at_most, within
from sequences.outcome import Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag

HIGHEST_VALLEY = 1 / 3
_EDGE = 0.1
"""Of a window's width."""
_SLIGHT = 0.05
"""A foreign peak under this share of its neighbour's area is not judged."""
_GRID = 100


class Bell(NamedTuple):
    """A Gaussian peak; its width is at half height."""

    retention_s: float
    area: float
    width_s: float

    def at(self, time_s: float) -> float:
        """In proportion to the signal."""
        widths = (time_s - self.retention_s) / self.width_s
        return self.area / self.width_s * math.exp(-4 * math.log(2) * widths * widths)


class Merged(NamedTuple):
    first: int
    second: int
    """Indices of the peaks."""
    valley: float


def valley(first: Bell, second: Bell) -> float:
    """The lowest signal between two peaks over the smaller one's height (8.1.3); 1 at most."""
    apart_s = second.retention_s - first.retention_s
    times = (first.retention_s + apart_s * n / _GRID for n in range(_GRID + 1))
    lowest = min(first.at(time_s) + second.at(time_s) for time_s in times)
    return min(lowest / min(each.at(each.retention_s) for each in (first, second)), 1)


def merged_pairs(peaks: Sequence[PeakLike]) -> Iterator[Merged]:
    """Neighbours on one channel, where the export gives both their widths."""
    channels = defaultdict(list)
    for index, peak in enumerate(peaks):
        if peak.retention_s is not None and peak.width_s and peak.width_s > 0 < peak.area:
            channels[peak.channel].append((Bell(peak.retention_s, peak.area, peak.width_s), index))
    for bells in channels.values():
        for (one, first), (other, second) in pairwise(sorted(bells)):
            near = other.retention_s - one.retention_s < 3 * (one.width_s + other.width_s)
            if near and not at_most(height := valley(one, other), HIGHEST_VALLEY):
                yield Merged(first, second, height)


def merged_flag(
    pair: Merged, peaks: Sequence[PeakLike], components: Sequence[str | None]
) -> Flag | None:
    """None for a pair that does not matter, such as two peaks that a group sums."""
    own, other = sorted(pair[:2], key=lambda index: components[index] is None)
    component, neighbour = components[own], components[other]
    if component is None or component == neighbour:
        return None
    if neighbour is None and peaks[other].area < _SLIGHT * peaks[own].area:
        return None
    text = phrase(
        "The peak of {component} merges with that at {time:.1f} s: their valley stands at"
        " {valley:.0f} % of the smaller one, where a third is allowed (8.1.3).",
        component=component,
        time=peaks[other].retention_s or 0,
        valley=100 * pair.valley,
    )
    return flag("peaks-merged", text)


def window_flags(
    peaks: Sequence[PeakLike], retention_s: Mapping[str, float], method: Method
) -> Iterator[Flag]:
    """Of single components that have a window; a group's peaks may fill theirs."""
    for name, component in wanted_components(method).items():
        if component.window_s is None or name in names.GROUPS:
            continue
        low, high = component.window_s
        time_s = retention_s.get(name) or _time_by_name(name, component, peaks)
        margin_s = _EDGE * (high - low)
        if time_s is None or within(time_s, low + margin_s, high - margin_s):
            continue
        inside = within(time_s, low, high)
        text = phrase(
            "The peak of {component} at {time:.1f} s nears the edge of its window, {low:g} to"
            " {high:g} s (9.2.1)."
            if inside
            else "The peak of {component} at {time:.1f} s has left its window, {low:g} to {high:g}"
            " s (9.2.1).",
            component=name,
            time=time_s,
            low=low,
            high=high,
        )
        yield flag("retention-at-edge" if inside else "retention-outside", text)


def _time_by_name(name: str, component: Component, peaks: Sequence[PeakLike]) -> float | None:
    """Of a peak that the GC's software still knows, though the window has lost it."""
    for peak in peaks:
        label, channel = peak.name or "", component.channel
        if channel and peak.channel and not matching_channels(channel, [peak.channel]):
            continue
        if component.peak:
            is_its = names.folded(label) == names.folded(component.peak)
        else:
            is_its = bool(label) and names.canonical(label) == name
        if is_its and peak.area > 0:
            return peak.retention_s
    return None
