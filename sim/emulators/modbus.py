"""A Modbus unit, framed for RTU or TCP. Its tables are filled by whatever lives at the address."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from sim.emulators.base import Emulator
from sim.lab import Lab

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
_SILENCE_S = 0.1  # ends a broken frame


class Refusal(Exception):
    """Its argument is the exception code."""


@dataclass(frozen=True, slots=True)
class Point:
    """A coil, an input or a register."""

    read: Callable[[], int]
    write: Callable[[int], object] | None = None


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC = [_crc_of_byte(value) for value in range(256)]


def crc(frame: bytes) -> bytes:
    value = 0xFFFF
    for byte in frame:
        value = (value >> 8) ^ _CRC[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


class ModbusUnit(Emulator):
    def __init__(self, lab: Lab, name: str, unit_id: int = 1, *, tcp: bool = False) -> None:
        super().__init__(lab, name)
        self.unit_id, self.tcp = unit_id, tcp
        self.coils: dict[int, Point] = {}
        self.inputs: dict[int, Point] = {}
        self.holding: dict[int, Point] = {}
        self.input_registers: dict[int, Point] = {}
        self.raw_coils: dict[int, Callable[[int], None]] = {}
        """Addresses at which function 05 takes values outside the standard."""
        self.on_request: Callable[[], None] = lambda: None
        self._heard_s = 0.0

    def registers(self, table: str) -> dict[int, Point]:
        return self.input_registers if table == "input" else self.holding

    def requests(self, data: bytes) -> list[bytes]:
        now_s = self.lab.clock.monotonic()
        self.heard = (self.heard if now_s - self._heard_s < _SILENCE_S else b"") + data
        self._heard_s = now_s
        frames = []
        while len(self.heard) >= 8 and len(self.heard) >= (size := self._frame_size()):
            frame, rest = self.heard[:size], self.heard[size:]
            sound = size >= 8 if self.tcp else crc(frame[:-2]) == frame[-2:]
            self.heard = rest if sound else self.heard[1:]
            if sound and frame[6 if self.tcp else 0] == self.unit_id:
                frames.append(frame)
        return frames

    def _frame_size(self) -> int:
        if self.tcp:
            return 6 + int.from_bytes(self.heard[4:6])
        return 9 + self.heard[6] if self.heard[1] in (15, 16) else 8

    def is_order(self, request: bytes) -> bool:
        return request[7 if self.tcp else 1] in (5, 6, 15, 16)

    def answer(self, request: bytes) -> bytes:
        pdu = request[7:] if self.tcp else request[1:-2]
        try:
            reply = pdu[:1] + self._serve(pdu)
        except Refusal as refusal:
            reply = bytes([pdu[0] | 0x80, refusal.args[0]])
        self.on_request()
        body = bytes([self.unit_id]) + reply
        return request[:4] + len(body).to_bytes(2) + body if self.tcp else body + crc(body)

    def _serve(self, pdu: bytes) -> bytes:
        function = pdu[0]
        if function not in (1, 2, 3, 4, 5, 6, 15, 16):
            raise Refusal(ILLEGAL_FUNCTION)
        if len(pdu) < 5:
            raise Refusal(ILLEGAL_VALUE)
        address, number = struct.unpack(">HH", pdu[1:5])
        if function <= 4:
            table = (self.coils, self.inputs, self.holding, self.input_registers)[function - 1]
            values = [point.read() for point in _points(table, address, number)]
            data = _pack_bits(values) if function <= 2 else struct.pack(f">{number}H", *values)
            return bytes([len(data)]) + data
        if function == 5 and address in self.raw_coils:
            self.raw_coils[address](number)
        else:
            table = self.coils if function in (5, 15) else self.holding
            _write(table, address, _written(function, number, pdu[6:]))
        return pdu[1:5]


def _points(table: dict[int, Point], address: int, count: int) -> list[Point]:
    if not 1 <= count <= 125:
        raise Refusal(ILLEGAL_VALUE)
    try:
        return [table[address + n] for n in range(count)]
    except KeyError:
        raise Refusal(ILLEGAL_ADDRESS) from None


def _written(function: int, number: int, data: bytes) -> list[int]:
    if function == 5 and number in (0, 0xFF00):
        return [int(bool(number))]
    if function == 6:
        return [number]
    if function == 15 and len(data) == (number + 7) // 8:
        return [data[n // 8] >> n % 8 & 1 for n in range(number)]
    if function == 16 and len(data) == 2 * number:
        return list(struct.unpack(f">{number}H", data))
    raise Refusal(ILLEGAL_VALUE)


def _write(table: dict[int, Point], address: int, values: list[int]) -> None:
    for point, value in zip(_points(table, address, len(values)), values, strict=True):
        if point.write is None:
            raise Refusal(ILLEGAL_ADDRESS)
        point.write(value)


def _pack_bits(bits: list[int]) -> bytes:
    packed = sum(bool(bit) << n for n, bit in enumerate(bits))
    return packed.to_bytes((len(bits) + 7) // 8, "little")


def memory(table: dict[int, Point], address: int, value: int = 0) -> Point:
    """Put a point there that keeps what is written to it."""
    kept = [value]
    table[address] = Point(lambda: kept[0], lambda new: kept.__setitem__(0, new))
    return table[address]
