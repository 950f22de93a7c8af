"""One port, shared by the devices on it. It opens on first use and again after a failure."""

import itertools
import logging
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from instruments.links.ledger import Ledger
from instruments.links.query import Splitter
from instruments.watch import Watch
from instruments.wires import Port

wire_log = logging.getLogger("instruments.wire")

_TORN = b"\x1a"
"""Stands in for a fragment that was set aside, so that its tail does not pass for a whole line."""
_LONGEST_FRAME = 1024
_MOST_SWEEP_READS = 256
_UNANSWERED_BEFORE_REOPENING = 8


class Link:
    def __init__(self, name: str, open_port: Callable[[], Port], watch: Watch) -> None:
        self.name = name
        self.watch = watch
        self.ledger = Ledger()
        self.transactions = itertools.count(1)
        self.echoes = False
        """The adapter returned the last request that could be told from its reply."""
        self.opened_at_s = -math.inf
        self._open_port = open_port
        self._port: Port | None = None
        self._buffer = bytearray()
        self._frames: deque[bytes] = deque()
        self._sent = b""
        self._heard_at_s = -math.inf
        self._unanswered = 0

    @property
    def unread(self) -> Iterable[bytes]:
        """The frames that have arrived and have not been taken."""
        return self._frames

    @property
    def fragment(self) -> bytes:
        """What has arrived and is no whole frame."""
        return bytes(self._buffer).removeprefix(_TORN)

    def sweep(self, split: Splitter) -> None:
        """Open the port if need be, and set aside all that has arrived. Never waits."""
        # A connection that died unnoticed accepts writes and stays silent.
        if self._unanswered >= _UNANSWERED_BEFORE_REOPENING:
            self.close()
        for _ in range(_MOST_SWEEP_READS):
            if not self._receive(0.0, split):
                break
        while self._frames:
            self.ledger.settle(self._frames.popleft())
        self.ledger.write_off(self.watch.clock.monotonic())
        self._buffer[:] = _TORN if self._buffer.strip(b"\0 ") else b""

    def write(self, data: bytes, gap_s: float = 0.0) -> None:
        """`gap_s` is the silence that the protocol demands between frames."""
        clock = self.watch.clock
        if (early_s := self._heard_at_s + gap_s - clock.monotonic()) > 0:
            clock.sleep(early_s)
        self._sent = data
        self._opened().write(data)
        wire_log.debug("%s > %r", self.name, data)

    def frames(self, until_s: float, split: Splitter) -> Iterator[bytes]:
        """The frames that arrive up to that time."""
        clock = self.watch.clock
        waiting = True
        while True:
            while self._frames:
                yield self._frames.popleft()
            if not waiting:
                self._unanswered += 1
                return
            self.watch.check()
            left_s = max(0.0, until_s - clock.monotonic())
            waiting = left_s > 1e-9
            self._receive(min(left_s, clock.slice_s), split)

    def close(self) -> None:
        port, self._port = self._port, None
        self._unanswered = 0
        if port is not None:
            with suppress(OSError):
                port.close()

    def _opened(self) -> Port:
        if self._port is None:
            self._port = self._open_port()
            self.opened_at_s = self.watch.clock.monotonic()
        return self._port

    def _receive(self, timeout_s: float, split: Splitter) -> bool:
        data = self._opened().read(timeout_s)
        if not data:
            return False
        wire_log.debug("%s < %r", self.name, data)
        self._heard_at_s = self.watch.clock.monotonic()
        self._unanswered = 0
        self._buffer += data
        self._frames.extend(split(self._buffer, self._sent))
        del self._buffer[:-_LONGEST_FRAME]
        return True
