"""`gcpilot recalculate`, `repair` and `sign-off`: what a person decides after a run."""

import re
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    QUALITY,
    OperatorOption,
    StationOption,
    console,
    plain,
)
from controller.problems import refusal

_Run = Annotated[int, typer.Argument(metavar="RUN", help="A run's number.")]
_Why = Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the record.")]
_WHAT = "What is corrected"


def _reason(why: str) -> str:
    if not why.strip():
        raise refusal("The reason is empty", "An auditor will ask: give it with --why")
    return why.strip()


def _injection(text: str) -> tuple[int, int]:
    if not (named := re.fullmatch(r"\s*(\d+)\s*:\s*(\d+)\s*", text)):
        raise refusal(f"{text} names no injection", "Write 3:2 for the second injection of step 3")
    return int(named[1]), int(named[2])


def recalculate(
    run_id: _Run,
    why: _Why,
    certificate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GAS", help="Take its certificate as it is now.", rich_help_panel=_WHAT
        ),
    ] = None,
    components: Annotated[
        bool,
        typer.Option(
            "--components", help="Match the peaks as the station does now.", rich_help_panel=_WHAT
        ),
    ] = False,
    fixed: Annotated[
        bool,
        typer.Option(
            "--fixed", help="Take the fixed values as they are now.", rich_help_panel=_WHAT
        ),
    ] = False,
    sequence: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The same steps with amended keys.", rich_help_panel=_WHAT
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="STEP:N", help="Leave an injection out.", rich_help_panel=_WHAT),
    ] = None,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="STEP:N", help="Take one back.", rich_help_panel=_WHAT),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show it, and store nothing.")] = False,
    station_path: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
) -> None:
    """Give a stored run a new revision of its results. The old one stays."""
    from controller import recalculation
    from controller.amendment import Amendment
    from controller.cli.revising import show_revised
    from controller.results import require_run
    from controller.settings.load import load_job, load_station
    from controller.storage import open_storage, operator_name

    exclusions = dict.fromkeys(map(_injection, exclude or ()), True)
    exclusions |= dict.fromkeys(map(_injection, include or ()), False)
    from_station = bool(certificate or components or fixed)
    if not (from_station or sequence or exclusions):
        raise refusal("Say what is corrected", "See `gcpilot recalculate --help`")
    station = load_station(station_path, "process" if from_station else "read")
    plan = load_job(station_path, sequence, "process").plan if sequence else None
    amendment = Amendment(
        station.setup, tuple(certificate or ()), components, fixed, plan, exclusions
    )
    with open_storage(station) as database:
        with database.reading() as connection:
            run = require_run(connection, run_id, station)
        revised = recalculation.recalculate(
            database,
            station,
            run,
            amendment,
            operator_name(operator),
            _reason(why),
            dry_run=dry_run,
        )
        show_revised(database, station, run, revised, dry_run=dry_run)


def repair(
    why: _Why,
    sim: Annotated[bool, typer.Option("--sim", help="Of the simulated GC.")] = False,
    station_path: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
) -> None:
    """Record a repair of the GC, which withdraws its calibrations and curves."""
    from controller.interventions import record_repair
    from controller.settings.load import load_station
    from controller.storage import open_storage, operator_name

    station = load_station(station_path, "read")
    with open_storage(station) as database:
        any_withdrawn = record_repair(
            database, station, operator_name(operator), _reason(why), simulated=sim
        )
    kind = "simulated" if sim else "real"
    told = (
        "Its calibrations are withdrawn."
        if any_withdrawn
        else f"No {kind} calibration was in force."
    )
    console().print(plain(f"The repair is recorded. {told}"))


def sign_off(
    run_id: _Run,
    why: Annotated[str, typer.Option(metavar="TEXT", help="A remark, for the record.")] = "",
    station_path: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
) -> None:
    """Record that you have looked at each curve of a primary calibration."""
    from controller import interventions
    from controller.results import require_run
    from controller.settings.load import load_station
    from controller.storage import open_storage, operator_name

    station = load_station(station_path, "read")
    with open_storage(station) as database:
        with database.reading() as connection:
            run = require_run(connection, run_id, station)
        interventions.sign_off(database, station, run, operator_name(operator), why)
    console().print(f"The curves of run {run_id} are signed off, for results from now on.")


def register(app: typer.Typer) -> None:
    app.command("recalculate", rich_help_panel=QUALITY)(recalculate)
    app.command("repair", rich_help_panel=QUALITY)(repair)
    app.command("sign-off", rich_help_panel=QUALITY)(sign_off)
