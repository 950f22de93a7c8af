"""A GC started and watched through Modbus registers that the user assigns (Chromatec Crystal)."""

from pydantic import Field

from instruments.driver import Context, Driver
from instruments.drivers.folder_gc import FolderGc, FolderGcSettings
from instruments.errors import DeviceError
from instruments.links.modbus import Table
from instruments.links.settings import ModbusSettings, Timeout, Word
from instruments.roles import Identity


class ModbusGcSettings(ModbusSettings, FolderGcSettings):
    status_register: Word
    status_table: Table = "holding"
    ready_values: tuple[Word, ...] = Field(default=(4,), min_length=1)
    command_register: Word
    start_value: Word = 6
    injects: bool = True
    timeout_s: Timeout = 0.4


class ModbusGc(FolderGc):
    def __init__(self, settings: ModbusGcSettings, context: Context) -> None:
        super().__init__(settings, context)
        self.injects = settings.injects
        self._settings = settings
        self._modbus = settings.modbus(context)

    def identify(self) -> Identity:
        description = f"Modbus GC, {self._modbus.place}, status {self._status()}"
        return Identity(description, warnings=self._folder.check())

    def is_ready(self) -> bool:
        return self._status() in self._settings.ready_values

    def start(self) -> None:
        settings = self._settings
        acknowledged = self._modbus.write_register(settings.command_register, settings.start_value)
        if acknowledged and settings.host:
            return
        # On a serial line the acknowledgement may be an echo; a status read cannot be.
        if self.is_ready() and not acknowledged:
            raise DeviceError(
                self._name, "the start was not acknowledged", "Check the GC's Modbus server"
            )

    def _status(self) -> int:
        return self._modbus.registers(
            self._settings.status_register, table=self._settings.status_table
        )[0]


DRIVER = Driver(ModbusGcSettings, {"gc": ModbusGc})
