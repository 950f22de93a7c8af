"""What is wrong with a table, where, and how to mend it."""

from dataclasses import dataclass

_SHOWN_CHARACTERS = 60


@dataclass(frozen=True, slots=True)
class TableProblem:
    what: str
    cure: str = ""
    row: int | None = None
    """As an editor or a spreadsheet numbers it."""
    column: str | None = None
    value: str | None = None

    @property
    def place(self) -> str:
        """Such as `row 3, column x`; empty for the whole file."""
        row = f"row {self.row}" if self.row else ""
        column = f"column {self.column}" if self.column else ""
        return ", ".join(filter(None, (row, column)))

    @property
    def statement(self) -> str:
        """The value and what is wrong with it."""
        return f"{quoted(self.value)} {self.what}" if self.value else self.what

    def __str__(self) -> str:
        said = ": ".join(filter(None, (self.place, self.statement)))
        return f"{said}. {self.cure}" if self.cure else said


class TableError(Exception):
    """Holds every problem found. The caller adds the file's name."""

    def __init__(self, *problems: TableProblem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


class CutOff(TableError):
    """The file ends in the middle of something."""


class NoHeader(TableError):
    """No row holds the headings that are needed."""


def quoted(text: str) -> str:
    """Users' text for a message: short, and without control characters."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")
