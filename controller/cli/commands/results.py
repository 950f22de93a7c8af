"""`gcpilot results`: the stored runs, or one of them."""

from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    RESULTS,
    JsonOption,
    StationOption,
    console,
    print_json,
)
from controller.problems import refusal


def results(
    run_id: Annotated[int | None, typer.Argument(metavar="[RUN]", help="A run's number.")] = None,
    station_path: StationOption = DEFAULT_STATION,
    step: Annotated[
        int | None, typer.Option(min=1, max=2**31 - 1, help="One step, with its injections.")
    ] = None,
    last: Annotated[int, typer.Option(min=1, max=2**31 - 1, help="How many runs to list.")] = 50,
    as_json: JsonOption = False,
) -> None:
    """List the runs, or show one."""
    from controller.cli import showing
    from controller.results import FORMAT, require_run, run_document, run_heading, step_in_full
    from controller.settings.load import load_station
    from controller.storage import open_storage
    from db import reading

    station = load_station(station_path, "read")
    with open_storage(station) as database, database.reading() as connection:
        if run_id is None:
            runs = reading.list_runs(connection, station.name, limit=last)
            if as_json:
                print_json({"format": FORMAT, "runs": [run_heading(run) for run in reversed(runs)]})
            else:
                showing.show_runs(console(), connection, station, runs)
            return
        run = require_run(connection, run_id)
        if step is None and as_json:
            print_json(run_document(connection, run))
        elif step is None:
            showing.show_run(console(), connection, station, run)
        elif (view := reading.get_step(connection, run.id, step)) is None:
            raise refusal(f"Run {run.id} has no step {step}", f"See `gcpilot results {run.id}`")
        elif as_json:
            print_json(
                {"format": FORMAT, **run_heading(run), "steps": [step_in_full(connection, view)]}
            )
        else:
            showing.show_step_in_full(console(), connection, station, run, view)


def register(app: typer.Typer) -> None:
    app.command("results", rich_help_panel=RESULTS)(results)
