"""The replies that devices still owe, so that a late one is known for what it is.

A device answers in order, or not at all. So a frame belongs to the oldest request that it fits, and
proves that the device's requests before that one will never be answered.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from instruments.links.query import Query

LATEST_REPLY_S = 60.0
"""A reply that has not come by then is taken as lost."""


@dataclass(frozen=True, slots=True)
class Debt:
    device: object
    call: object
    """The tries of one read share this: the reply to any of them is fresh."""
    query: Query[Any]
    asked_at_s: float


class Ledger:
    def __init__(self) -> None:
        self._debts: list[Debt] = []

    def book(self, debt: Debt) -> None:
        self._debts.append(debt)

    def write_off(self, now_s: float) -> None:
        while self._debts and now_s - self._debts[0].asked_at_s > LATEST_REPLY_S:
            del self._debts[0]

    def owed(self, device: object, shape: Hashable, but_for: object = None) -> int:
        """How many replies of this shape may still come, leaving out those of one call."""
        return sum(
            debt.device is device and debt.query.shape == shape and debt.call is not but_for
            for debt in self._debts
        )

    def settle(self, frame: bytes) -> tuple[Debt, Any] | None:
        """The request that this frame answers, and what it says."""
        for index, debt in enumerate(self._debts):
            if (value := debt.query.parse(frame)) is None:
                continue
            earlier = self._debts[:index]
            # A copy of the request may be the adapter's echo, which proves nothing.
            if frame != debt.query.request:
                earlier = [other for other in earlier if other.device is not debt.device]
            self._debts[: index + 1] = earlier
            return debt, value
        return None
