"""The rig under an operator's hands, with the guards that a run has."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from controller.runner.ambient import sensors_of
from controller.runner.safety import STOPPED_CM3_MIN, Safety, close_gas, make_safe
from controller.settings.station import Station
from controller.tui.words import _, gc_state, number, shutoff_state
from instruments.errors import DeviceError
from instruments.rig import Rig
from instruments.watch import Watch

OPEN_FOR_S = 60.0
_READ_WITHIN_S = 1.5
_SWITCH_WITHIN_S = 5.0
_MOVE_WITHIN_S = 20.0


class Refused(Exception):
    """A guard said no. Nothing has moved."""


@dataclass
class Hands:
    """A `DeviceError` from an order must be followed by `secure`."""

    station: Station
    rig: Rig
    watch: Watch
    states: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    _closes_at: float | None = None
    _renewed_at: float = -math.inf

    @property
    def open_for_s(self) -> float | None:
        """What is left of the time for which the gas was opened."""
        now = self.watch.clock.monotonic()
        return None if self._closes_at is None else max(0.0, self._closes_at - now)

    def open_gas(self, seconds: float = OPEN_FOR_S) -> None:
        rig, sampling = self.rig, self.station.sampling
        if rig.shutoff is None or rig.shutoff.lease_s is None:
            raise Refused(_("The shutoff has no lease, so it is not opened by hand from here"))
        with self.watch.within(_SWITCH_WITHIN_S):
            if rig.gas_detector and rig.gas_detector.tripped():
                raise Refused(_("The gas detector has tripped"))
            if rig.injector:
                rig.injector.load()
            self._renewed_at = self.watch.clock.monotonic()
            self._closes_at = self._renewed_at + min(seconds, OPEN_FOR_S)
            rig.shutoff.open()
            if rig.flow and sampling:
                rig.flow.set_flow(sampling.purge_flow_cm3_min)

    def close_gas(self) -> None:
        self._closes_at = None
        if faults := close_gas(self.rig, self.watch).faults:
            role, said = next(iter(faults.items()))
            raise DeviceError(role, said.removeprefix(f"{role}: "))

    def select(self, position: int) -> None:
        selector = self.rig.selector
        if selector is None:
            raise Refused(_("This station has no selector"))
        if not 1 <= position <= (selector.positions or position):
            raise Refused(_("The selector has ports 1 to {n}", n=selector.positions))
        with self.watch.within(_MOVE_WITHIN_S):
            # A selector opens each port that it passes.
            self._require_no_gas()
            selector.move_to(position)

    def turn_valve(self) -> None:
        injector = self.rig.injector
        if injector is None:
            raise Refused(_("This station has no injection valve of its own"))
        with self.watch.within(_SWITCH_WITHIN_S):
            if injector.position() == "load":
                self._require_no_gas()
                injector.inject()
            else:
                injector.load()

    def secure(self) -> Safety:
        self._closes_at = None
        return make_safe(self.rig, self.watch)

    def tend(self) -> None:
        """Keep the lease for as long as the gas may flow, and no longer."""
        shutoff, detector, now = (
            self.rig.shutoff,
            self.rig.gas_detector,
            self.watch.clock.monotonic(),
        )
        if self._closes_at is None or shutoff is None:
            return
        with self.watch.within(_READ_WITHIN_S):
            if detector and detector.tripped():
                raise DeviceError("gas_detector", _("The gas detector has tripped"))
            if now >= self._closes_at:
                self.close_gas()
            elif now - self._renewed_at > (shutoff.lease_s or 0) / 4:
                self._renewed_at = now
                shutoff.open()

    def read(self, name: str) -> None:
        """While gas flows only its own path is read, so that no dead sensor delays the closing."""
        reader = self._readers().get(name)
        flowing = self._closes_at is not None
        if reader is None or (flowing and name not in ("flow", "shutoff")):
            return
        try:
            with self.watch.within(_READ_WITHIN_S):
                self.states[name] = reader()
        except DeviceError as error:
            self.states.pop(name, None)
            self.errors[name] = error.what
            if flowing:
                raise

    def _require_no_gas(self) -> None:
        shutoff, flow = self.rig.shutoff, self.rig.flow
        if shutoff is None:
            raise Refused(_("With no shutoff, nothing proves that the gas is closed"))
        if self._closes_at is not None or shutoff.is_open():
            raise Refused(_("Close the gas first"))
        if flow and flow.flow_cm3_min() > STOPPED_CM3_MIN:
            raise Refused(_("Gas is still flowing"))

    def _readers(self) -> dict[str, Callable[[], str]]:
        rig, readers = self.rig, dict[str, Callable[[], str]]()
        for sensor in sensors_of(self.station, rig).values():
            readers[sensor.role] = partial(_measured, sensor.reading, sensor.unit)
        if selector := rig.selector:
            readers["selector"] = lambda: _("port {position}", position=selector.position() or "—")
        if injector := rig.injector:
            readers["injector"] = lambda: _(injector.position() or "—")
        if flow := rig.flow:
            readers["flow"] = partial(_measured, flow.flow_cm3_min, "cm³/min")
        if shutoff := rig.shutoff:
            readers["shutoff"] = lambda: shutoff_state(shutoff.is_open())
        if gc := rig.gc:
            readers["gc"] = lambda: gc_state(gc.is_ready())
        if detector := rig.gas_detector:
            readers["gas_detector"] = lambda: _("tripped") if detector.tripped() else _("clear")
        return readers


def _measured(read: Callable[[], float], unit: str) -> str:
    return f"{number(read(), '.2f')} {_(unit)}"
