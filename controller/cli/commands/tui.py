"""`gcpilot tui`: the operator's screen."""

import gc
from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.cli.common import DEFAULT_STATION, START, OperatorOption, StationOption
from controller.problems import refusal


def tui(
    sequence: Annotated[
        Path | None,
        typer.Argument(metavar="[SEQUENCE]", help="The sequence to open. Default: the last one."),
    ] = None,
    station: StationOption = DEFAULT_STATION,
    sim: Annotated[
        bool, typer.Option("--sim", help="Run in the simulator; needs no files.")
    ] = False,
    speed: Annotated[
        float, typer.Option(min=0.01, max=100_000, help="With --sim: lab seconds to a real one.")
    ] = 30,
    operator: OperatorOption = None,
    language: Annotated[
        Literal["en", "ru"] | None,
        typer.Option("--language", "--lang", help="By default the lab's, or else this computer's."),
    ] = None,
) -> None:
    """The operator's screen: start a night, watch it, and read its results."""
    # Collecting garbage at the usual rate would take a fifth of the start.
    gc.set_threshold(50_000)
    from controller.settings.load import load_station
    from controller.tui.opening import example_station, home_folder, open_screen
    from controller.tui.session import Session

    home = home_folder()
    if sim and station == DEFAULT_STATION and not station.exists():
        station = example_station(home)
    if sequence and sequence.resolve() == station.resolve():
        raise refusal("This is the station, not a sequence", "Leave it out", file=str(sequence))
    loaded = load_station(station, "read")
    session = Session(loaded, home, sim=sim, speed=speed, sequence=sequence, operator=operator)
    raise typer.Exit(open_screen(session, language))


def register(app: typer.Typer) -> None:
    app.command("tui", rich_help_panel=START)(tui)
