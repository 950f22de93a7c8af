"""A line's door to other processes: a loopback socket, or a pseudo-terminal."""

import contextlib
import os
import selectors
import socket
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

from sim.line import Connection, Line

HOST = "127.0.0.1"
_CHUNK = 4096


class Endpoint(ABC):
    """Whatever it registers with the selector carries, as its data, what to do when readable."""

    def __init__(self, line: Line, selector: selectors.BaseSelector) -> None:
        self.line, self._selector = line, selector

    @abstractmethod
    def flush(self) -> None:
        """Pass on what the devices have sent."""

    @abstractmethod
    def close(self) -> None: ...


class SocketEndpoint(Endpoint):
    def __init__(self, line: Line, selector: selectors.BaseSelector) -> None:
        super().__init__(line, selector)
        self._listener = socket.create_server((HOST, 0))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._clients: dict[socket.socket, Connection] = {}
        selector.register(self._listener, selectors.EVENT_READ, self._accept)

    def flush(self) -> None:
        for client in list(self._clients):
            self._try(client, _send)

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        self._selector.unregister(self._listener)
        self._listener.close()

    def _accept(self) -> None:
        try:
            client, _ = self._listener.accept()
        except OSError:
            return
        try:
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[client] = self.line.open()
        except OSError:
            client.close()
            return
        self._selector.register(client, selectors.EVENT_READ, lambda: self._try(client, _receive))

    def _try(self, client: socket.socket, act: Callable[[socket.socket, Connection], None]) -> None:
        try:
            act(client, self._clients[client])
        except BlockingIOError:
            pass
        except OSError:
            self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._selector.unregister(client)
        self._clients.pop(client).close()
        client.close()


def _receive(client: socket.socket, connection: Connection) -> None:
    if not (data := client.recv(_CHUNK)):
        raise ConnectionResetError
    connection.write(data)


def _send(client: socket.socket, connection: Connection) -> None:
    if data := connection.take():
        client.sendall(data)


class PtyEndpoint(Endpoint):
    """Reached through a link, which follows the terminal when a fault unplugs and replugs it."""

    def __init__(self, line: Line, selector: selectors.BaseSelector, link: Path) -> None:
        super().__init__(line, selector)
        self.link = link
        self._connection: Connection | None = None
        self._ours = self._theirs = -1
        link.parent.mkdir(parents=True, exist_ok=True)
        self._plug_in()

    def flush(self) -> None:
        if self._connection is None:
            self._plug_in()
        else:
            self._try(lambda connection: os.write(self._ours, connection.take()))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None
            self.link.unlink(missing_ok=True)
            self._selector.unregister(self._ours)
            os.close(self._ours)
            os.close(self._theirs)

    def _plug_in(self) -> None:
        with contextlib.suppress(OSError):
            self._connection = self.line.open()
        if self._connection is not None:
            # Holding their end too keeps the terminal alive from one client to the next.
            self._ours, self._theirs = _open_pty(self.link)
            self._selector.register(self._ours, selectors.EVENT_READ, self._receive)

    def _receive(self) -> None:
        self._try(lambda connection: connection.write(os.read(self._ours, _CHUNK)))

    def _try(self, act: Callable[[Connection], object]) -> None:
        try:
            if self._connection is not None:
                act(self._connection)
        except BlockingIOError:
            pass
        except OSError:
            self.close()


def _open_pty(link: Path) -> tuple[int, int]:
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(theirs))
    return ours, theirs
