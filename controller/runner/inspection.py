"""Asking every device before a start. Nothing moves, and no gas is opened."""

from dataclasses import dataclass, field

from controller.problems import Problem
from controller.runner.ambient import needed_readings, sensors_of
from controller.runner.notifier import notify_fault
from controller.runner.purge import LEAST_FLOW_CM3_MIN
from controller.settings.station import Station
from instruments.errors import DeviceError
from instruments.rig import Rig
from instruments.roles import Identity
from instruments.watch import Watch
from sequences.steps import Plan, gases_of, streams_of

_ANSWER_WITHIN_S = 8.0


@dataclass
class Inspection:
    station: Station
    identities: dict[str, Identity] = field(default_factory=dict)
    states: dict[str, str] = field(default_factory=dict)
    """What each device reads, or where it stands."""
    errors: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        """One emulator among the devices is enough."""
        return any(identity.simulated for identity in self.identities.values())

    def refuse(self, path: tuple[str, ...], what: str, cure: str) -> None:
        self.problems.append(Problem(str(self.station.path), ".".join(path), what, cure, path))


def inspect_rig(station: Station, plan: Plan | None, rig: Rig, watch: Watch) -> Inspection:
    found = Inspection(station)
    for name, device in rig.devices.items():
        try:
            with watch.within(_ANSWER_WITHIN_S):
                found.identities[name] = identity = device.identify()
                found.states[name] = _state_of(name, station, rig)
        except DeviceError as error:
            found.errors[name] = error.what
            cure = error.cure or "Check its cable, its power and its port in the station file"
            # A dead relay module is told once, not again for each of its users.
            if not any(problem.what == error.what for problem in found.problems):
                found.refuse(("devices", name), error.what, cure)
        else:
            found.warnings += [f"{name}: {warning}" for warning in identity.warnings]
    _check_half_manual(found, rig)
    if plan:
        _check_positions(found, plan, rig)
    if fault := notify_fault(station):
        found.refuse(("notify", "urls"), *fault)
    found.warnings += _advice(station, rig)
    return found


def _state_of(name: str, station: Station, rig: Rig) -> str:
    for sensor in sensors_of(station, rig).values():
        if sensor.role == name:
            return f"{sensor.reading():.2f} {sensor.unit}"
    if name == "selector" and rig.selector:
        return f"at {position}" if (position := rig.selector.position()) else "at no port"
    if name == "injector" and rig.injector:
        return f"at {rig.injector.position() or 'neither load nor inject'}"
    if name == "flow" and rig.flow:
        return f"{rig.flow.flow_cm3_min():.1f} cm³/min"
    if name == "shutoff" and rig.shutoff:
        return "open" if rig.shutoff.is_open() else "closed"
    if name == "gc" and rig.gc:
        return {True: "ready", False: "not ready", None: "gives no ready signal"}[rig.gc.is_ready()]
    if name == "gas_detector" and rig.gas_detector:
        return "tripped" if rig.gas_detector.tripped() else "clear"
    return ""


def is_by_hand(rig: Rig) -> bool:
    """The operator purges and injects."""
    return rig.shutoff is None or "injector" in rig.manual


def _check_half_manual(found: Inspection, rig: Rig) -> None:
    """The runner cannot move one valve safely while a person has another."""
    for role in ("selector", "shutoff", "injector"):
        if is_by_hand(rig) and role in rig.devices:
            what = "It cannot be driven on a station whose shutoff or injection valve is manual"
            found.refuse(("devices", role), what, 'Give it driver = "manual", and work it by hand')


def _check_positions(found: Inspection, plan: Plan, rig: Rig) -> None:
    if rig.selector is None or (count := rig.selector.positions) is None:
        return
    gases = found.station.setup.gases
    names = [*plan.recalibrate_with, *(name for step in plan.steps for name in gases_of(step))]
    wanted = {name: gases[name].position for name in names}
    wanted |= {one.sample: one.position for step in plan.steps for one in streams_of(step)}
    for name, position in wanted.items():
        if position and position > count:
            what = f"It has {count} positions, and {name} is at position {position}"
            found.refuse(("devices", "selector"), what, f"Use a position from 1 to {count}")


def _advice(station: Station, rig: Rig) -> list[str]:
    advice = []
    if rig.shutoff and rig.shutoff.lease_s is None:
        advice.append(
            "shutoff: it has no lease or watchdog, so the gas flows on if this PC dies in mid-purge"
        )
    if station.sampling and station.sampling.purge_flow_cm3_min < 1.1 * LEAST_FLOW_CM3_MIN:
        advice.append("purge_flow_cm3_min is so near 25 that noise will leave much gas uncounted")
    typed = set(needed_readings(station)) - set(sensors_of(station, rig))
    if typed or is_by_hand(rig):
        advice.append("This station needs an operator at every injection")
    elif rig.selector is None:
        advice.append("This station has no selector: it needs an operator at every change of gas")
    return advice
