"""A selector made of normally closed solenoid valves on relays. Never are two open."""

from collections.abc import Mapping, Sequence

from pydantic import Field

from instruments.driver import Context, Driver
from instruments.drivers.relay_module import Channel, OnModule
from instruments.errors import DeviceError
from instruments.roles import Identity, Selector


class SolenoidSettings(OnModule):
    relays: tuple[Channel, ...] = Field(min_length=1)
    break_s: float = Field(default=0.2, ge=0, le=5)
    """For a valve to seat after its relay has dropped."""

    def relays_used(self) -> Mapping[str, Sequence[int]]:
        return {"relays": self.relays}


class Solenoids(Selector):
    def __init__(self, settings: SolenoidSettings, context: Context) -> None:
        self.positions = len(settings.relays)
        self._name = context.name
        self._watch = context.watch
        self._module = settings.attach(context)
        self._relays = settings.relays
        self._break_s = settings.break_s

    def identify(self) -> Identity:
        self._open_relays()
        relays = ", ".join(map(str, self._relays))
        return Identity(f"solenoid valves on relays {relays} of {self._module.name}")

    def position(self) -> int | None:
        opened = self._open_relays()
        if len(opened) > 1:
            raise DeviceError(
                self._name,
                f"relays {' and '.join(map(str, opened))} are on at once",
                "Check that nothing else drives the module",
            )
        return self._relays.index(opened[0]) + 1 if opened else None

    def move_to(self, position: int) -> None:
        if not 1 <= position <= len(self._relays):
            raise DeviceError(
                self._name, f"it has no position {position}", f"Use 1 to {len(self._relays)}"
            )
        wanted = self._relays[position - 1]
        if self._open_relays() == [wanted]:
            return
        self.release()
        self._watch.sleep(self._break_s)
        if not self._watch.left_s():
            raise DeviceError(self._name, "no time was left for the last valve to close")
        self._module.wake()
        self._module.switch(wanted, True)
        if self._open_relays() != [wanted]:
            self.release()
            raise DeviceError(
                self._name,
                f"position {position} did not stay the only one open",
                "Check that nothing else drives the module",
            )

    def release(self) -> None:
        failures = []
        for relay in self._open_relays():
            try:
                self._module.switch(relay, False)
            except DeviceError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _open_relays(self) -> list[int]:
        states = self._module.relays(self._relays)
        return [relay for relay, on in zip(self._relays, states, strict=True) if on]


DRIVER = Driver(SolenoidSettings, {"selector": Solenoids})
