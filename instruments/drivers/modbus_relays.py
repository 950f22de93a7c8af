"""Modbus relay modules whose watchdog drops the relays when the host falls silent."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from instruments.driver import MODULE, Context, Driver
from instruments.drivers.relay_module import TRIES, ModuleSettings, RelayModule
from instruments.errors import DeviceError
from instruments.links.modbus import COIL_ON
from instruments.links.settings import Word
from instruments.roles import Identity

_GENERIC_KEYS = ("first_coil", "first_input", "watchdog_register", "watchdog_unit_s")


class ModbusRelaySettings(ModuleSettings):
    model: Literal["icp-das", "wiren-board", "generic"] = "generic"
    watchdog_s: float = Field(default=20, ge=1, le=30)
    first_coil: int = Field(default=0, strict=True, ge=0, le=0xFF00)
    first_input: int = Field(default=0, strict=True, ge=0, le=0xFF00)
    watchdog_register: Word | None = None
    watchdog_unit_s: float = Field(default=1, ge=0.001)

    @model_validator(mode="after")
    def _settable(self) -> Self:
        if self.watchdog_unit_s > self.watchdog_s:
            raise ValueError("watchdog_s is less than one watchdog_unit_s")
        return self

    def role_faults(self, role: str) -> Mapping[str, tuple[str, str]]:
        given = self.model_fields_set
        if self.model == "generic":
            if "watchdog_s" in given and self.watchdog_register is None:
                return {"watchdog_s": ("has nowhere to be written", "Add watchdog_register")}
            return {}
        faults = {
            key: (f"is fixed for {self.model}", 'Remove it, or use model = "generic"')
            for key in _GENERIC_KEYS
            if key in given
        }
        if self.model == "icp-das" and self.watchdog_s > 25.5:
            faults["watchdog_s"] = ("is more than an ICP DAS module can count", "Use 25.5 or less")
        return faults


class _WatchdogModule(RelayModule):
    title: str

    def __init__(self, settings: ModuleSettings, context: Context, unit_s: float, wanted_s: float):
        super().__init__(settings, context)
        self._ticks = int(wanted_s / unit_s + 1e-9)
        self._watchdog_s = round(self._ticks * unit_s, 3)

    def identify(self) -> Identity:
        self.relays(self.used or [0])
        return Identity(f"{self.title}, {self._modbus.place}")

    def lease_s(self, wanted_s: float) -> float | None:
        return self._watchdog_s

    def _hold(self, address: int, value: int, *, coil: bool = False) -> None:
        """Write a setting only if it differs, since it lives in memory that wears out."""
        for tries_left in reversed(range(TRIES + 1)):
            held = self._modbus.coils(address) if coil else self._modbus.registers(address)
            if held[0] == value:
                return
            if tries_left and coil:
                self._modbus.write_coil(address, COIL_ON * value)
            elif tries_left:
                self._modbus.write_register(address, value)
        raise DeviceError(
            self.name,
            f"its watchdog cannot be armed: address {address} does not keep the value {value}",
            "Check the model; the gas is not opened without the watchdog",
        )


class IcpDas(_WatchdogModule):
    title = "ICP DAS relays"
    _SAFE_VALUES, _POWER_ON_VALUES = 0x0080, 0x00A0
    _WRITE_CLEARS_TRIP, _ENABLED, _TRIPPED = 0x0103, 0x0104, 0x010D
    _TIMEOUT = 0x01E8

    def __init__(self, settings: ModbusRelaySettings, context: Context) -> None:
        super().__init__(settings, context, 0.1, settings.watchdog_s)
        self._modbus.fence_at(self._TIMEOUT)

    def arm(self) -> tuple[str, ...]:
        for relay in self.used:
            self._hold(self._SAFE_VALUES + relay, 0, coil=True)
            self._hold(self._POWER_ON_VALUES + relay, 0, coil=True)
        self._hold(self._WRITE_CLEARS_TRIP, 1, coil=True)
        self._hold(self._TIMEOUT, self._ticks)
        self._hold(self._ENABLED, 1, coil=True)
        return ()

    def wake(self) -> None:
        if self._modbus.coils(self._TRIPPED)[0]:
            self._modbus.write_coil(self._TRIPPED, COIL_ON)


class WirenBoard(_WatchdogModule):
    title = "Wiren Board relays"
    _AT_POWER_ON, _TIMEOUT = 6, 8
    _SAFE_STATES, _SAFE_STATE_APPLIES = 930, 938

    def __init__(self, settings: ModbusRelaySettings, context: Context) -> None:
        super().__init__(settings, context, 1.0, settings.watchdog_s)
        self._modbus.fence_at(self._TIMEOUT)

    def arm(self) -> tuple[str, ...]:
        for relay in self.used:
            self._hold(self._SAFE_STATES + relay, 0)
            self._hold(self._SAFE_STATE_APPLIES + relay, 1)
        self._hold(self._AT_POWER_ON, 0)
        self._hold(self._TIMEOUT, self._ticks)
        return ()


class Generic(_WatchdogModule):
    title = "Modbus relays"

    def __init__(self, settings: ModbusRelaySettings, context: Context) -> None:
        super().__init__(settings, context, settings.watchdog_unit_s, settings.watchdog_s)
        self.first_coil = settings.first_coil
        self.first_input = settings.first_input
        self._register = settings.watchdog_register
        self._modbus.fence_at(self._register or 0)

    def lease_s(self, wanted_s: float) -> float | None:
        return None if self._register is None else self._watchdog_s

    def arm(self) -> tuple[str, ...]:
        if self._register is None:
            return ()
        self._hold(self._register, self._ticks)
        return ("the module's safe state cannot be read: prove it with `check --lease-test`",)


def _build(settings: ModbusRelaySettings, context: Context) -> RelayModule:
    if settings.model == "icp-das":
        return IcpDas(settings, context)
    if settings.model == "wiren-board":
        return WirenBoard(settings, context)
    return Generic(settings, context)


DRIVER = Driver(ModbusRelaySettings, {MODULE: _build})
