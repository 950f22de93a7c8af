"""The lab in real time, for a controller in another process."""

import selectors
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sim.bench import Table
from sim.endpoints import HOST, Endpoint, PtyEndpoint, SocketEndpoint
from sim.lab import Lab
from sim.line import Line
from sim.wiring import address_of

_LONGEST_WAIT_S = 0.05


class Server:
    """One thread does it all, so the models need no lock."""

    def __init__(self, lab: Lab, lines: Mapping[str, Line], pty_folder: Path | None) -> None:
        """With a `pty_folder`, serial ports are pseudo-terminals, linked from there."""
        self._lab = lab
        self._selector = selectors.DefaultSelector()
        self._endpoints: dict[str | None, Endpoint] = {}
        self._zero_s = time.perf_counter()
        try:
            for address, line in lines.items():
                self._endpoints[address] = self._open(line, pty_folder)
        except OSError:
            self.close()
            raise

    def _open(self, line: Line, pty_folder: Path | None) -> Endpoint:
        if pty_folder and line.settings and "://" not in line.address:
            return PtyEndpoint(line, self._selector, pty_folder / f"tty{len(self._endpoints)}")
        return SocketEndpoint(line, self._selector)

    def keys_for(self, table: Table) -> dict[str, Any]:
        """The keys that lead a device's entry to its emulator."""
        endpoint = self._endpoints.get(address_of(table))
        if isinstance(endpoint, PtyEndpoint):
            port = str(endpoint.link)
        elif isinstance(endpoint, SocketEndpoint):
            port = f"socket://{HOST}:{endpoint.port}"
            if "host" in table:
                return {"host": HOST, "tcp_port": endpoint.port}
            if "url" in table:
                return {"url": f"http://{HOST}:{endpoint.port}"}
            if not endpoint.line.settings:
                return {"resource": f"TCPIP::{HOST}::{endpoint.port}::SOCKET"}
        else:
            return {}
        return {"port": port} if "port" in table else {"resource": f"ASRL{port}::INSTR"}

    def run(self, goes_on: Callable[[], bool]) -> None:
        """Serve until `goes_on`, which is asked at least every 50 ms, says no."""
        clock = self._lab.clock
        while goes_on():
            wait_s = max(0.0, min(_LONGEST_WAIT_S, clock.next_event_s - self._elapsed_s()))
            readable = self._selector.select(wait_s)
            clock.run_until(self._elapsed_s())
            for key, _ in readable:
                key.data()
            for endpoint in self._endpoints.values():
                endpoint.flush()

    def close(self) -> None:
        for endpoint in self._endpoints.values():
            endpoint.close()
        self._selector.close()

    def _elapsed_s(self) -> float:
        return time.perf_counter() - self._zero_s
