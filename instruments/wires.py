"""The seam between drivers and the world. The simulator fills it with the same shapes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import httpx


class Port(Protocol):
    """A stream of bytes. Every failure of the port itself is an `OSError`."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, waiting up to `timeout_s` for a first byte; empty if none came."""

    def close(self) -> None: ...


class Wires(Protocol):
    """Opens ports. `line` holds `baud`, `data_bits`, `parity` (N, E, O) and `stop_bits`."""

    def serial(self, port: str, line: Mapping[str, int | str]) -> Port: ...

    def visa(self, resource: str, backend: str, line: Mapping[str, int | str]) -> Port: ...

    def tcp(self, host: str, port: int) -> Port: ...

    def http(self, url: str) -> "httpx.BaseTransport": ...
