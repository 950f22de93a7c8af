"""What all Modbus relay modules share, and the settings of devices that are wired to one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, ClassVar

from pydantic import Field

from instruments.driver import Context, DriverSettings
from instruments.errors import DeviceError
from instruments.links.modbus import COIL_ON
from instruments.links.settings import ModbusSettings
from instruments.roles import Device

Channel = Annotated[int, Field(strict=True, ge=0, le=127)]
"""A relay or an input, counted from 0."""

TRIES = 3
_SHORT_PULSE_S = 0.2


class ModuleSettings(ModbusSettings):
    addressed_by: ClassVar[str | None] = "unit_id"


class RelayModule(Device):
    first_coil = 0
    first_input = 0

    def __init__(self, settings: ModuleSettings, context: Context) -> None:
        self.name = context.name
        self.used: list[int] = []
        """The relays that the rig's devices are wired to."""
        self._watch = context.watch
        self._modbus = settings.modbus(context)

    def lease_s(self, wanted_s: float) -> float | None:
        """How long a leased relay stays on by itself; None if for ever."""
        return None

    def arm(self) -> tuple[str, ...]:
        """Make sure that a lease will end by itself. Returns what could not be made sure."""
        return ()

    def wake(self) -> None:
        """Make the module obey again, if it has gone to its safe state."""

    def lease(self, relay: int, seconds: float) -> None:
        """Switch on, or keep on, for as long as `lease_s` says."""
        self.wake()
        self.switch(relay, True)

    def relays(self, relays: Sequence[int]) -> list[bool]:
        first = min(relays)
        states = self._modbus.coils(self.first_coil + first, max(relays) - first + 1)
        return [states[relay - first] for relay in relays]

    def is_on(self, relay: int) -> bool:
        return self.relays([relay])[0]

    def input(self, number: int) -> bool:
        return self._modbus.inputs(self.first_input + number)[0]

    def switch(self, relay: int, on: bool) -> None:
        """Write at once, and return once the relay reads back so."""
        for _ in range(TRIES):
            # Whatever became of the write, the relay's state decides.
            with suppress(DeviceError):
                self._modbus.write_coil(self.first_coil + relay, COIL_ON if on else 0)
            if self.is_on(relay) == on:
                return
        raise self._stuck(relay, f"stays {'off' if on else 'on'}")

    def pulse(self, relay: int) -> None:
        """Close the contact at once, exactly once, and never leave it closed."""
        try:
            self._modbus.write_coil(self.first_coil + relay, COIL_ON)
            self._confirm_pulse(relay)
            self._watch.sleep(_SHORT_PULSE_S)
        finally:
            with self._watch.shielded(), self._watch.within(1.0):
                self.switch(relay, False)

    def _confirm_pulse(self, relay: int) -> None:
        if not self.is_on(relay):
            raise self._stuck(relay, "was not seen to close")

    def _stuck(self, relay: int, how: str) -> DeviceError:
        cure = "Check the module, and that no input controls this relay"
        return DeviceError(self.name, f"relay {relay} {how}", cure)


class OnModule(DriverSettings):
    module: str = "relays"

    def relays_used(self) -> Mapping[str, Sequence[int]]:
        """By the key that names them."""
        return {}

    def inputs_used(self) -> Mapping[str, Sequence[int]]:
        return {}

    def attach(self, context: Context) -> RelayModule:
        module = context.devices[self.module]
        assert isinstance(module, RelayModule)
        module.used += [relay for relays in self.relays_used().values() for relay in relays]
        return module
