"""Bad input, told all at once: the file, the place, and the cure."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Problem:
    file: str
    place: str
    """Such as `line 12, method.name`; empty for the file as a whole."""
    what: str
    cure: str = ""
    path: tuple[str | int, ...] = ()
    """The keys down to the place, for a form to point at."""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        told = " ".join(_sentence(part) for part in (self.what, self.cure) if part)
        return f"{where}: {told}" if where else told


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


class BadInput(Exception):
    """Nothing was started. The command line prints it and exits with status 2."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))


def refusal(what: str, cure: str = "", *, file: str = "") -> BadInput:
    """Bad input with a single problem."""
    return BadInput([Problem(file, "", what, cure)])
