"""Options, exit statuses and output that the commands share."""

import json
import sys
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

DEFAULT_STATION = Path("station.toml")
StationOption = Annotated[Path, typer.Option("--station", metavar="FILE", help="The station file.")]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON document; all else goes to standard error.")
]
OperatorOption = Annotated[
    str | None,
    typer.Option("--operator", metavar="NAME", help="Who does it. Default: the account's name."),
]
SequenceArgument = Annotated[Path, typer.Argument(metavar="SEQUENCE", help="The sequence file.")]

START, RUN, RESULTS, QUALITY, TOOLS = PANELS = ("Start", "Run", "Results", "Quality", "Tools")

# C0 and C1 controls would let a name in a file steer the terminal.
_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "\ufffd")


class Exit(IntEnum):
    ACCEPTED = 0
    NOT_ALL_ACCEPTED = 1
    BAD_INPUT = 2
    HALTED = 3


def console(*, stderr: bool = False) -> "Console":
    """A console that takes no markup from the strings that it is given."""
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = max(made.width, 160)
    return made


def plain(text: object, style: str = "") -> "Text":
    """Users' text, safe to print."""
    from rich.text import Text

    return Text(str(text).translate(_CONTROLS), style=style)


def print_json(document: object) -> None:
    """Write JSON that reads the same in any code page."""
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")
