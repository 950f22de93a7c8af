"""A fault in the settings that only the rules can see."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Mistake:
    file: Literal["station", "sequence"]
    path: tuple[str | int, ...]
    """Keys down to the place, such as `("steps", 2, "gas")`; lists count from 0."""
    what: str
    cure: str
    refuses: bool = True
    """False for advice that does not stop a run."""
