"""What a live run needs of the devices, which the method and the sequence decide."""

from collections.abc import Iterator

from controller.settings.station import Station
from instruments.registry import find_faults, is_manual
from sequences.mistake import Mistake
from sequences.steps import Monitor, Plan, gases_of, streams_of

_SENSORS = {
    "pressure-temperature": ("barometer", "thermometer"),
    "pressure": ("barometer",),
    "none": (),
}


def device_mistakes(devices: dict[str, dict[str, object]]) -> Iterator[Mistake]:
    for fault in find_faults(devices):
        # The drivers word a fault to follow its key: `is missing`, `should be a number`.
        follows = fault.what.startswith(("is ", "should ", "means ", "must "))
        what = f"This {fault.what}" if follows else fault.what[:1].upper() + fault.what[1:]
        yield Mistake("station", ("devices", *fault.path), what, fault.cure)


def rig_mistakes(station: Station, plan: Plan | None) -> Iterator[Mistake]:
    devices, correction = station.devices, station.setup.method.correction
    for role in _SENSORS[correction]:
        if devices and role not in devices:
            yield Mistake(
                "station",
                ("devices", role),
                f'There is no {role}, which correction = "{correction}" needs',
                f'Add one, or {role} = {{ driver = "manual" }} to type its readings in',
            )
    # Without a selector to move, the operator connects each gas by its name.
    if plan and "selector" in devices and not is_manual(devices["selector"]):
        relays = devices["selector"].get("relays")
        yield from _positions(station, plan, len(relays) if isinstance(relays, list) else None)


def _positions(station: Station, plan: Plan, last: int | None) -> Iterator[Mistake]:
    used = {name for step in plan.steps for name in gases_of(step)} | set(plan.recalibrate_with)
    for name, gas in station.setup.gases.items():
        if name in used and (fault := _position_fault(name, gas.position, last)):
            yield Mistake("station", ("gases", name, "position"), *fault)
    for index, step in enumerate(plan.steps):
        for turn, stream in enumerate(streams_of(step)):
            if fault := _position_fault(stream.sample, stream.position, last):
                inner = ("streams", turn) if isinstance(step, Monitor) else ()
                yield Mistake("sequence", ("steps", index, *inner, "position"), *fault)


def _position_fault(name: str, position: int | None, last: int | None) -> tuple[str, str] | None:
    if position is None:
        return f'A run needs the position of "{name}"', "Add the selector's port that it is on"
    if last is not None and position > last:
        return f"The selector has no position {position}", f"Its relays give 1 to {last}"
    return None
