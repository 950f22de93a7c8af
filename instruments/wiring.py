"""What is wrong between devices: a relay used twice, a port at two speeds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from instruments.driver import DriverSettings
from instruments.drivers.relay_module import OnModule
from instruments.links.settings import LinkSettings


@dataclass(frozen=True, slots=True)
class SettingsFault:
    path: tuple[str | int, ...]
    """The keys below `devices`."""
    what: str
    cure: str


def wiring_faults(
    devices: Mapping[str, DriverSettings], modules: Sequence[str]
) -> Iterator[SettingsFault]:
    wired = {key: one for key, one in devices.items() if isinstance(one, OnModule)}
    linked = {key: one for key, one in devices.items() if isinstance(one, LinkSettings)}
    yield from _missing_modules(wired, modules)
    yield from _channels_used_twice(wired)
    for (first_key, first), (key, second) in combinations(linked.items(), 2):
        if first.link_key == second.link_key:
            yield from _clashes(first_key, first, key, second)


def _missing_modules(
    wired: Mapping[str, OnModule], modules: Sequence[str]
) -> Iterator[SettingsFault]:
    for key, settings in wired.items():
        if settings.module not in modules:
            cure = f'add {settings.module} = {{ driver = "waveshare", port = "..." }}'
            if modules:
                cure = f"write module = {' or '.join(map(repr, modules))}, or {cure}"
            what = f"there is no relay module {settings.module!r}"
            yield SettingsFault((key, "module"), what, cure[0].upper() + cure[1:])


def _channels_used_twice(wired: Mapping[str, OnModule]) -> Iterator[SettingsFault]:
    users: dict[tuple[str, str, int], str] = {}
    for key, settings in wired.items():
        for kind, used in (("relay", settings.relays_used()), ("input", settings.inputs_used())):
            for own, number in ((own, n) for own, numbers in used.items() for n in numbers):
                channel = (settings.module, kind, number)
                if channel in users:
                    yield SettingsFault(
                        (key, own),
                        f"{kind} {number} of {settings.module} is also used by {users[channel]}",
                        f"Give each its own {kind}",
                    )
                users.setdefault(channel, f"{key}.{own}")


def _clashes(
    first_key: str, first: LinkSettings, key: str, second: LinkSettings
) -> Iterator[SettingsFault]:
    if differing := [name for name, value in first.line.items() if second.line[name] != value]:
        theirs = ", ".join(f"{name} = {first.line[name]!r}" for name in differing)
        yield SettingsFault(
            (key, differing[0]),
            f"it shares {second.place} with {first_key}, which has {theirs}",
            "Devices on one port need the same line settings: set them alike, or correct the port",
        )
    address = second.addressed_by
    if address and address == first.addressed_by:
        ours, theirs = getattr(second, address), getattr(first, address)
        same_kind = isinstance(ours, int) or type(first) is type(second)
        if same_kind and (ours == theirs or None in (ours, theirs)):
            yield SettingsFault(
                (key, address),
                f"it shares {second.place} with {first_key}, and no {address} tells them apart",
                f"Give each its own {address}, or correct the port",
            )
