"""The serial ports of this computer, and their names that survive replugging."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass

from serial.tools.list_ports import comports

from instruments.links.failure import PortError

_USB = "usb:"
SEE_THE_LIST = "`gcpilot check --ports` lists the ports"


@dataclass(frozen=True, slots=True)
class PortInfo:
    device: str
    description: str
    stable_name: str | None
    """What to write as `port` so that it survives replugging; None without a USB serial number."""


def list_ports() -> list[PortInfo]:
    found = sorted(comports())
    numbers = [port.serial_number for port in found]
    ports = []
    for port in found:
        stable_name = f"{_USB}{port.serial_number}" if port.serial_number else None
        # The ports of one multi-port adapter differ only in their USB interface.
        if stable_name and numbers.count(port.serial_number) > 1:
            stable_name += f"/{re.split(r'[.:]', port.location or '')[-1]}"
        description = "" if port.description == "n/a" else port.description
        ports.append(PortInfo(port.device, description, stable_name))
    return ports


def resolve(port: str) -> str:
    """The name that the system gives to a `usb:` port just now."""
    if not port.lower().startswith(_USB):
        return port
    ports = list_ports()
    found = [info.device for info in ports if (info.stable_name or "").lower() == port.lower()]
    if len(found) == 1:
        return found[0]
    if found:
        raise PortError(f"{' and '.join(found)} share that serial number", "Name the port itself")
    present = ", ".join(info.stable_name for info in ports if info.stable_name) or "none"
    raise PortError(f"no such USB adapter (present: {present})", f"Plug it in; {SEE_THE_LIST}")


def line_for(device: str, line: Mapping[str, int | str]) -> Mapping[str, int | str]:
    """A pseudo-terminal has no framing, and refuses to be given any but 8N1."""
    if re.fullmatch(r"/dev/(pts/|ttys)\d+", os.path.realpath(device)):
        return {**line, "data_bits": 8, "parity": "N"}
    return line
