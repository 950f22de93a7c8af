"""Finds each component's peaks by name, channel and window."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from sequences import names
from sequences.method import Component, Method

# Members printed to a few digits may add up to a little more than their printed total.
_ROUNDING = 1.01


class PeakLike(Protocol):
    @property
    def channel(self) -> str | None: ...
    @property
    def name(self) -> str | None: ...
    @property
    def retention_s(self) -> float | None: ...
    @property
    def area(self) -> float: ...
    @property
    def width_s(self) -> float | None: ...


class AssignmentError(Exception):
    """The peaks cannot be used, so the injection is void. The message ends with the cure."""

    def __init__(
        self, code: Literal["peak-ambiguous", "channel-missing", "no-peaks"], message: str
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


@dataclass(frozen=True, slots=True, eq=False)
class Found:
    peak: PeakLike
    substance: str | None

    def __str__(self) -> str:
        peak = self.peak
        time = "" if peak.retention_s is None else f" at {peak.retention_s:g} s"
        channel = f" on {peak.channel}" if peak.channel else ""
        return (f'"{peak.name}"' if peak.name else "an unnamed peak") + time + channel


def wanted_components(method: Method) -> dict[str, Component]:
    """The components whose peaks are looked for."""
    wanted = dict(method.components)
    if method.methane == "by-difference":
        wanted.pop("methane", None)
    else:
        wanted.setdefault("methane", Component())
    return wanted


def nitrogen_holds_oxygen(method: Method) -> bool:
    """Whether the two are one peak (5.5): the method says so, or the peak's name does."""
    nitrogen = method.components.get("nitrogen")
    if nitrogen is None or "oxygen" in method.components or "oxygen" in method.fixed:
        return False
    return method.nitrogen_includes_oxygen or names.is_nitrogen_with_oxygen(nitrogen.peak or "")


def air_within(component: str, method: Method) -> set[str]:
    """The component with the gases of air that count in it, in peaks and certificates alike."""
    held = {component}
    if component == "nitrogen" and nitrogen_holds_oxygen(method):
        held.add("oxygen")
    # Table 1, footnote 4: oxygen's peak is oxygen with argon.
    if "oxygen" in held and "argon" not in method.fixed and "argon" not in method.components:
        held.add("argon")
    return held


def matching_channels(written: str, channels: Iterable[str]) -> list[str]:
    """The export's channels that a setting may mean: `TCD2 B` means `TCD2 B, Back Signal`."""
    key, present = names.folded(written), list(channels)
    return [each for each in present if names.folded(each) == key] or [
        each for each in present if key in _parts(each) or names.folded(each) == _parts(written)[0]
    ]


def _parts(channel: str) -> list[str]:
    return [names.folded(part) for part in re.split("[,:]", channel)]


def listed(found: Sequence[Found]) -> str:
    more = f" and {len(found) - 6} more" if len(found) > 6 else ""
    return ", ".join(map(str, found[:6])) + more


def doubt(what: str, cure: str) -> AssignmentError:
    return AssignmentError("peak-ambiguous", f"{what}. {cure} in [method.components].")


def _inside(peak: PeakLike, window_s: tuple[float, float]) -> bool:
    return peak.retention_s is not None and window_s[0] <= peak.retention_s <= window_s[1]


