"""`gcpilot peaks`: what is read from a GC export."""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import DEFAULT_STATION, TOOLS, JsonOption, console, plain, print_json


def peaks(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export, or a .D folder.")],
    station_file: Annotated[
        Path | None,
        typer.Option(
            "--station",
            metavar="FILE",
            help="The station whose method names the peaks; ./station.toml if there is one.",
        ),
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(
            "--propose",
            metavar="CERTIFICATE",
            help="Draft the method's components from the certificate of the gas in the export.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the peaks of a GC export, and which component each would become."""
    from controller.settings.survey import survey

    found = survey(file, station_file, DEFAULT_STATION, certificate)
    for note in found.notes:
        console(stderr=True).print(plain(note, "yellow"), soft_wrap=True)
    if as_json:
        print_json(found.document())
    else:
        from controller.cli.peak_tables import show

        show(found)


def register(app: typer.Typer) -> None:
    app.command("peaks", rich_help_panel=TOOLS)(peaks)
