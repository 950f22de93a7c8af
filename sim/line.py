"""A cable or a network port with emulators on it: wire time, and all that goes wrong on wires."""

import errno
import math
from collections.abc import Callable
from functools import partial

from sim.emulators.base import Emulator, TextEmulator
from sim.emulators.modbus import ModbusUnit
from sim.lab import Lab

Settings = tuple[int, int, str, int]
"""Baud, data bits, parity and stop bits."""

_NETWORK_BYTE_S = 1e-6
_BACKLOG_FRAMES = 20
_BUFFER_BYTES = 1 << 20


class Connection:
    """One opening of a line."""

    def __init__(self, line: "Line", *, understood: bool) -> None:
        self.line, self.understood = line, understood
        self.inbox = bytearray()
        self.failure: OSError | None = None

    def write(self, data: bytes) -> None:
        self.line.check_plug()
        self._raise_failure()
        self.line.carry(self, bytes(data))

    def take(self) -> bytes:
        """What has arrived."""
        self._raise_failure()
        self.line.stream(self)
        data = bytes(self.inbox)
        self.inbox.clear()
        return data

    def read(self, timeout_s: float) -> bytes:
        clock = self.line.lab.clock
        until_s = clock.monotonic() + timeout_s
        while not (data := self.take()) and clock.monotonic() < until_s:
            clock.run_until(min(until_s, clock.next_event_s, self.line.next_frame_s))
        return data

    def close(self) -> None:
        self.fail(OSError(errno.EBADF, "The port is closed"))

    def fail(self, failure: OSError) -> None:
        self.failure = failure
        if self in self.line.connections:
            self.line.connections.remove(self)

    def _raise_failure(self) -> None:
        if self.failure:
            raise OSError(*self.failure.args)