class Matcher:
    def __init__(
        self, found: list[Found], channels: Iterable[str], method: Method, typed: bool
    ) -> None:
        self.wanted = wanted_components(method)
        self._method = method
        self._typed = typed
        self._found = [each for each in found if each.peak.area > 0]
        named = [*channels, *(each.peak.channel for each in found)]
        self._present = list(dict.fromkeys(filter(None, named)))
        self._bridges = method.iso6974.bridges if method.name == "iso6974" else {}
        needs = [(component.channel, name) for name, component in self.wanted.items()]
        self._channels = {
            written: self._channel(name, written)
            for written, name in (*needs, *self._bridges.items())
            if written and name in self.wanted
        }
        self._in_total: dict[Found, str] = {}

    def _channel(self, name: str, written: str) -> str | None:
        matches = matching_channels(written, self._present)
        if len(matches) > 1:
            raise doubt(f'Channel "{written}" may be {" or ".join(matches)}', "Write it in full")
        if matches:
            return matches[0]
        unlabelled = any(each.peak.channel is None for each in self._found)
        if self._typed and (unlabelled or self.wanted[name].optional):
            return None
        has = ", ".join(f'"{each}"' for each in self._present) or "no named channel"
        raise AssignmentError(
            "channel-missing",
            f'The export lacks channel "{written}", where {name} is measured; it has {has}.'
            " Have the GC's software export that channel, or correct [method.components].",
        )

    def _on(self, written: str | None) -> list[Found]:
        if not written:
            return self._found
        channel = self._channels[written]
        return [
            each
            for each in self._found
            if (each.peak.channel == channel if each.peak.channel else self._typed)
        ]

    def claims(self) -> dict[str, list[Found]]:
        """Single components choose first, then groups from the narrowest."""
        order = [name for name in self.wanted if name not in names.GROUPS]
        order += [name for name in names.GROUPS if name in self.wanted]
        owners: dict[Found, str] = {}
        claims: dict[str, list[Found]] = {}
        for name in order:
            component = self.wanted[name]
            pool = self._on(component.channel)
            if not component.channel:
                further = [
                    self._channels[c] for c, bridge in self._bridges.items() if bridge == name
                ]
                pool = [each for each in pool if (each.peak.channel or "") not in further]
            if name in names.GROUPS:
                claims[name] = self._group(name, component, pool, owners)
            else:
                claims[name] = self._single(name, component, pool)
            for each in claims[name]:
                if owners.setdefault(each, name) != name:
                    raise doubt(
                        f"Both {owners[each]} and {name} would take {each}",
                        "Give each its own peak, channel or window_s",
                    )
        for name in ("nitrogen", "oxygen"):
            for each in self._air_beside(name, claims.get(name, [])):
                if owners.setdefault(each, name) == name:
                    claims[name].append(each)
        self._refuse_undeclared_oxygen(claims.get("nitrogen", []))
        self._refuse_open_names(claims, owners)
        return {name: claims[name] for name in self.wanted if claims[name]}

    def _air_beside(self, name: str, own: list[Found]) -> list[Found]:
        """Oxygen or argon that the column did part, where the certificate's lines are summed."""
        if not own:
            return []
        peak = own[0].peak
        if names.is_nitrogen_with_oxygen(peak.name or ""):
            return []
        others = air_within(name, self._method) - {name}
        beside = [
            e for e in self._found if e.substance in others and e.peak.channel == peak.channel
        ]
        if any(names.holds_argon(each.peak.name or "") for each in (*own, *beside)):
            beside = [each for each in beside if each.substance != "argon"]
        return [each for each in beside if each not in own]

    def _refuse_undeclared_oxygen(self, nitrogen: list[Found]) -> None:
        """The certificate's nitrogen alone over the area of both would be a wrong factor."""
        for each in nitrogen:
            declared = self.wanted["nitrogen"].peak or self._method.nitrogen_includes_oxygen
            if names.is_nitrogen_with_oxygen(each.peak.name or "") and not declared:
                raise doubt(
                    f"{each} holds oxygen too, which the method does not count in nitrogen",
                    f'Give nitrogen peak = "{each.peak.name}"',
                )

    def _bears_name(self, each: Found, name: str) -> bool:
        label = each.peak.name or ""
        if name == "nitrogen" and "oxygen" in self.wanted and names.is_nitrogen_with_oxygen(label):
            return False
        return each.substance == name or names.folded(label) == names.folded(name)

    def _selected(self, name: str, component: Component, pool: list[Found]) -> list[Found]:
        """The peaks that `peak` and `window_s` pick out."""
        chosen = pool
        if component.peak:
            key = names.folded(component.peak)
            chosen = [each for each in chosen if names.folded(each.peak.name or "") == key]
        if component.window_s:
            chosen = [
                each
                for each in chosen
                if _inside(each.peak, component.window_s)
                or (self._typed and component.peak and each.peak.retention_s is None)
            ]
        if "methane" not in self.wanted:
            chosen = [each for each in chosen if each.substance != "methane"]
        return chosen

    def _single(self, name: str, component: Component, pool: list[Found]) -> list[Found]:
        named = [each for each in pool if self._bears_name(each, name)]
        chosen = named
        if component.peak or component.window_s:
            chosen = self._selected(name, component, pool)
            chosen = [each for each in chosen if each in named] or chosen
            if self._typed and not any(each in named for each in chosen):
                chosen = (chosen or named) if component.peak else (named or chosen)
        if len(chosen) > 1:
            raise doubt(
                f"{len(chosen)} peaks could be {name}: {listed(chosen)}",
                f"Give {name} a channel, a peak or a narrower window_s",
            )
        for each in chosen:
            if not component.peak and each.substance and not _akin(each.substance, name):
                raise doubt(
                    f"The window of {name} holds {each}, which by its name is {each.substance}",
                    "Rename the peak in the GC's method, or correct window_s",
                )
        return chosen

    def _group(
        self, name: str, component: Component, pool: list[Found], owners: Mapping[Found, str]
    ) -> list[Found]:
        members = names.GROUPS[name]
        # What is measured on its own, or within a narrower group, is not the group's.
        apart = {other for other in self.wanted if other in members}
        apart |= {member for other in apart for member in names.GROUPS.get(other, ())}
        free = [
            each for each in pool if each.substance not in apart and owners.get(each) not in apart
        ]
        named = [each for each in free if each.substance == name or each.substance in members]
        chosen = named
        if component.peak or component.window_s:
            chosen = self._selected(name, component, free)
            if self._typed:
                untimed = [e for e in named if e.peak.retention_s is None and e not in chosen]
                chosen = (chosen if component.peak else chosen + untimed) or named
        elif name == "C6+" and not any(each.substance == name for each in named):
            for each in free:
                if names.is_heavier_lump(each.peak.name or ""):
                    raise doubt(f"{each} would be left out of C6+", "Give C6+ a window_s")
        for total in (each for each in names.GROUPS if each == name or each in members):
            chosen = self._without_parts(total, chosen)
        if len({each.peak.channel for each in chosen}) > 1:
            raise doubt(
                f"The peaks of {name} lie on several channels: {listed(chosen)}",
                f"Give {name} its channel",
            )
        return chosen

    def _without_parts(self, group: str, chosen: list[Found]) -> list[Found]:
        """Drop the members of a group whose total is listed too."""
        totals = [each for each in chosen if each.substance == group]
        if not totals:
            return chosen
        parts = [each for each in chosen if each.substance in names.GROUPS[group]]
        beside = [each for each in parts if each.peak.channel == totals[0].peak.channel]
        if sum(e.peak.area for e in beside) > _ROUNDING * sum(e.peak.area for e in totals):
            raise doubt(
                f"{totals[0]} is smaller than {listed(beside)}, so it cannot be their total",
                "Rename that peak in the GC's method, or name the group's peak",
            )
        self._in_total.update(dict.fromkeys(parts, group))
        return [each for each in chosen if each not in parts]

    def _refuse_open_names(
        self, claims: Mapping[str, list[Found]], owners: Mapping[Found, str]
    ) -> None:
        """A component is not `not found` while a peak that may be it goes unused."""
        for name, component in self.wanted.items():
            if claims[name] or component.peak or component.window_s:
                continue
            for each in self._on(component.channel):
                label = each.peak.name or ""
                if each in owners or name not in names.meanings(label):
                    continue
                if each.substance is None:
                    raise doubt(
                        f"{each} does not say which isomer it is",
                        f'Rename it in the GC\'s method, or give its component peak = "{label}"',
                    )
                if each.substance == name:
                    raise doubt(
                        f"{each} is nitrogen with oxygen, but oxygen is measured on its own",
                        "Give nitrogen the channel that parts them, or remove oxygen",
                    )

    def bridges(self) -> Iterator[tuple[str, str, Found]]:
        """A bridge component's peak on each further detector (Part 1, formula 8), by its name."""
        for written, name in self._bridges.items():
            if name not in self.wanted or self._channels[written] is None:
                continue
            pool = [each for each in self._on(written) if each.peak.channel]
            found = self._single(name, Component(), pool)
            if not found and (peak := self.wanted[name].peak):
                found = self._single(name, Component(peak=peak), pool)
            yield from ((written, name, each) for each in found)

    def why_unused(self, each: Found) -> str:
        if each.peak.area <= 0:
            return "its area is not above zero"
        if each in self._in_total:
            return f"already in the total of {self._in_total[each]}"
        if each.substance == "methane" and "methane" not in self.wanted:
            return "methane is found by difference"
        groups = (group for group, members in names.GROUPS.items() if each.substance in members)
        name = next((n for n in (each.substance, *groups) if n in self.wanted), None)
        if name is None:
            if each.substance:
                return f"{each.substance} is not measured"
            return "the name is not recognised" if each.peak.name else "no name, and in no window"
        component = self.wanted[name]
        if each not in self._on(component.channel):
            return f'{name} is taken from channel "{component.channel}"'
        if component.window_s and not _inside(each.peak, component.window_s):
            return f"outside the window of {name}"
        return f"{name} is taken from another peak"


def _akin(substance: str, name: str) -> bool:
    """Whether a peak of that substance may be the component, which may have the lab's own name."""
    return (
        substance == name
        or name in names.GROUPS.get(substance, ())
        or names.canonical(name) is None
    )
