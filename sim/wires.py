"""The lab's ports, opened in process by the names that the station gives them."""

import errno
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from sim.line import Connection, Line, Settings

if TYPE_CHECKING:
    import httpx


class LabWires:
    def __init__(self, lines: Mapping[str, Line]) -> None:
        self.lines = lines

    def serial(self, port: str, line: Mapping[str, int | str]) -> Connection:
        # A serial server keeps the line settings itself.
        return self._line(port).open(None if port.startswith("socket://") else _settings(line))

    def visa(self, resource: str, backend: str, line: Mapping[str, int | str]) -> Connection:
        return self._line(resource).open(_settings(line) if is_serial_resource(resource) else None)

    def tcp(self, host: str, port: int) -> Connection:
        return self._line(f"{host}:{port}").open()

    def http(self, url: str) -> "httpx.BaseTransport":
        from sim.transport import LineTransport

        return LineTransport(self._line(url))

    def _line(self, address: str) -> Line:
        address = one_spelling(address)
        if address not in self.lines:
            raise OSError(errno.ENOENT, f"The simulated lab has nothing at {address}")
        return self.lines[address]


def one_spelling(address: str) -> str:
    """Windows knows a port as COM3, com3 and by its device path."""
    windows = re.fullmatch(r"(?:\\\\\.\\)?(COM\d+)", address, re.IGNORECASE)
    return windows[1].upper() if windows else address.rstrip("/")


def is_serial_resource(resource: str) -> bool:
    return resource.upper().startswith("ASRL")


def _settings(line: Mapping[str, int | str]) -> Settings:
    return int(line["baud"]), int(line["data_bits"]), str(line["parity"]), int(line["stop_bits"])
