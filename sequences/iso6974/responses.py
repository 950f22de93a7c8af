"""From areas to responses: the pressure correction, bridging, and the scatter of a series."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from sequences.assignment import wanted_components
from sequences.iso6974.standing import Point
from sequences.method import Method
from sequences.metrology.grubbs import find_outlier
from sequences.metrology.uncertain import student_factor
from sequences.names import folded
from sequences.outcome import Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag
from sequences.procedures.series import Dose, Window

_OUT_OF_CONTROL = 3
"""Scatter this many times the established one shows that the latter no longer holds (6.8)."""
_NOT_CLOSE = 1 / 3
"""A peak this much smaller is not close in the sense of 6.8, note 2, which names no figure."""
_ROUNDING = 1e-5
"""A relative scatter that the rounding of areas explains."""


@dataclass(frozen=True, slots=True)
class Signal:
    """A peak that is measured: a component's own, or a bridge component's on a further detector."""

    component: str
    further_channel: str | None = None
    reference: str | None = None
    """Of an indirect component (5.4)."""


def signals(method: Method) -> dict[str, Signal]:
    """By name. Only Annex B calibrates a bridge component twice, as `propane @ FID`."""
    found = {
        name: Signal(name, reference=component.factor_from)
        for name, component in wanted_components(method).items()
    }
    if method.iso6974.reconciles:
        for channel, name in method.iso6974.bridges.items():
            found[f"{name} @ {channel}"] = Signal(name, further_channel=channel)
    return found


def direct_signals(method: Method) -> dict[str, Signal]:
    return {name: signal for name, signal in signals(method).items() if signal.reference is None}


def same_channel(one: str | None, other: str | None) -> bool:
    return folded(one or "") == folded(other or "")


def bridge_of(component: str, method: Method) -> tuple[str, str] | None:
    """The channel of a component that lies on a further detector, and its bridge component."""
    own = wanted_components(method)[component].channel
    bridges = method.iso6974.bridges.items()
    return next((bridge for bridge in bridges if same_channel(bridge[0], own)), None)


@dataclass(frozen=True, slots=True)
class Response:
    runs: Mapping[int, float]
    """By injection; one that lacks the peak is left out."""
    mean: float

    @property
    def n(self) -> int:
        return len(self.runs)

    @property
    def s(self) -> float:
        """Of one injection; needs two."""
        centre = fmean(self.runs.values())
        return math.hypot(*(y - centre for y in self.runs.values())) / math.sqrt(self.n - 1)


def responses(series: Window, method: Method) -> dict[str, Response]:
    """Of every signal that at least one injection shows."""
    found = {name: _response(signal, series, method) for name, signal in signals(method).items()}
    return {name: response for name, response in found.items() if response}


def _response(signal: Signal, series: Window, method: Method) -> Response | None:
    own = _corrected(signal, series)
    bridge = None if method.iso6974.reconciles else bridge_of(signal.component, method)
    if bridge is None:
        return Response(own, fmean(own.values())) if own else None
    channel, shared = bridge
    first = _response(Signal(shared), series, method)
    further = _corrected(Signal(shared, channel), series)
    if first is None or not (whole := [n for n in own if n in first.runs and n in further]):
        return None
    y, y_first, y_further = (fmean(runs[n] for n in whole) for runs in (own, first.runs, further))
    runs = {n: own[n] * first.runs[n] / further[n] for n in whole}  # (12)
    return Response(runs, y * y_first / y_further)  # (4), (8)


def _corrected(signal: Signal, series: Window) -> dict[int, float]:
    return {dose.number: y for dose in series if (y := _area(signal, dose))}


def _area(signal: Signal, dose: Dose) -> float | None:
    """Divided by q (Annex F)."""
    if signal.further_channel is None or dose.q is None:
        return dose.areas.get(signal.component)
    for channel, areas in dose.injection.channel_areas.items():
        area = areas.get(signal.component, 0)
        if same_channel(channel, signal.further_channel) and 0 < area < math.inf:
            return area / dose.q
    return None


def series_flags(
    gas: str, series: Window, found: Mapping[str, Response], method: Method
) -> list[Flag]:
    """Peaks that some injections lack, and outliers (Annex E)."""
    flags, named = [], signals(method)
    for name, response in found.items():
        component = named[name].component
        if lacking := [str(dose.number) for dose in series if dose.number not in response.runs]:
            text = phrase(
                "{gas}: no response of {component} in injection {numbers}; the others were used.",
                gas=gas,
                component=component,
                numbers=", ".join(lacking),
            )
            flags.append(flag("peak-missing", text))
        if outlier := find_outlier(list(response.runs.values())):
            text = phrase(
                "{gas}: {component} in injection {number} is an outlier by Grubbs' test"
                " ({value:.2f}, limit {limit:.2f}). It was kept; exclude it only for a technical"
                " reason.",
                gas=gas,
                component=component,
                number=list(response.runs)[outlier.index],
                value=outlier.statistic,
                limit=outlier.critical,
            )
            flags.append(flag("outlier", text))
    return flags


@dataclass(frozen=True, slots=True)
class Scatter:
    """The standard deviation of one injection's response."""

    s: float
    dof: int | None
    """None where the lab stated it."""
    established: bool
    doubtful: bool = False
    """If established, on a far larger peak; if the series' own, far beyond the established one."""


def scatter(
    component: str, response: Response, method: Method, earlier: Iterable[Point]
) -> Scatter | None:
    """The series' own, or one established before (6.8); None if there is neither."""
    own = Scatter(response.s, response.n - 1, established=False) if response.n > 1 else None
    floor = _ROUNDING * response.mean
    if stated := method.iso6974.rsd_percent.get(component):
        before = Scatter(response.mean * stated / 100, None, established=True)
    elif near := min(earlier, key=lambda p: abs(math.log(p.y / response.mean)), default=None):
        ratio = response.mean / near.y
        before = Scatter(ratio * near.s, near.dof, established=True, doubtful=ratio < _NOT_CLOSE)
        floor = max(floor, near.s)  # a smaller peak may well scatter as much as a larger one
    else:
        return own
    if own is None:
        return before
    if method.iso6974.repeatability == "established":
        return replace(own, doubtful=True) if own.s > _OUT_OF_CONTROL * before.s else before
    limit = student_factor(_OUT_OF_CONTROL, before.dof or math.inf) * max(before.s, floor)
    return replace(own, doubtful=own.s > limit)


def scatter_flags(gas: str, component: str, found: Scatter) -> list[Flag]:
    if not found.doubtful:
        return []
    if found.established:
        text = phrase(
            "{gas}: the repeatability of {component} was established on a far larger peak, so U"
            " may be too small. State rsd_percent, or inject more often (6.8, note 2).",
            gas=gas,
            component=component,
        )
        return [flag("repeatability-distant", text)]
    text = phrase(
        "{gas}: the responses of {component} scatter far more than was established, so their own"
        " standard deviation was used (6.8).",
        gas=gas,
        component=component,
    )
    return [flag("repeatability-exceeded", text)]
