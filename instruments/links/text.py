"""Devices that speak in lines of ASCII."""

import re
from collections.abc import Callable
from typing import Any

from instruments.errors import DeviceError
from instruments.links.dialogue import Dialogue
from instruments.links.link import Link
from instruments.links.query import Query

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?"

TextQuery = Query[re.Match[str]]

_LISTING_TRIES = 3


def split_lines(buffer: bytearray, sent: bytes) -> list[bytes]:
    end = max(buffer.rfind(b"\r"), buffer.rfind(b"\n")) + 1
    lines = bytes(buffer[:end]).splitlines()
    del buffer[:end]
    return [line for padded in lines if (line := padded.strip(b"\0 \t"))]


class TextDialogue(Dialogue):
    def __init__(self, device: str, link: Link, timeout_s: float, terminator: str) -> None:
        super().__init__(device, link, split_lines, timeout_s)
        self._terminator = terminator

    def query(self, command: str, reply: str, *, timeless: bool = False) -> TextQuery:
        """`reply` is a regular expression that is searched for in each line that arrives.

        End it with `$`, and begin it with a label, so that neither a cut line nor a garbled one
        fits. If the reply has no label, begin it with `^`.
        """
        search = re.compile(reply, re.ASCII).search
        return Query(
            self._encoded(command),
            reply,
            lambda line: search(line.decode("latin-1")),
            timeless=timeless,
        )

    def say(self, command: str) -> None:
        """Write a command that has no reply, at once and exactly once."""
        self.send(self._encoded(command))

    def listing(
        self,
        query: Query[Any],
        quiet_s: float,
        *,
        takes_s: float = 0.0,
        is_whole: Callable[[list[str]], bool] = bool,
        last: str | None = None,
        optional: bool = False,
    ) -> list[str]:
        """A reply of many lines, from the one that fits `query` to a pause or the `last` one.

        An `optional` one is empty if the device ignores the request, or answers in another form.
        """
        ask = self.ask_optional if optional else self.ask
        for _ in range(_LISTING_TRIES):
            if (first := ask(query, longer_s=takes_s)) is None:
                break
            lines = [first.string]
            for frame in self.following(quiet_s):
                lines.append(frame.decode("latin-1"))
                if last and re.search(last, lines[-1]):
                    break
            if all(line.isascii() for line in lines) and is_whole(lines):
                return lines
        if optional:
            return []
        raise DeviceError(
            self.device,
            f"its reply to {query.request.decode().strip()!r} keeps arriving cut or garbled",
            "Check the cable, and that no other device or program uses the line",
        )

    def _encoded(self, command: str) -> bytes:
        return (command + self._terminator).encode("ascii")
