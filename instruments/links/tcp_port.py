"""A TCP connection."""

import select
import socket

from instruments.links.failure import PortError

STALL_S = 0.5
"""The longest that a connection or a write may take: a dead host must not delay the safe state."""


def connect(host: str, port: int) -> socket.socket:
    try:
        connection = socket.create_connection((host, port), timeout=STALL_S)
    except (OSError, UnicodeError) as error:
        raise PortError(
            getattr(error, "strerror", None) or str(error),
            "Check the address, the network, and that the device is switched on",
        ) from error
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


class TcpPort:
    def __init__(self, host: str, port: int) -> None:
        self._socket = connect(host, port)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        if data := self._socket.recv(4096):
            return data
        raise ConnectionResetError("the device closed the connection")

    def close(self) -> None:
        self._socket.close()
