"""Modbus RTU and TCP, as far as relays, sensors and a GC's registers need it."""

import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from instruments.errors import DeviceError
from instruments.links.dialogue import Dialogue
from instruments.links.link import Link
from instruments.links.query import Query

Table = Literal["holding", "input"]

COIL_ON = 0xFF00

_READ_COILS, _READ_INPUTS, _WRITE_COIL, _WRITE_REGISTER = 1, 2, 5, 6
_READ_REGISTERS = {"holding": 3, "input": 4}
_REFUSAL = 0x80
_REASONS = {1: "unknown function", 2: "no such address", 3: "bad value", 4: "device failure"}
_TRANSIENT_REFUSALS = {5, 6, 10, 11}
"""Busy, or a gateway that heard nothing from the device."""
_TRIES_WHEN_BUSY = 3


class Refused(DeviceError):
    """The device answered with a Modbus exception."""


@dataclass(frozen=True, slots=True)
class _Reply:
    data: bytes
    refusal: int = 0


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


@lru_cache(maxsize=256)
def _with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc = (crc >> 8) ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return body + crc.to_bytes(2, "little")


def _rtu_frame_at(buffer: bytearray, start: int, sent: bytes) -> bytes | None:
    if sent and buffer.startswith(sent, start):
        return sent
    function = buffer[start + 1]
    size = 5 if function & _REFUSAL else 5 + buffer[start + 2] if function <= 4 else 8
    frame = bytes(buffer[start : start + size])
    return frame if len(frame) == size and _with_crc(frame[:-2]) == frame else None


def _split_rtu(buffer: bytearray, sent: bytes) -> list[bytes]:
    """Frames are found by length and CRC: a PC cannot see the silence between them."""
    frames = []
    start = 0
    while start + 5 <= len(buffer):
        if frame := _rtu_frame_at(buffer, start, sent):
            frames.append(frame)
            del buffer[: start + len(frame)]
            start = 0
        else:
            start += 1
    return frames


def _split_tcp(buffer: bytearray, sent: bytes) -> list[bytes]:
    """Only frames with the last request's transaction number count."""
    frames = []
    while sent and 0 <= (start := buffer.find(sent[:5])) < len(buffer) - 5:
        end = start + 6 + buffer[start + 5]
        if end > len(buffer):
            break
        # With no CRC, only what follows shows a cut frame filled up by the start of the next.
        if sent.startswith(buffer[end : end + 5]):
            frames.append(bytes(buffer[start:end]))
        else:
            end = start + 1
        del buffer[:end]
    return frames


class Modbus:
    """One unit on a link. `gap_s` is the silence between RTU frames; None means Modbus TCP."""

    def __init__(
        self,
        device: str,
        link: Link,
        unit_id: int,
        timeout_s: float,
        gap_s: float | None,
        local_echo: bool = False,
    ) -> None:
        self.place = f"unit {unit_id} on {link.name}"
        self._link = link
        self._unit_id = unit_id
        self._tcp = gap_s is None
        split = _split_tcp if self._tcp else _split_rtu
        self._dialogue = Dialogue(
            device, link, split, timeout_s, gap_s=gap_s or 0.0, local_echo=local_echo
        )
        self.fence_at(0)

    def fence_at(self, register: int, count: Literal[1, 8] = 1) -> None:
        """Name a holding register that is harmless to read. A refusal serves as well as a value.

        `count` is how many registers or bits the device is known to give at a time.
        """
        if not self._tcp:
            reads = (
                (3, register, count, 2 * count),
                (1, 0, count, 1),
                (2, 0, count, 1),
                (4, 0, 1, 2),
            )
            self._dialogue.fences = [self._query(*read, timeless=True) for read in reads]

    def coils(self, address: int, count: int = 1) -> list[bool]:
        return self._bits(_READ_COILS, address, count)

    def inputs(self, address: int, count: int = 1) -> list[bool]:
        return self._bits(_READ_INPUTS, address, count)

    def registers(self, address: int, count: int = 1, table: Table = "holding") -> tuple[int, ...]:
        data = self._read(_READ_REGISTERS[table], address, count, 2 * count)
        return struct.unpack(f">{count}H", data)

    def optional_registers(self, address: int, count: int) -> tuple[int, ...]:
        """Holding registers; empty if this model refuses them or stays silent."""
        query = self._query(_READ_REGISTERS["holding"], address, count, 2 * count)
        reply = self._dialogue.ask_optional(query)
        return struct.unpack(f">{count}H", reply.data) if reply and reply.data else ()

    def write_coil(self, address: int, value: int) -> bool:
        """Write at once, exactly once, and say whether it was acknowledged.

        An acknowledgement is a copy of the request, so only reading back confirms a write.
        """
        return self._write(_WRITE_COIL, address, value)

    def write_register(self, address: int, value: int) -> bool:
        """As `write_coil`."""
        return self._write(_WRITE_REGISTER, address, value)

    def _bits(self, function: int, address: int, count: int) -> list[bool]:
        bits = int.from_bytes(self._read(function, address, count, (count + 7) // 8), "little")
        return [bool(bits >> index & 1) for index in range(count)]

    def _read(self, function: int, address: int, count: int, size: int) -> bytes:
        for _ in range(_TRIES_WHEN_BUSY):
            reply = self._dialogue.ask(self._query(function, address, count, size))
            if not reply.refusal:
                return reply.data
            if reply.refusal not in _TRANSIENT_REFUSALS:
                break
            self._dialogue.watch.sleep(0.05)
        raise self._refused("read", address, reply.refusal)

    def _write(self, function: int, address: int, value: int) -> bool:
        reply = self._dialogue.command(self._query(function, address, value, None))
        if reply is not None and reply.refusal:
            raise self._refused("write", address, reply.refusal)
        return reply is not None

    def _query(
        self, function: int, address: int, word: int, size: int | None, timeless: bool = False
    ) -> Query[_Reply]:
        """`size` is how many bytes a read returns; None for a write."""
        body = struct.pack(">BBHH", self._unit_id, function, address, word)
        head = body if size is None else body[:2] + bytes([size])
        refusal = bytes([self._unit_id, function | _REFUSAL])
        if self._tcp:
            number = struct.pack(">HH", next(self._link.transactions) & 0xFFFF, 0)
            request, content = number + struct.pack(">H", len(body)) + body, slice(6, None)
        else:
            number, request, content = b"", _with_crc(body), slice(0, -2)

        def parse(frame: bytes) -> _Reply | None:
            if not frame.startswith(number):
                return None
            reply = frame[content]
            if reply.startswith(head) and len(reply) == len(head) + (size or 0):
                return _Reply(reply[len(head) :])
            if reply.startswith(refusal) and len(reply) == 3 and reply[2]:
                return _Reply(b"", reply[2])
            return None

        return Query(request, number + body[:2], parse, timeless=timeless)

    def _refused(self, verb: str, address: int, code: int) -> Refused:
        return Refused(
            self._dialogue.device,
            f"refused to {verb} address {address}: {_REASONS.get(code, 'busy or unreachable')}"
            f" (Modbus exception {code})",
            "Check the model and the addresses, which count from 0",
        )
