"""The one way to the safe state: gas off, valve at load."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from instruments.errors import DeviceError
from instruments.rig import Rig
from instruments.roles import Flow
from instruments.watch import Watch

STOPPED_CM3_MIN = 2.5
"""A tenth of the least purge flow: a meter's zero is rarely better."""

_FIRST_TRY_S = 0.4
_SECOND_TRY_S = 2.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Safety:
    faults: dict[str, str]
    """What each device that did not confirm said, by its role."""
    flow_cm3_min: float | None = None
    """As measured afterwards."""

    @property
    def gas_is_off(self) -> bool:
        """The meter has the last word: a relay that has dropped does not prove a closed valve."""
        if self.flow_cm3_min is None:
            return "shutoff" not in self.faults
        return self.flow_cm3_min <= STOPPED_CM3_MIN

    @property
    def confirmed(self) -> bool:
        return not self.faults

    def __str__(self) -> str:
        return "; ".join(self.faults.values())


def close_gas(rig: Rig, watch: Watch) -> Safety:
    """One quick try at gas off, for a moment when the valve may still be at inject."""
    return Safety(_carry_out(_orders(rig, valve=False), watch, (_FIRST_TRY_S,)))


def make_safe(rig: Rig, watch: Watch) -> Safety:
    faults = _carry_out(_orders(rig, valve=True), watch)
    if rig.flow is None or rig.shutoff is None or "flow" in faults:
        return Safety(faults)
    readings: list[float] = []
    order = partial(_await_no_flow, rig.flow, watch, readings)
    faults |= _carry_out({"flow": order}, watch, (_SECOND_TRY_S,))
    return Safety(faults, readings[-1] if readings else None)


def _await_no_flow(flow: Flow, watch: Watch, readings: list[float]) -> None:
    while True:
        readings.append(flow.flow_cm3_min())
        if readings[-1] <= STOPPED_CM3_MIN:
            return
        if watch.left_s() < 0.3:
            what = f"{readings[-1]:.1f} cm³/min still flows"
            raise DeviceError("flow", what, "Close the cylinders by hand")
        watch.sleep(0.1)


def _orders(rig: Rig, *, valve: bool) -> dict[str, Callable[[], None]]:
    orders: dict[str, Callable[[], None]] = {}
    if rig.shutoff:
        orders["shutoff"] = rig.shutoff.close
    if rig.flow:
        orders["flow"] = partial(rig.flow.set_flow, 0)
    if rig.injector and valve:
        orders["injector"] = rig.injector.load
    if rig.selector:
        orders["selector"] = rig.selector.release
    return orders


def _carry_out(
    orders: dict[str, Callable[[], None]],
    watch: Watch,
    tries_s: tuple[float, ...] = (_FIRST_TRY_S, _SECOND_TRY_S),
) -> dict[str, str]:
    """Every device gets a short first try, so a dead one holds up no other for long."""
    faults = dict.fromkeys(orders, "")
    for allowed_s in tries_s:
        for role in list(faults):
            try:
                with watch.shielded(), watch.within(allowed_s):
                    orders[role]()
            except Exception as error:  # Even a driver's bug must not stop the others.
                faults[role] = (
                    str(error) if isinstance(error, DeviceError) else f"{role}: {error!r}"
                )
                _log.warning("not confirmed safe: %s", faults[role])
            else:
                del faults[role]
    return faults
