"""Calibration points: a certified gas's series, as one response for each component."""

from collections.abc import Iterable
from dataclasses import dataclass

from sequences.decision import Situation
from sequences.iso6974.responses import (
    direct_signals,
    responses,
    scatter,
    scatter_flags,
    series_flags,
)
from sequences.iso6974.standing import Point
from sequences.metrology.certificates import certified_amounts
from sequences.outcome import Flag
from sequences.phrase import Phrase, phrase
from sequences.procedures.flags import flag
from sequences.procedures.series import Window

_ADVISED_INJECTIONS = 10

# These speak of one step's injections by number, and would mislead on another step's result.
_OWN_FLAGS = ("injection-excluded", "interrupted", "outlier", "peak-missing")


@dataclass(frozen=True, slots=True)
class Measured:
    points: dict[str, Point]
    """By signal."""
    lost: list[Flag]
    """Each certified component that gave no point, and why."""
    flags: list[Flag]


def measure_points(name: str, series: Window, situation: Situation, *, afresh: bool) -> Measured:
    """`afresh` is for a step that may take no repeatability from those before it."""
    method, gas = situation.setup.method, situation.setup.gases[name]
    certified, found = certified_amounts(gas, method), responses(series, method)
    points, lost, flags = {}, [], []
    for key, signal in direct_signals(method).items():
        component = signal.component
        if component not in certified:
            continue
        if key not in found:
            text = phrase(
                "{gas} is certified for {component}, but no injection gave a response of it.",
                gas=name,
                component=component,
            )
            lost.append(flag("no-response", text))
            continue
        earlier = [] if afresh else situation.standing.iso6974.points_of(key)
        if (spread := scatter(component, found[key], method, earlier)) is None:
            lost.append(flag("repeatability-unknown", unknown_repeatability(name, component)))
            continue
        flags += scatter_flags(name, component, spread)
        points[key] = Point(
            gas=name,
            cylinder=gas.cylinder,
            x=certified[component].x,
            u_x=certified[component].U / 2,  # 6.5.3
            y=found[key].mean,
            s=spread.s,
            n=found[key].n,
            dof=spread.dof,
        )
    flags += series_flags(name, series, {key: found[key] for key in points}, method)
    return Measured(points, lost, flags)


def unknown_repeatability(gas: str, component: str) -> Phrase:
    return phrase(
        "{gas} gave only one response of {component}, and no repeatability was established"
        " before (6.8).",
        gas=gas,
        component=component,
    )


def few_injections(count: int) -> list[Flag]:
    if not 1 < count < _ADVISED_INJECTIONS:
        return []
    text = phrase(
        "A standard deviation rests on {count} injections, where ten are advised (6.5.4, 6.8).",
        count=count,
    )
    return [flag("few-injections", text)]


def departures(flags: Iterable[Flag]) -> tuple[Flag, ...]:
    """Those of a calibration's flags that the results resting on it inherit."""
    return tuple(each for each in flags if each.code not in _OWN_FLAGS)
