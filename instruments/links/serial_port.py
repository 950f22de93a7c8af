"""A port opened through pyserial."""

import errno
import sys
import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

import serial
from serial.urlhandler import protocol_socket

from instruments.links.failure import PortError
from instruments.links.ports import SEE_THE_LIST, line_for, resolve
from instruments.links.tcp_port import STALL_S, connect

if sys.platform == "win32":
    SETTING_ERRORS: tuple[type[Exception], ...] = (ValueError,)
else:
    import termios

    SETTING_ERRORS = (ValueError, termios.error)

_POLL_S = 0.01
"""Set once: changing the timeout sets the whole line up again, which some ports refuse."""
_MOST_BYTES = 4096


class _DeviceServer(protocol_socket.Serial):
    """pyserial's `socket://`, less its 5 s to give up connecting and its 0.3 s to close."""

    def open(self) -> None:
        address = urlsplit(self.port or "")
        if not address.hostname or not address.port:
            raise ValueError("write it as socket://HOST:PORT")
        self.logger = None
        self._socket = connect(address.hostname, address.port)
        self._socket.setblocking(False)
        self.is_open = True

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


class SerialPort:
    def __init__(self, port: str, line: Mapping[str, int | str]) -> None:
        device = resolve(port)
        line = line_for(device, line)
        options: dict[str, Any] = {
            "baudrate": line["baud"],
            "bytesize": line["data_bits"],
            "parity": line["parity"],
            "stopbits": line["stop_bits"],
            "timeout": _POLL_S,
            "write_timeout": None if device.lower().startswith("rfc2217://") else STALL_S,
            "exclusive": True,
        }
        opener = _DeviceServer if device.lower().startswith("socket://") else serial.serial_for_url
        try:
            self._serial = opener(device, **options)
        except serial.SerialException as error:
            raise _explained(error) from error
        except SETTING_ERRORS as error:
            asked = "{baud} {data_bits}{parity}{stop_bits}".format_map(line)
            raise PortError(
                f"it cannot be opened at {asked} ({error.args[-1]})",
                "Check the port's name, or set baud, data_bits and parity to what both ends can do",
            ) from error

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        until_s = time.perf_counter() + timeout_s
        data = b""
        while not data and time.perf_counter() < until_s:
            data = self._serial.read(1)
        # Over a socket, `in_waiting` says 1 however much is there.
        while len(data) < _MOST_BYTES and (waiting := self._serial.in_waiting):
            if not (more := self._serial.read(waiting)):
                break
            data += more
        return data

    def close(self) -> None:
        self._serial.close()


def _explained(error: serial.SerialException) -> PortError:
    # On Windows the cause survives only in the text.
    text = str(error)
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return PortError("another program has it open", "Close that program")
    if error.errno == errno.EACCES:
        return PortError("permission denied", "Add this user to the port's group, often dialout")
    if error.errno == errno.ENOENT or "FileNotFoundError" in text:
        return PortError("there is no such port", f"Plug it in; {SEE_THE_LIST}")
    return PortError(text, f"Check the port's name and its line settings; {SEE_THE_LIST}")
