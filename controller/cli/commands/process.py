"""`gcpilot process`: the rules on a table of areas."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    RESULTS,
    JsonOption,
    OperatorOption,
    SequenceArgument,
    StationOption,
    console,
    plain,
)


def process(
    sequence: SequenceArgument,
    injections: Annotated[
        Path, typer.Option(metavar="TABLE", help="A row for each peak; CSV or xlsx.")
    ],
    station: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge areas that were measured earlier or by hand."""
    from controller import offline
    from controller.cli.showing import finish
    from controller.quality.review import review_table
    from controller.settings.injections import read_injections
    from controller.settings.load import load_job
    from controller.storage import open_storage, operator_name

    job = load_job(station, sequence, "process")
    table = read_injections(injections, job.station, job.plan)
    if not all(row.injected_at for row in table.rows):
        # With no injected_at, only a gas that is good today is known to have been good then.
        job = load_job(station, sequence, "process", datetime.now(job.station.zone).date())
    with open_storage(job.station, create=True) as database:
        run_id, left = offline.process(database, job, table, operator_name(operator))
        for warning in (*job.warnings, *table.warnings, *left):
            console(stderr=True).print(plain(f"Warning: {warning}", "yellow"), soft_wrap=True)
        for alarm in review_table(database, job.station, run_id):
            console(stderr=True).print(plain(f"Alarm: {alarm}", "red"), soft_wrap=True)
        raise typer.Exit(finish(database, job.station, run_id, as_json=as_json))


def register(app: typer.Typer) -> None:
    app.command("process", rich_help_panel=RESULTS)(process)
