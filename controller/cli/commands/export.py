"""`gcpilot export`: stored data for other systems."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import DEFAULT_STATION, RESULTS, StationOption, console, plain
from controller.problems import refusal

if TYPE_CHECKING:
    from controller.reports.export import Content
    from controller.settings.station import Station
    from db.database import Database
    from db.period import Selection


class What(StrEnum):
    RESULTS = "results"
    CALIBRATIONS = "calibrations"
    INJECTIONS = "injections"
    SCHEMA = "schema"
    LIMS = "lims"


def export(
    what: Annotated[
        What,
        typer.Argument(
            help="`schema` is that of the JSON; `lims` drops results into the LIMS folder again."
        ),
    ] = What.RESULTS,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv, .xlsx or .json file.")
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day, as 2026-01-31.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="DAY", help="The last day, which is included.")
    ] = None,
    run: Annotated[int | None, typer.Option(metavar="RUN", help="Only this run.")] = None,
    sample: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this sample or gas.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Take simulated runs too; they are marked.")
    ] = False,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="CSV with decimal commas and semicolons.")
    ] = False,
    station_file: StationOption = DEFAULT_STATION,
) -> None:
    """Write results, calibrations or injections as CSV, xlsx or JSON."""
    if (out is None) != (what is What.LIMS):
        cure = "Give --out FILE, except with `lims`, which writes into the station's LIMS folder"
        raise refusal("--out is missing" if out is None else "--out has no use here", cure)
    if out and what is What.SCHEMA:
        return _write_schema(out)

    from controller.results import require_run
    from controller.settings.load import load_station
    from controller.storage import open_storage
    from db.period import Selection

    station = load_station(station_file, "read")
    since, before = _period(first, last, station.zone)
    with open_storage(station) as database:
        if run is not None:
            with database.reading() as connection:
                # To name a simulated run is to ask for it.
                simulated |= require_run(connection, run, station).simulated
        kept = None if simulated else False
        selection = Selection(station.name, since, before, run, name=sample, simulated=kept)
        if out is None:
            return _drop_again(database, station, selection)
        return _write(database, station, selection, what.value, out, decimal_comma)  # type: ignore[arg-type]


def _day(option: str, typed: str) -> date:
    dotted = re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", typed.strip())
    try:
        day = (
            date(*map(int, dotted.groups()[::-1])) if dotted else date.fromisoformat(typed.strip())
        )
    except ValueError:
        day = date.min
    if not 1900 < day.year < 3000:
        raise refusal(f"{option} {typed} is not a day", "Write it as 2026-01-31 or 31.01.2026")
    return day


def _period(
    first: str | None, last: str | None, zone: tzinfo
) -> tuple[datetime | None, datetime | None]:
    since = before = None
    if first is not None:
        since = datetime.combine(_day("--from", first), time(), zone)
    if last is not None:
        before = datetime.combine(_day("--to", last) + timedelta(days=1), time(), zone)
    if since and before and since >= before:
        raise refusal("--from is after --to", "Swap them")
    return since, before


def _write_schema(out: Path) -> None:
    from controller.reports.export import SCHEMA
    from controller.reports.files import form_of, saving

    form_of(out, ("json",))
    with saving(out) as draft:
        draft.write_bytes(SCHEMA.read_bytes())
    console().print(plain(f"Wrote {out}"), soft_wrap=True)


def _write(
    database: "Database",
    station: "Station",
    selection: "Selection",
    content: "Content",
    out: Path,
    decimal_comma: bool,
) -> None:
    from dataclasses import replace

    from controller.reports.export import FORMS, write_export
    from controller.reports.files import form_of, saving
    from db.period import has_steps

    form = form_of(out, FORMS)
    with database.reading() as connection, saving(out) as draft:
        count = write_export(
            connection, selection, content, draft, form, station.zone, decimal_comma=decimal_comma
        )
        only_simulated = replace(selection, simulated=True)
        left_out = selection.simulated is False and has_steps(connection, only_simulated)
    unit = content if form == "json" else "rows"
    console().print(plain(f"Wrote {out} ({unit}: {count:,})"), soft_wrap=True)
    if left_out:
        console(stderr=True).print("Simulated runs were left out; --simulated takes them too.")


def _drop_again(database: "Database", station: "Station", selection: "Selection") -> None:
    from controller.reports.lims import drop_results
    from db.batch import SAMPLE_STEPS
    from db.period import results_in

    folder = station.reporting.lims_folder
    if folder is None:
        cure = "Set lims_folder under [reporting]"
        raise refusal("No LIMS folder is set", cure, file=str(station.path))
    if selection.run is None and selection.since is None:
        raise refusal("That would drop every result ever stored", "Give --run or --from")
    try:
        with database.reading() as connection:
            count = sum(
                len(drop_results(database, station, result["run"], result["number"]))
                for result in results_in(connection, selection, SAMPLE_STEPS)
            )
    except OSError as error:
        raise refusal(f"It cannot be written: {error.strerror}", file=str(folder)) from error
    console().print(plain(f"Wrote into {folder} (files: {count:,})"), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command("export", rich_help_panel=RESULTS)(export)
