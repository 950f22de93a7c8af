"""A port opened through pyvisa."""

import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pyvisa
from pyvisa.constants import Parity, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from instruments.links.failure import PortError
from instruments.links.ports import line_for
from instruments.links.tcp_port import STALL_S
from instruments.wires import Port

_PARITIES = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}
_LONGEST_LINE = 1024
_MESSAGE_TIMEOUT_S = 1.0
"""A read on USB or GPIB cannot be cut into slices, so this bounds the delay of an order to stop."""


@contextmanager
def _as_port_errors() -> Iterator[None]:
    try:
        yield
    # Back ends raise what they like, down to a bare Exception for a failed connection.
    except Exception as error:
        raise PortError(
            " ".join(str(error).split()) or type(error).__name__,
            "Check the resource name, the cable, and that the back end supports this interface",
        ) from error


def open_visa(name: str, backend: str, line: Mapping[str, int | str]) -> Port:
    with _as_port_errors(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        resource = pyvisa.ResourceManager(backend).open_resource(
            name, open_timeout=round(STALL_S * 1000)
        )
        try:
            if not isinstance(resource, MessageBasedResource):
                raise ValueError("that is not the name of an instrument that takes commands")
            if isinstance(resource, SerialInstrument):
                _set_line(resource, line_for(name[4:].partition("::")[0], line))
        except Exception:
            resource.close()
            raise
    is_stream = isinstance(resource, SerialInstrument | TCPIPSocket)
    return _Stream(resource) if is_stream else _Messages(resource)


def _set_line(resource: SerialInstrument, line: Mapping[str, int | str]) -> None:
    resource.baud_rate = int(line["baud"])
    resource.data_bits = int(line["data_bits"])
    resource.parity = _PARITIES[str(line["parity"])]
    resource.stop_bits = StopBits.two if line["stop_bits"] == 2 else StopBits.one


class _VisaPort:
    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource

    def write(self, data: bytes) -> None:
        with _as_port_errors():
            self._resource.timeout = STALL_S * 1000
            # Raw, because pyvisa's own ending adds a CR that some instruments choke on.
            self._resource.write_raw(data)

    def close(self) -> None:
        with _as_port_errors():
            self._resource.close()

    def _take(self, count: int | None) -> bytes:
        """That many bytes, or one message; nothing after a timeout."""
        try:
            return self._resource.read_bytes(count) if count else self._resource.read_raw()
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return b""


class _Stream(_VisaPort):
    """SOCKET and ASRL. Read byte by byte, since a longer read that times out loses what it had."""

    def read(self, timeout_s: float) -> bytes:
        data = b""
        until_s = time.perf_counter() + timeout_s + 0.05
        with _as_port_errors():
            self._resource.timeout = max(1.0, timeout_s * 1000)
            while len(data) < _LONGEST_LINE and (byte := self._take(1)):
                data += byte
                if time.perf_counter() > until_s:
                    break
                if byte in b"\r\n":
                    self._resource.timeout = 1
        return data


class _Messages(_VisaPort):
    """USB, GPIB and VXI-11. Reading with no query pending is an error to the instrument."""

    _query_pending = False

    def write(self, data: bytes) -> None:
        super().write(data)
        self._query_pending = b"?" in data

    def read(self, timeout_s: float) -> bytes:
        if not self._query_pending or timeout_s <= 0:
            time.sleep(timeout_s)
            return b""
        with _as_port_errors():
            self._resource.timeout = _MESSAGE_TIMEOUT_S * 1000
            message = self._take(None)
        self._query_pending = not message
        # The end of a message may be signalled by the bus alone.
        return message + b"\n" if message else b""
