"""`gcpilot pause`, `resume`, `skip`, `stop`, `abort` and `answer`: requests to a live runner."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    RUN,
    Exit,
    OperatorOption,
    StationOption,
    console,
    plain,
)
from controller.problems import BadInput, refusal

_PLAIN_REQUESTS = {
    "pause": ("Close the gas and hold the run; an analysis is finished.", "will pause"),
    "resume": ("Let a paused or waiting run go on.", "will go on"),
    "skip": ("Skip the step that is under way.", "will skip its present step"),
    "stop": ("End the run after this injection.", "will stop after this injection"),
}


def _ask(station_path: Path, kind: str, operator: str | None, **data: Any) -> int:
    from controller.operating import ask_runner
    from controller.settings.load import load_station
    from controller.storage import open_storage, operator_name

    station = load_station(station_path, "read")
    with open_storage(station) as database:
        return ask_runner(database, station, kind, operator_name(operator), **data)


def _plain_request(kind: str, promise: str) -> Callable[..., None]:
    def request(station: StationOption = DEFAULT_STATION, operator: OperatorOption = None) -> None:
        typer.echo(f"Run {_ask(station, kind, operator)} {promise}.")

    return request


def abort(station: StationOption = DEFAULT_STATION, operator: OperatorOption = None) -> None:
    """End the run now, in the safe state."""
    from controller.runner.hold import holds_of, stop_runner

    hold = next((hold for hold in holds_of(station) if hold.is_held()), None)
    if hold is None:
        # With a shared database, its runner may be on another PC.
        typer.echo(f"Run {_ask(station, 'abort', operator)} will abort.")
        return
    with suppress(OSError):
        if stop_runner(hold):
            typer.echo("The run is aborted.")
            return
    with suppress(BadInput):
        _ask(station, "abort", operator)
    typer.echo("The runner has not ended yet. Run `gcpilot safe`.", err=True)
    raise typer.Exit(Exit.HALTED)


def answer(
    station_path: StationOption = DEFAULT_STATION,
    pressure_kpa: Annotated[float | None, typer.Option(help="As read.")] = None,
    temperature_c: Annotated[float | None, typer.Option(help="As read.")] = None,
    operator: OperatorOption = None,
) -> None:
    """Confirm what a run has asked its operator to do."""
    from controller.operating import live_run
    from controller.runner.prompts import complaint_about
    from controller.runner.pulse import Pulse
    from controller.settings.load import load_station
    from controller.storage import open_storage

    station = load_station(station_path, "read")
    with open_storage(station) as database, database.reading() as connection:
        run = live_run(connection, station)
    if run is None or (prompt := Pulse.of(run).prompt) is None:
        raise refusal("No run is waiting for an answer")
    given = {"pressure_kpa": pressure_kpa, "temperature_c": temperature_c}
    readings = {name: given[name] for name in prompt.readings}
    for name, value in readings.items():
        if complaint := complaint_about(station, name, value):
            raise refusal(str(complaint), f"Give it as --{name.replace('_', '-')}")
    _ask(station_path, "answer", operator, number=prompt.number, **readings)
    console().print(plain(f"Confirmed: {prompt.text}"))


def register(app: typer.Typer) -> None:
    for kind, (summary, promise) in _PLAIN_REQUESTS.items():
        app.command(kind, help=summary, rich_help_panel=RUN)(_plain_request(kind, promise))
    app.command("abort", rich_help_panel=RUN)(abort)
    app.command("answer", rich_help_panel=RUN)(answer)
