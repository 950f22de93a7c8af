"""Which peak is which component. A doubt is an error, never a choice."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sequences import names
from sequences.matching import (
    AssignmentError,
    Found,
    Matcher,
    PeakLike,
    doubt,
    listed,
    matching_channels,
    wanted_components,
)
from sequences.method import Method

__all__ = [
    "Assignment",
    "AssignmentError",
    "Fate",
    "PeakLike",
    "assign",
    "matching_channels",
    "wanted_components",
]


@dataclass(frozen=True, slots=True)
class Fate:
    """What became of a peak: its component, or why it has none."""

    component: str | None
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Assignment:
    areas: Mapping[str, float]
    retention_s: Mapping[str, float]
    """A group's is that of its largest peak."""
    width_s: Mapping[str, float]
    channel_areas: Mapping[str, Mapping[str, float]]
    """By the channel as the station file spells it."""
    fates: tuple[Fate, ...]
    """One for each peak given, in order."""


def assign(
    peaks: Sequence[PeakLike], channels: Iterable[str], method: Method, *, typed: bool = False
) -> Assignment:
    """Give each measured component its peak, or a group the sum of its peaks.

    `typed` is for a table of areas that a person has already named: a row that bears a
    component's name is that component even where it has no channel or retention time.
    """
    substances = names.canonical_among(peak.name for peak in peaks if peak.name)
    found = [Found(peak, substances.get(peak.name or "")) for peak in peaks]
    matcher = Matcher(found, channels, method, typed)
    claims = matcher.claims()
    if not claims:
        seen = listed(found) if found else "no peaks"
        raise AssignmentError(
            "no-peaks",
            f"No measured component is among the peaks (the export holds {seen}). Check that gas"
            " reached the GC, and compare [method.components] with `gcpilot peaks FILE`.",
        )
    areas = {name: math.fsum(each.peak.area for each in its) for name, its in claims.items()}
    largest = {
        name: max((e.peak for e in its), key=lambda p: p.area) for name, its in claims.items()
    }
    owners = {each: name for name, its in claims.items() for each in its}
    by_channel: dict[str, dict[str, float]] = {}
    for name, area in areas.items():
        if channel := matcher.wanted[name].channel:
            by_channel.setdefault(channel, {})[name] = area
    for channel, name, each in matcher.bridges():
        by_channel.setdefault(channel, {})[name] = each.peak.area
        if owners.setdefault(each, name) != name:
            raise doubt(f"{each} is both {owners[each]} and the bridge", "Correct the window")
    return Assignment(
        areas=areas,
        retention_s={n: p.retention_s for n, p in largest.items() if p.retention_s is not None},
        width_s={n: p.width_s for n, p in largest.items() if p.width_s is not None},
        channel_areas=by_channel,
        fates=tuple(
            Fate(owners[each]) if each in owners else Fate(None, matcher.why_unused(each))
            for each in found
        ),
    )