class Line:
    def __init__(
        self, lab: Lab, address: str, settings: Settings | None, *, echoes: bool = False
    ) -> None:
        """`settings` is None for a network port."""
        self.lab, self.address, self.settings, self._echoes = lab, address, settings, echoes
        self.emulators: list[Emulator] = []
        self.connections: list[Connection] = []
        self.next_frame_s = math.inf
        self._byte_s = _NETWORK_BYTE_S
        if settings:
            baud, data_bits, parity, stop_bits = settings
            self._byte_s = (1 + data_bits + (parity != "N") + stop_bits) / baud
        self._sent_s = self._replied_s = self._streamed_s = 0.0
        self._deaf_until_s: dict[Emulator, float] = {}
        self._last_reply = b""
        self._renamed = False

    @property
    def names(self) -> list[str]:
        return [name for emulator in self.emulators for name in emulator.names]

    def attach(self, emulator: Emulator) -> None:
        emulator.say = lambda data: self._send(None, data, emulator.latency_s)
        self.emulators.append(emulator)

    def open(self, settings: Settings | None = None) -> Connection:
        """At other settings than the devices', they hear nothing that they understand."""
        self.check_plug()
        unplugged = any(
            self.lab.faults.lasting(name, *self.names) for name in ("port-vanishes", "port-renamed")
        )
        if unplugged or (self._renamed and not self.address.lower().startswith("usb:")):
            raise OSError(errno.ENOENT, f"No such port: {self.address}")
        if settings and settings[2] != "N" and self._strikes("parity-refused"):
            raise OSError(errno.EINVAL, "Invalid argument")
        # A receiver looks at the first stop bit only.
        understood = not settings or not self.settings or settings[:3] == self.settings[:3]
        self.connections.append(Connection(self, understood=understood))
        for emulator in self.emulators:
            emulator.heard = b""
        return self.connections[-1]

    def check_plug(self) -> None:
        if not self.lab.faults.due:
            return
        renamed = bool(self.settings) and self._strikes("port-renamed")
        self._renamed |= renamed
        if renamed or self._strikes("port-vanishes"):
            for connection in self.connections.copy():
                connection.fail(OSError(errno.EIO, "Input/output error"))

    def carry(self, origin: Connection, data: bytes) -> None:
        clock = self.lab.clock
        self._sent_s = max(self._sent_s, clock.monotonic()) + len(data) * self._byte_s
        clock.at(self._sent_s, lambda: self._hear(origin, data))

    def stream(self, listener: Connection) -> None:
        """Frames sent unasked are made only when somebody listens, with a backlog."""
        self.next_frame_s = math.inf
        for emulator in self.emulators:
            if not isinstance(emulator, TextEmulator):
                continue
            if emulator.can_stream_every_s and emulator.strikes("streaming"):
                emulator.stream_period_s = emulator.can_stream_every_s
            if period_s := emulator.stream_period_s:
                now_s = self.lab.clock.monotonic()
                due = min(_BACKLOG_FRAMES, int((now_s - self._streamed_s) / period_s + 1e-6))
                if due:
                    self._streamed_s = now_s
                    self._deliver(
                        listener, "".join(emulator.unasked() for _ in range(due)).encode()
                    )
                self.next_frame_s = self._streamed_s + period_s

    def _strikes(self, fault: str) -> bool:
        faults = self.lab.faults
        return bool(faults.due and faults.strikes(fault, *self.names))

    def _hear(self, origin: Connection, data: bytes) -> None:
        if self.settings and self._strikes("split-echo"):
            self._send(origin, data, 0)
        elif self._echoes or (self.settings and self._strikes("local-echo")):
            self._deliver(origin, data)
        if origin.understood:
            for emulator in self.emulators:
                for request in emulator.requests(data):
                    self._serve(origin, emulator, request)

    def _serve(self, origin: Connection, emulator: Emulator, request: bytes) -> None:
        clock = self.lab.clock
        if (free_s := emulator.busy_until_s()) > clock.monotonic():
            clock.at(free_s, lambda: self._serve(origin, emulator, request))
        elif self._hears(emulator, request) and (reply := emulator.answer(request)):
            delay_s = emulator.latency_s
            sent = reply
            if self.lab.faults.due:
                sent = self._spoil(origin, emulator, reply)
                delay_s += self._lag_s(emulator)
            self._last_reply = reply
            self._send(origin, sent, delay_s)

    def _hears(self, emulator: Emulator, request: bytes) -> bool:
        return not (
            self.lab.clock.monotonic() < self._deaf_until_s.get(emulator, 0.0)
            or emulator.strikes("device-dead")
            or emulator.strikes("device-silent")
            or (emulator.is_order(request) and emulator.strikes("command-ignored"))
        )

    def _lag_s(self, emulator: Emulator) -> float:
        if isinstance(emulator, ModbusUnit) and (late := emulator.strikes("late-modbus-reply")):
            self._deaf_until_s[emulator] = self.lab.clock.monotonic() + late.size
            return late.size
        if late := emulator.strikes("late-reply"):
            return late.size
        slow = emulator.strikes("slow-link")
        return slow.size * self.lab.rng.uniform(0.5, 1.5) if slow else 0.0

    def _spoil(self, origin: Connection, emulator: Emulator, reply: bytes) -> bytes:
        if emulator.strikes("port-closes"):
            origin.fail(OSError(errno.EIO, "The port is readable, but returns no data"))
            return b""
        rng = self.lab.rng
        spoilers: dict[str, Callable[[bytes], bytes]] = {
            "dropped-reply": lambda data: b"",
            "cut-reply": _cut,
        }
        if isinstance(emulator, TextEmulator):
            spoilers["wrong-kind-reply"] = lambda data: emulator.other_reply().encode()
            spoilers["nul-after-reply"] = lambda data: data + b"\0"
        if self.settings:
            spoilers["high-bit"] = lambda data: _set_high_bit(data, rng.randrange(len(data)))
            spoilers["junk-before-reply"] = lambda data: b"\xff\x00\xfe\x80" + data
            spoilers["stale-bytes"] = lambda data: self._last_reply + data
            spoilers["second-opener"] = lambda data: data[rng.randint(1, len(data)) :]
        for fault, spoil in spoilers.items():
            if reply and emulator.strikes(fault):
                reply = spoil(reply)
        return reply

    def _send(self, origin: Connection | None, data: bytes, delay_s: float) -> None:
        clock = self.lab.clock
        self._replied_s = max(self._replied_s, clock.monotonic() + delay_s)
        in_pieces = self.lab.faults.due and self.lab.faults.lasting("split-echo", *self.names)
        while data:
            size = self.lab.rng.randint(1, 7) if in_pieces else len(data)
            piece, data = data[:size], data[size:]
            self._replied_s += len(piece) * self._byte_s
            clock.at(self._replied_s, partial(self._deliver, origin, piece))

    def _deliver(self, origin: Connection | None, data: bytes) -> None:
        # A cable gives a late reply to whoever has the port now; a network drops it.
        if self.settings and self.connections and (origin is None or origin.failure):
            origin = self.connections[-1]
        if origin and len(origin.inbox) < _BUFFER_BYTES:
            origin.inbox += data


def _cut(reply: bytes) -> bytes:
    """Inside the whole part of the last number with a point, or else half-way."""
    point = reply.rfind(b".")
    return reply[: point - 1] if point > 1 else reply[: len(reply) // 2]


def _set_high_bit(reply: bytes, index: int) -> bytes:
    return reply[:index] + bytes([reply[index] ^ 0x80]) + reply[index + 1 :]
