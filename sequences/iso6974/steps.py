"""The steps of Part 1, as written in a sequence."""

from typing import Literal

from sequences.frozen import Frozen


class _Multipoint(Frozen):
    gases: tuple[str, ...]
    working_gas: str | None = None
    working_range: dict[str, tuple[float, float]] = {}
    injections: int | None = None


class Primary(_Multipoint):
    do: Literal["primary"] = "primary"


class Evaluate(_Multipoint):
    do: Literal["evaluate"] = "evaluate"
