"""Drafts `[method.components]` from an export of a certified gas and its certificate."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from controller.settings.elution import guess
from controller.settings.toml_file import dotted
from instruments.exports.peaks import Peak
from sequences import names
from sequences.assignment import matching_channels
from sequences.gas import Certified
from sequences.method import Component, Method

_GROUP_OF = {"n-hexane": "hexanes", "n-heptane": "heptanes", "n-octane": "octanes"}
_MOST_PEAKS = 30
_HALF_WINDOW = 0.04
"""Of the retention time."""


@dataclass(frozen=True)
class Proposal:
    components: dict[str, Component] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    """Of a component that no name settles: what to check."""
    missing: list[str] = field(default_factory=list)
    """Certified, but without a peak."""

    def toml(self) -> str:
        lines = ["[method.components]"]
        for name, component in self.components.items():
            keys = component.model_dump(exclude_defaults=True).items()
            inner = ", ".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys)
            note = f"  # GUESS, check it: {self.guesses[name]}" if name in self.guesses else ""
            lines.append(f"{dotted((name,))} = {f'{{ {inner} }}' if inner else '{}'}{note}")
        lines += [f"# {name}: certified, but no peak was found" for name in self.missing]
        return "\n".join(lines) + "\n"


def propose(
    peaks: Sequence[Peak], certificate: Mapping[str, Certified], method: Method | None = None
) -> Proposal:
    """The method, if there is one, says how heavy hydrocarbons are grouped and methane is found."""
    peaks = [peak for peak in peaks if peak.area > 0]
    known = names.canonical_among(peak.name for peak in peaks if peak.name)
    substances = {peak: known.get(peak.name or "") for peak in peaks}
    certified = _wanted(certificate, method, set(substances.values()))
    channels = list(dict.fromkeys(peak.channel for peak in peaks if peak.channel))
    guessed = _guessed(substances, certified)
    proposal = Proposal()
    for name in certified:
        if name == "methane" and (method is None or method.methane == "by-difference"):
            continue
        members = names.GROUPS.get(name, frozenset()) - certified.keys()
        named = [peak for peak, its in substances.items() if its == name or its in members]
        named = [p for p in named if not names.is_nitrogen_with_oxygen(p.name or "")] or named
        if named:
            _add_named(proposal, name, named, peaks, channels)
        elif name in guessed:
            peak = guessed[name]
            proposal.components[name] = Component(
                channel=_short(peak.channel, channels), window_s=_window(name, guessed, peaks)
            )
            proposal.guesses[name] = f"by order and size, the peak at {peak.retention_s:g} s"
        else:
            proposal.missing.append(name)
    return proposal


def _wanted(
    certificate: Mapping[str, Certified], method: Method | None, named: set[str | None]
) -> dict[str, float]:
    """The certified x of each component that the certificate can calibrate."""
    groups = {} if method and method.name == "iso6974" else _GROUP_OF
    certified = {groups.get(n, n): line.x for n, line in certificate.items() if n != "C6+*"}
    certified = {n: x for n, x in certified.items() if method is None or n not in method.fixed}
    heavy = certified.keys() & names.GROUPS["C6+"]
    if method and method.name in ("A", "B"):
        lumped = method.name == "B"
    else:
        lumped = "C6+" in named or (
            heavy == {"hexanes"} and "hexanes" not in named and bool(groups)
        )
    if lumped and "hexanes" in certified:
        certified.setdefault("C6+", certified["hexanes"])
        return {name: x for name, x in certified.items() if name not in heavy}
    return certified


def _add_named(
    proposal: Proposal, name: str, named: list[Peak], peaks: list[Peak], channels: list[str]
) -> None:
    largest = max(named, key=lambda peak: peak.area)
    rivals = [peak for peak in named if peak.channel == largest.channel]
    window_s = None
    if len(rivals) < len(named):
        proposal.guesses[name] = "named on several channels; this has the largest peak"
    if len(rivals) > 1 and name not in names.GROUPS and largest.retention_s is not None:
        proposal.guesses[name] = "several peaks bear the name; this is the largest"
        window_s = _around(largest, peaks)
    channel = _short(largest.channel, channels)
    # Naming the joint peak makes the calibration count the certificate's oxygen too.
    joint = largest.name if names.is_nitrogen_with_oxygen(largest.name or "") else None
    proposal.components[name] = Component(peak=joint, channel=channel, window_s=window_s)


def _guessed(substances: Mapping[Peak, str | None], certified: dict[str, float]) -> dict[str, Peak]:
    """A component that fits on two channels goes to the one that explains more peaks."""
    found = []
    for channel in dict.fromkeys(peak.channel for peak in substances):
        timed = [p for p in substances if p.channel == channel and p.retention_s is not None]
        timed = sorted(timed, key=lambda peak: -peak.area)[:_MOST_PEAKS]
        timed.sort(key=lambda peak: peak.retention_s or 0)
        if not all(substances[peak] for peak in timed):
            places = guess([(peak.area, substances[peak]) for peak in timed], certified)
            found.append({name: timed[index] for name, index in places.items()})
    return {name: peak for each in sorted(found, key=len) for name, peak in each.items()}


def _short(channel: str | None, channels: list[str]) -> str | None:
    if channel is None or len(channels) < 2:
        return None
    short = channel.partition(",")[0]
    return short if matching_channels(short, channels) == [channel] else channel


def _times(peak: Peak, peaks: list[Peak]) -> list[float]:
    return [p.retention_s for p in peaks if p.channel == peak.channel and p.retention_s is not None]


def _around(peak: Peak, peaks: list[Peak]) -> tuple[float, float]:
    """Room for drift, but short of half way to each neighbour."""
    time_s = peak.retention_s or 0
    half_s = max(_HALF_WINDOW * time_s, 2 * (peak.width_s or 0), 1)
    gaps = [other - time_s for other in _times(peak, peaks)]
    before = min([half_s, *(-0.45 * gap for gap in gaps if gap < 0)])
    after = min([half_s, *(0.45 * gap for gap in gaps if gap > 0)])
    digits = 1 if min(before, after) > 1 else 3
    return max(0, round(time_s - before, digits)), round(time_s + after, digits)


def _window(name: str, guessed: Mapping[str, Peak], peaks: list[Peak]) -> tuple[float, float]:
    """A group that is not backflushed starts where the alkane before it ends."""
    peak = guessed[name]
    low, high = _around(peak, peaks)
    lighter = {
        "hexanes": "n-pentane",
        "C6+": "n-pentane",
        "heptanes": "hexanes",
        "octanes": "heptanes",
    }
    before = guessed.get(lighter.get(name, ""))
    if before is None or before.channel != peak.channel or (before.retention_s or 0) > low:
        return low, high
    if name == "C6+":
        high = math.ceil(3 * max(_times(peak, peaks)))
    return min(low, round(_around(before, peaks)[1] + 0.1, 3)), high
