"""A port that expects literal requests and gives literal replies, on a clock that never waits."""

import heapq
import itertools
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from pymodbus.framer import FramerRTU


class FakeClock:
    slice_s = 0.05

    def __init__(self):
        self.now_s = 0.0

    def monotonic(self):
        return self.now_s

    def now(self):
        return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.now_s)

    def sleep(self, seconds):
        self.now_s += seconds


@dataclass
class After:
    seconds: float
    reply: bytes | OSError


class FakeLine:
    """Both the wires and the port that they open. A subclass says what a write brings."""

    def __init__(self):
        self.clock = FakeClock()
        self.opened = []
        self.written = []
        self.open_failures = deque()
        self._due = []
        self._order = itertools.count()

    def serial(self, *where):
        self.opened.append(where)
        if self.open_failures:
            raise self.open_failures.popleft()
        return self

    visa = tcp = serial

    def deliver(self, reply, after_s=0.0):
        heapq.heappush(self._due, (self.clock.now_s + after_s, next(self._order), reply))

    def read(self, timeout_s):
        if not self._due or self._due[0][0] > self.clock.now_s + timeout_s:
            self.clock.now_s += timeout_s
            return b""
        due_s, _, reply = heapq.heappop(self._due)
        self.clock.now_s = max(self.clock.now_s, due_s)
        if isinstance(reply, OSError):
            raise reply
        return reply

    def close(self):
        pass


class ScriptedLine(FakeLine):
    def __init__(self):
        super().__init__()
        self.script = deque()

    def expect(self, *exchanges):
        """Each is a request, then its replies: bytes, an `OSError` for the read, or an `After`."""
        self.script.extend(exchanges)

    def write(self, data):
        self.written.append((self.clock.now_s, data))
        assert self.script, f"nothing more was expected, but {data!r} came"
        request, *replies = self.script.popleft()
        assert data == request
        for reply in replies:
            late = reply if isinstance(reply, After) else After(0.01, reply)
            self.deliver(late.reply, late.seconds)


def frame(text):
    return bytes.fromhex(text)


def rtu(text):
    """A frame with pymodbus's CRC, for those that no document prints."""
    body = bytes.fromhex(text)
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


def acknowledged(request):
    return request, request
