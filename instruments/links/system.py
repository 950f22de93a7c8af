"""The real world's ports. Each library is imported when its first port opens."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from instruments.wires import Port

if TYPE_CHECKING:
    import httpx


class SystemWires:
    def serial(self, port: str, line: Mapping[str, int | str]) -> Port:
        from instruments.links.serial_port import SerialPort

        return SerialPort(port, line)

    def visa(self, resource: str, backend: str, line: Mapping[str, int | str]) -> Port:
        from instruments.links.visa_port import open_visa

        return open_visa(resource, backend, line)

    def tcp(self, host: str, port: int) -> Port:
        from instruments.links.tcp_port import TcpPort

        return TcpPort(host, port)

    def http(self, url: str) -> "httpx.BaseTransport":
        import httpx

        return httpx.HTTPTransport()
