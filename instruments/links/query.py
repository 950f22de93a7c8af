"""A request, and how to know its reply."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)

Splitter = Callable[[bytearray, bytes], list[bytes]]
"""Takes the whole frames out of a buffer. It is also given the last request, to know its echo."""


@dataclass(frozen=True, slots=True)
class Query(Generic[T_co]):
    request: bytes
    shape: Hashable
    """Equal for queries whose replies cannot be told apart."""
    parse: Callable[[bytes], T_co | None] = field(compare=False)
    """None if the frame is not a reply to this query."""
    timeless: bool = False
    """An old reply is as good as a new one, as with a serial number."""
