"""`gcpilot report`: a run's test report, or one of its other records."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.cli.common import DEFAULT_STATION, RESULTS, StationOption, console, plain


def report(
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .pdf, .html or .xlsx file.")],
    kind: Annotated[
        Literal["test", "calibration", "night", "charts"] | None,
        typer.Option(help="By default the test report; with no sample, the calibration records."),
    ] = None,
    language: Annotated[
        Literal["en", "ru"] | None,
        typer.Option("--language", "--lang", help="By default the lab's, or else this computer's."),
    ] = None,
    sample: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this sample's or gas's pages.")
    ] = None,
    step: Annotated[int | None, typer.Option(metavar="N", help="Only this step's pages.")] = None,
    station_file: StationOption = DEFAULT_STATION,
) -> None:
    """Write the test report, the calibration records, a night's summary or the control charts."""
    from controller.reports import write_report
    from controller.settings.load import load_station
    from controller.storage import open_storage

    station = load_station(station_file, "read")
    with open_storage(station) as database:
        write_report(database, station, run, out, kind, language, sample=sample, step=step)
    console().print(plain(f"Wrote {out}"), soft_wrap=True)
    if not (station.lab.name and station.lab.address):
        advice = "A report must name the lab: set name and address under [lab] in"
        console(stderr=True).print(plain(f"{advice} {station.path}."), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command("report", rich_help_panel=RESULTS)(report)
