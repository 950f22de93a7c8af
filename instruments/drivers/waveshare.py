"""The Waveshare Modbus relay family, whose relays can switch themselves off after a set time."""

from collections.abc import Sequence

from instruments.driver import MODULE, Context, Driver
from instruments.drivers.relay_module import TRIES, ModuleSettings, RelayModule
from instruments.errors import DeviceError
from instruments.roles import Identity

_TIMED_ON = 0x0200
_TICKS_PER_S = 10
_MODES = 0x1000
_PULSE_S = 1.0
"""Long enough to be read back after a lost reply or two."""


def _whole_banks(highest: int) -> int:
    """The maker documents reads of eight channels at a time, from the first."""
    return (highest // 8 + 1) * 8


class Waveshare(RelayModule):
    def __init__(self, settings: ModuleSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._modbus.fence_at(_MODES, count=8)

    def identify(self) -> Identity:
        self.relays(self.used or [0])
        # Boards without inputs have no modes.
        modes = self._modbus.optional_registers(_MODES, _whole_banks(max(self.used, default=0)))
        if linked := [relay for relay in self.used if modes and modes[relay]]:
            raise DeviceError(
                self.name,
                f"relay {linked[0]} is controlled by its input (mode {modes[linked[0]]})",
                f"Write 0 to the module's holding register {_MODES + linked[0]:#06x}",
            )
        return Identity(f"Waveshare Modbus relays, {self._modbus.place}")

    def lease_s(self, wanted_s: float) -> float:
        return round(wanted_s * _TICKS_PER_S) / _TICKS_PER_S

    def lease(self, relay: int, seconds: float) -> None:
        for _ in range(TRIES):
            # A relay that is still on from the last lease says nothing of this one.
            acknowledged = self._modbus.write_coil(_TIMED_ON + relay, round(seconds * _TICKS_PER_S))
            if self.is_on(relay) and acknowledged:
                return
        raise self._stuck(relay, "did not take its lease")

    def pulse(self, relay: int) -> None:
        self._modbus.write_coil(_TIMED_ON + relay, round(_PULSE_S * _TICKS_PER_S))
        self._confirm_pulse(relay)

    def relays(self, relays: Sequence[int]) -> list[bool]:
        states = self._modbus.coils(0, _whole_banks(max(relays)))
        return [states[relay] for relay in relays]

    def input(self, number: int) -> bool:
        return self._modbus.inputs(0, _whole_banks(number))[number]


DRIVER = Driver(ModuleSettings, {MODULE: Waveshare})
