"""What a record says, apart from how it looks. All its text is translated and formatted already."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Literal

from controller.language import Language

Tone = Literal["", "strong", "muted", "good", "warning", "bad"]


@dataclass(frozen=True, slots=True)
class Cell:
    text: str = ""
    value: float | None = None
    """The number that the text shows, for a spreadsheet."""
    tone: Tone = ""


@dataclass(frozen=True, slots=True)
class Column:
    title: str
    numeric: bool = True
    sheet_only: bool = False
    """Left off the printed page."""


@dataclass(frozen=True, slots=True)
class Table:
    kind: ClassVar = "table"
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def printed(self) -> "Table":
        kept = [place for place, column in enumerate(self.columns) if not column.sheet_only]
        rows = [[row[place] for place in kept] for row in self.rows]
        return Table(self.title, [self.columns[place] for place in kept], rows, self.note)


@dataclass(frozen=True, slots=True)
class Facts:
    kind: ClassVar = "facts"
    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class Notes:
    kind: ClassVar = "notes"
    title: str
    lines: Sequence[str]


@dataclass(frozen=True, slots=True)
class Notice:
    """A sentence that must not be overlooked."""

    kind: ClassVar = "notice"
    text: str
    tone: Tone = "warning"


@dataclass(frozen=True, slots=True)
class Series:
    points: Sequence[tuple[float, float]]
    style: Literal["dots", "line", "joined", "dashed"] = "dots"
    tone: Tone = ""


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_ticks: Sequence[tuple[float, str]] = ()
    """In place of round numbers, as for dates."""


@dataclass(frozen=True, slots=True)
class Plots:
    kind: ClassVar = "plots"
    title: str
    plots: Sequence[Plot]
    across: int = 2
    note: str = ""


@dataclass(frozen=True, slots=True)
class Span:
    start: float
    end: float
    tone: Tone = ""


@dataclass(frozen=True, slots=True)
class Timeline:
    kind: ClassVar = "timeline"
    title: str
    lanes: Sequence[tuple[str, Sequence[Span]]]
    ticks: Sequence[tuple[float, str]]
    note: str = ""


Block = Table | Facts | Notes | Notice | Plots | Timeline


@dataclass(frozen=True, slots=True)
class Section:
    """Pages that can be handed out alone, with their own numbers and place to sign."""

    title: str
    subject: str
    blocks: Sequence[Block]
    annex: Sequence[Block] = ()
    """What follows the signatures."""
    signed: bool = True
    step: int | None = None


@dataclass(frozen=True, slots=True)
class Document:
    kind: str
    title: str
    language: Language
    lab_name: str
    lab_address: str
    issued_at: datetime
    simulated: bool
    sections: Sequence[Section]
