"""`gcpilot audit` and `backup`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    TOOLS,
    Exit,
    JsonOption,
    StationOption,
    console,
    plain,
    print_json,
)
from controller.problems import refusal


def audit(
    station_path: StationOption = DEFAULT_STATION,
    run: Annotated[int | None, typer.Option(help="Work out only this run's results again.")] = None,
    anchor: Annotated[
        str | None, typer.Option(metavar="N:SEAL", help="As an earlier audit printed it.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Prove that the stored data is whole, and that results follow from it."""
    from controller.audit import audit_station
    from controller.results import FORMAT, require_run
    from controller.settings.load import load_station
    from controller.storage import open_storage

    given = re.fullmatch(r"(\d{1,9}):([0-9a-f]{16,64})", anchor.strip().lower()) if anchor else None
    if anchor and not given:
        raise refusal("That is no anchor", "Give it as an earlier `gcpilot audit` printed it")
    station = load_station(station_path, "read")
    with open_storage(station) as database, database.reading() as connection:
        if run is not None:
            require_run(connection, run, station)
        then = (int(given[1]), given[2]) if given else None
        found = audit_station(connection, station.name, run_id=run, anchor=then)
    out = console()
    if as_json:
        print_json(
            {"format": FORMAT, "ok": not found.findings, **vars(found), "anchor": found.anchor}
        )
    elif found.findings:
        for finding in found.findings:
            out.print(plain(f"✗ {finding}", "red"), soft_wrap=True)
    else:
        out.print(f"✓ The journal is whole: {found.records} sealed records.", style="green")
        out.print(
            f"✓ {found.results} results follow from their {found.injections} injections.",
            style="green",
        )
        out.print(
            f"Keep this anchor somewhere else, for `--anchor`: {found.anchor}", soft_wrap=True
        )
    raise typer.Exit(Exit.NOT_ALL_ACCEPTED if found.findings else Exit.ACCEPTED)


def backup(
    out: Annotated[Path, typer.Argument(metavar="FILE", help="A new SQLite file.")],
    station_path: StationOption = DEFAULT_STATION,
) -> None:
    """Copy the database, even while a run is writing to it."""
    from controller.settings.load import load_station
    from controller.storage import open_storage
    from db.backup import back_up

    if out.exists():
        raise refusal(
            "This file exists", "Name a new one, such as with today's date", file=str(out)
        )
    if not out.parent.is_dir():
        raise refusal("Its folder does not exist", "Make the folder first", file=str(out))
    with open_storage(load_station(station_path, "read")) as database:
        back_up(database, out)
    console().print(plain(f"Wrote {out}"), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command("audit", rich_help_panel=TOOLS)(audit)
    app.command("backup", rich_help_panel=TOOLS)(backup)
