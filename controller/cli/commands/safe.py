"""`gcpilot safe`: gas off, valve to load."""

import typer

from controller.cli.common import DEFAULT_STATION, RUN, Exit, StationOption, console, plain


def safe(station: StationOption = DEFAULT_STATION) -> None:
    """Gas off, valve to load. Ends a run that is under way."""
    from controller.operating import make_station_safe

    safety, told = make_station_safe(station)
    out = console(stderr=not safety.confirmed)
    if safety.confirmed and "shutoff" in told:
        out.print(
            "Safe: the gas is off" + (", and the valve at load." if "injector" in told else ".")
        )
    elif safety.confirmed:
        out.print("This station has no shutoff: close the gas by hand, and set the valve to load.")
    else:
        for fault in safety.faults.values():
            out.print(plain(f"Not confirmed: {fault}", "red"), soft_wrap=True)
        state = "The gas is off." if safety.gas_is_off else "CLOSE THE CYLINDERS BY HAND."
        out.print(state, style="bold")
        raise typer.Exit(Exit.HALTED)


def register(app: typer.Typer) -> None:
    app.command("safe", rich_help_panel=RUN)(safe)
