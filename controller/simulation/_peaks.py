"""A chromatogram in which the station's `[method.components]` finds its peaks."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sequences.method import Component, Method
from sim.bench import Cylinder, Elution


class Species(NamedTuple):
    usual_percent: float
    elutes_at: float
    """As a share of the analysis."""
    carbon_atoms: int
    """Zero for what a flame does not see."""
    tcd_response: float
    """Against propane; from pentanes on, after Part 1, Table D.2."""


_SPECIES = {
    "helium": Species(0.012, 0.04, 0, 1.6),
    "hydrogen": Species(0.004, 0.055, 0, 2.4),
    "oxygen": Species(0.008, 0.08, 0, 0.62),
    "nitrogen": Species(0.8, 0.1, 0, 0.65),
    "methane": Species(95, 0.14, 1, 0.55),
    "carbon-dioxide": Species(0.25, 0.2, 0, 0.74),
    "ethane": Species(3, 0.25, 2, 0.79),
    "propane": Species(0.9, 0.33, 3, 1.0),
    "methanol": Species(0.005, 0.37, 1, 0.85),
    "isobutane": Species(0.13, 0.41, 4, 1.2),
    "n-butane": Species(0.16, 0.45, 4, 1.25),
    "neopentane": Species(0.003, 0.49, 5, 1 / 0.75),
    "isopentane": Species(0.03, 0.54, 5, 1 / 0.73),
    "n-pentane": Species(0.025, 0.58, 5, 1 / 0.73),
    "n-hexane": Species(0.015, 0.69, 6, 1 / 0.64),
    "hexanes": Species(0.017, 0.66, 6, 1 / 0.64),
    "C6+": Species(0.025, 0.68, 6, 1 / 0.64),
    "benzene": Species(0.003, 0.73, 6, 1.5),
    "heptanes": Species(0.006, 0.79, 7, 1.8),
    "n-heptane": Species(0.005, 0.81, 7, 1.8),
    "toluene": Species(0.002, 0.85, 7, 1.7),
    "octanes": Species(0.002, 0.91, 8, 2.0),
    "n-octane": Species(0.002, 0.93, 8, 2.0),
}
_MEMBERS = {
    "hexanes": ("2-methylpentane", "3-methylpentane", "n-hexane"),
    "heptanes": ("2-methylhexane", "3-methylhexane", "n-heptane"),
    "octanes": ("2-methylheptane", "3-methylheptane", "n-octane"),
    "C6+": ("2-methylpentane", "n-hexane", "n-heptane"),
}
_SHARES = (0.25, 0.45, 0.3)
_FID, _TCD = re.compile("fid|пид", re.IGNORECASE), re.compile("tcd|дтп", re.IGNORECASE)
_AREA_PER_CARBON, _AREA_PER_TCD_UNIT = 1130.0, 1740.0


def species(name: str) -> Species:
    """A component of the lab's own is a trace that elutes where its name says."""
    return _SPECIES.get(name, Species(0.02, 0.15 + sum(name.encode()) % 71 / 100, 0, 1.0))


def elutions_for(
    method: Method, run_s: float, certified: Sequence[Cylinder], gc_driver: str | None
) -> tuple[Elution, ...]:
    layout = _Layout(method, run_s, gc_driver)
    elutions = []
    for name, component in layout.components.items():
        richest = max((c.composition.get(name, 0) for c in certified), default=0)
        full_percent = richest or species(name).usual_percent
        for channel in layout.channels(name):
            response = layout.response(name, channel)
            elutions += [
                Elution(name, label, channel, retention_s, share * response, full_percent)
                for label, retention_s, share in layout.peaks(name, component)
            ]
    return tuple(elutions)


class _Layout:
    def __init__(self, method: Method, run_s: float, gc_driver: str | None) -> None:
        self._method, self._run_s = method, run_s
        self.components = {"methane": Component(), **method.components}
        self._bridges = method.iso6974.bridges if method.name == "iso6974" else {}
        written = [c.channel for c in self.components.values() if c.channel]
        first = [channel for channel in written if channel not in self._bridges]
        micro = gc_driver == "fusion"
        self._tcd = next(filter(_TCD.search, first), "moduleA:tcd" if micro else "TCD2 B")
        self._fid = next(filter(_FID.search, first), "moduleB:tcd" if micro else "FID1 A")
        if self._bridges:
            # Whatever names no channel is on the first detector.
            self._fid = self._tcd = next(
                iter(first), "TCD1 A" if self._tcd in written else self._tcd
            )

    def channels(self, name: str) -> list[str]:
        further = [channel for channel, bridge in self._bridges.items() if bridge == name]
        return list(dict.fromkeys([self._channel(name), *further]))

    def _channel(self, name: str) -> str:
        component = self.components[name]
        donor = self.components.get(component.factor_from or "", component)
        burns = species(component.factor_from or name).carbon_atoms > 1
        return component.channel or donor.channel or (self._fid if burns else self._tcd)

    def response(self, name: str, channel: str) -> float:
        donor = self.components[name].factor_from
        if donor not in self.components or donor is None:
            return self._own_response(name, channel)
        donors = self._own_response(donor, self._channel(donor))
        if self._method.name != "iso6974":
            return donors
        if factor := self._method.iso6974.factors.get(name):
            return donors / factor.K
        return self._own_response(name, channel)

    def _own_response(self, name: str, channel: str) -> float:
        written = any(channel == component.channel for component in self.components.values())
        told = written and (_FID.search(channel) or _TCD.search(channel))
        stated = None if told else self._method.iso6974.detector
        kind = species(name)
        if kind.carbon_atoms and _FID.search(stated or channel):
            return _AREA_PER_CARBON * kind.carbon_atoms
        return _AREA_PER_TCD_UNIT * kind.tcd_response

    def peaks(self, name: str, component: Component) -> list[tuple[str, float, float]]:
        """Each one's label, retention time and share of the component."""
        window = component.window_s
        usual_s = sum(window) / 2 if window else species(name).elutes_at * self._run_s
        if name not in _MEMBERS or component.peak:
            return [(component.peak or name, self._free_time_s(name, usual_s), 1.0)]
        apart_s = (window[1] - window[0]) / 4 if window else 0.02 * self._run_s
        return [
            (
                "" if window else name if member in self.components else member,
                self._free_time_s(name, usual_s + (n - 1) * apart_s),
                share,
            )
            for n, (member, share) in enumerate(zip(_MEMBERS[name], _SHARES, strict=True))
        ]

    def _free_time_s(self, name: str, wanted_s: float) -> float:
        """The nearest time that lies in its own window, and well clear of the others'."""
        windows = {n: c.window_s for n, c in self.components.items() if c.window_s}
        low, high = windows.pop(name, (0.0, self._run_s))
        taken = [
            window
            for other, window in windows.items()
            if self.components[other].channel in (None, *self.channels(name))
        ]
        grid = [low + (high - low) * n / 100 for n in range(5, 96)]
        for time_s in sorted([wanted_s, *grid], key=lambda time_s: abs(time_s - wanted_s)):
            if not any(0.98 * first <= time_s <= 1.02 * last for first, last in taken):
                return time_s
        return wanted_s
