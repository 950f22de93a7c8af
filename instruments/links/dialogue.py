"""Asking one device: retries, reopening, and never an old reply for a new question.

While a reply of the same shape is still owed, a query is held back behind a fence: a harmless
request with a reply of another shape. Once that is answered, nothing older can arrive.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from instruments.errors import DeviceError
from instruments.links.ledger import Debt
from instruments.links.link import Link
from instruments.links.query import Query, Splitter

T = TypeVar("T")

_PATIENCE_S = 4.0
_PATIENCE_WITH_STRANGERS_S = 2.0
"""A device that has never answered is more likely absent than slow."""
_BACKLOG_S = 0.5
"""For this long after opening, an adapter may still hand over what it held."""
_PAUSES_BEFORE_REOPENING_S = (0.0, 0.1, 0.4)
_MOST_ROUNDS = 100
_CHECK_LINE = "Check its power, cable, address and line settings"


class NoReply(DeviceError):
    """The port works, but nothing that came answers the request."""


class Dialogue:
    def __init__(
        self,
        device: str,
        link: Link,
        split: Splitter,
        timeout_s: float,
        *,
        gap_s: float = 0.0,
        local_echo: bool = False,
    ) -> None:
        self.device = device
        self.watch = link.watch
        self.timeout_s = timeout_s
        self.fences: Sequence[Query[Any]] = ()
        """Timeless queries, the likeliest to be answered first."""
        self.on_stray: Callable[[bytes], None] = lambda frame: None
        """Told the last frame that fitted no request, when a try has failed."""
        self._link = link
        self._split = split
        self._gap_s = gap_s
        self._local_echo = local_echo
        self._answered_at_s = -math.inf
        self._stray = b""
        self._snubs: Counter[Query[Any]] = Counter()
        """How often a fence went unanswered when another did not: this model may lack it."""

    def send(self, request: bytes) -> None:
        """Write a command that has no reply, at once and exactly once."""
        self._write_once(request, None)

    def post(self, query: Query[Any]) -> None:
        """Like `send`, for a command whose reply, if it has one, is not awaited."""
        self._write_once(query.request, Debt(self, object(), query, self._now_s()))

    def command(self, query: Query[T]) -> T | None:
        """Write at once and exactly once. None if no reply came in time."""
        call = object()
        self._write_once(query.request, Debt(self, call, query, self._now_s()))
        try:
            return self._await(query, call, self._in_s(self.timeout_s), is_command=True)
        except OSError:
            self._link.close()
            return None

    def ask(self, query: Query[T], patience_s: float | None = None, longer_s: float = 0) -> T:
        """Repeat a harmless request until it is answered, for `patience_s` at most.

        `longer_s` is added to each wait, for a long reply that an adapter passes on in one piece.
        """
        timeout_s = self.timeout_s + longer_s
        usual_s = _PATIENCE_S if self._answered_at_s > -math.inf else _PATIENCE_WITH_STRANGERS_S
        give_up_s = self._in_s(patience_s or max(usual_s, 3 * timeout_s))
        call = object()
        missed: list[Query[Any]] = []
        pauses_s = iter(_PAUSES_BEFORE_REOPENING_S)
        self._stray = b""
        for _ in range(_MOST_ROUNDS):
            if self._now_s() >= give_up_s - 1e-9:
                break
            wait_s = timeout_s * max(1, 2 ** (len(missed) - 1))
            try:
                asked, value = self._try(query, call, wait_s, give_up_s)
            except OSError as error:
                self._link.close()
                if (pause_s := next(pauses_s, None)) is None or pause_s >= self.watch.left_s():
                    raise self._port_failure(error) from error
                self.watch.sleep(pause_s)
                continue
            if value is None:
                missed.append(asked)
                if self._stray:
                    self.on_stray(self._stray)
            elif asked is query:
                return cast(T, value)
            else:
                self._snubs.update(set(missed))
                self._snubs[asked] = 0
        raise self._no_reply(query)

    def ask_optional(self, query: Query[T], longer_s: float = 0) -> T | None:
        """For what some models ignore: two tries, so that their silence costs little."""
        try:
            return self.ask(query, 2 * (self.timeout_s + longer_s), longer_s)
        except NoReply:
            return None

    def following(self, quiet_s: float) -> Iterator[bytes]:
        """The further frames of a long reply, until the line has been quiet for that long."""
        for _ in range(_MOST_ROUNDS):
            try:
                frame = next(self._link.frames(self._in_s(quiet_s), self._split), None)
            except OSError:
                self._link.close()
                return
            if frame is None:
                return
            yield frame

    def _try(
        self, query: Query[Any], call: object, wait_s: float, give_up_s: float
    ) -> tuple[Query[Any], Any]:
        link = self._link
        link.sweep(self._split)
        if self.fences and self._in_doubt(query, call):
            unlike = (fence for fence in self.fences if fence.shape != query.shape)
            query = min(unlike, key=self._unlikelihood)
        link.ledger.book(Debt(self, call, query, self._now_s()))
        link.write(query.request, self._gap_s)
        return query, self._await(query, call, min(give_up_s, self._now_s() + wait_s))

    def _unlikelihood(self, fence: Query[Any]) -> tuple[int, bool]:
        return self._link.ledger.owed(self, fence.shape), self._snubs[fence] >= 2

    def _in_doubt(self, query: Query[Any], call: object) -> bool:
        if query.timeless:
            return False
        link, now_s = self._link, self._now_s()
        backlog = self._answered_at_s < link.opened_at_s > now_s - _BACKLOG_S
        return backlog or link.ledger.owed(self, query.shape, but_for=call) > 0

    def _await(
        self, query: Query[T], call: object, until_s: float, is_command: bool = False
    ) -> T | None:
        link = self._link
        echo_due = not is_command or self._local_echo or link.echoes
        echoed = False
        for frame in link.frames(until_s, self._split):
            if frame == query.request and echo_due and not echoed:
                link.echoes = echoed = True
                continue
            if (settled := link.ledger.settle(frame)) is None:
                self._stray = frame
                continue
            debt, value = settled
            if debt.query != query or not (debt.call is call or query.timeless):
                continue
            if not query.timeless and self._is_overtaken(frame, query):
                link.ledger.book(replace(debt, asked_at_s=self._now_s()))
                continue
            if frame != query.request:
                link.echoes = echoed
                self._answered_at_s = self._now_s()
            return cast(T, value)
        self._stray = self._stray or link.fragment
        return None

    def _is_overtaken(self, frame: bytes, query: Query[Any]) -> bool:
        """An adapter can push out an old reply that it held, just ahead of the new one."""
        after = [*self._link.unread, self._link.fragment]
        return any(later[:1] == frame[:1] or frame[:4] in later for later in after) or any(
            query.parse(later) is not None for later in self._link.unread
        )

    def _write_once(self, request: bytes, debt: Debt | None) -> None:
        link = self._link
        try:
            try:
                link.sweep(self._split)
            except OSError:
                # Nothing has been written yet, so a fresh port repeats nothing.
                link.close()
                link.sweep(self._split)
            if debt is not None:
                link.ledger.book(debt)
            link.write(request, self._gap_s)
        except OSError as error:
            link.close()
            raise self._port_failure(error) from error

    def _now_s(self) -> float:
        return self.watch.clock.monotonic()

    def _in_s(self, seconds: float) -> float:
        return self._now_s() + min(seconds, self.watch.left_s())

    def _port_failure(self, error: OSError) -> DeviceError:
        cure = getattr(error, "cure", "Check that it is plugged in and switched on")
        return DeviceError(self.device, f"cannot use {self._link.name}: {error}", cure)

    def _no_reply(self, query: Query[Any]) -> NoReply:
        what = f"no reply to {_shown(query.request)} on {self._link.name}"
        if self._stray:
            what += f", only {_shown(self._stray[:60])}"
        return NoReply(self.device, what, _CHECK_LINE)


def _shown(data: bytes) -> str:
    text = data.strip().decode("latin-1")
    return repr(text) if text.isascii() and text.isprintable() else f"[{data.hex(' ')}]"
