"""`gcpilot check`: the files, every device, and an estimate. Injects nothing."""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import DEFAULT_STATION, RUN, JsonOption, StationOption
from controller.problems import refusal


def check(
    sequence: Annotated[
        Path | None, typer.Argument(metavar="SEQUENCE", help="The sequence file.")
    ] = None,
    station: StationOption = DEFAULT_STATION,
    sim: Annotated[bool, typer.Option("--sim", help="Ask the simulator's devices.")] = False,
    ports: Annotated[bool, typer.Option("--ports", help="List this PC's serial ports.")] = False,
    lease_test: Annotated[
        bool,
        typer.Option(
            "--lease-test",
            help="Prove that the shutoff closes by itself. OPENS IT: close the cylinders first.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Validate the files, ask every device, estimate time and gas."""
    from controller.cli import checking

    if ports:
        checking.show_ports(as_json=as_json)
    elif sequence is None:
        raise refusal("Name the sequence to check", "`gcpilot check --ports` needs none")
    else:
        checking.show_check(station, sequence, sim=sim, lease_test=lease_test, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command("check", rich_help_panel=RUN)(check)
