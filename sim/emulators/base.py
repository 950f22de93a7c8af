"""What every emulator has in common."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

from sim.faults import Strike
from sim.lab import Lab

_BINARY = re.compile(rb"[^\t\n\r\x1b -~]")
LONGEST_REQUEST = 65_536


class Emulator(ABC):
    """It hears all the bytes on its line and answers the requests that are meant for it."""

    factory_line: ClassVar[tuple[int, int, str, int]] = (9600, 8, "N", 1)
    """Baud, data bits, parity and stop bits, as shipped."""
    latency_s = 0.004
    stream_period_s: float | None = None
    """While it sends readings unasked."""

    def __init__(self, lab: Lab, name: str) -> None:
        self.lab = lab
        self.names = [name]
        """Its keys in `[devices]`."""
        self.say: Callable[[bytes], None] = lambda data: None
        """Sends something later than the reply."""
        self.heard = b""

    @abstractmethod
    def requests(self, data: bytes) -> Iterable[bytes]:
        """The requests for this device that `data` completes."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """Carry it out. The reply is empty for silence."""

    def is_order(self, request: bytes) -> bool:
        """Whether it would move or set something."""
        return False

    def busy_until_s(self) -> float:
        """Requests wait until then."""
        return 0.0

    def strikes(self, fault: str) -> Strike | None:
        faults = self.lab.faults
        return faults.strikes(fault, *self.names) if faults.due else None


class TextEmulator(Emulator):
    ends = re.compile(rb"\r")
    can_stream_every_s: ClassVar[float | None] = None

    def requests(self, data: bytes) -> Iterable[bytes]:
        if _BINARY.search(data) or len(self.heard) > LONGEST_REQUEST:
            # A neighbour on the bus speaks Modbus.
            self.heard = b""
            return []
        *lines, self.heard = self.ends.split(self.heard + data)
        # One at a time: a request may change the address that the next must bear.
        return (line for line in lines if self.is_mine(line.decode().strip()))

    def answer(self, request: bytes) -> bytes:
        return self.reply(request.decode().strip()).encode("ascii", "replace")

    def is_mine(self, line: str) -> bool:
        return True

    @abstractmethod
    def reply(self, line: str) -> str: ...

    def unasked(self) -> str:
        """One reading of its stream."""
        return ""

    def other_reply(self) -> str:
        """A sound reply to some other request."""
        return ""

    def figure(self, text: str, overload: str) -> str:
        """A reading's number, as the faults of sensors leave it."""
        if self.strikes("overload"):
            return overload
        return text.replace(".", ",") if self.strikes("decimal-comma") else text
