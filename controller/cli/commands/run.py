"""`gcpilot run`: a sequence on the rig, or in the simulator."""

import sys
from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    RUN,
    Exit,
    JsonOption,
    OperatorOption,
    SequenceArgument,
    StationOption,
)
from controller.problems import refusal

_SIMULATION = "With --sim"
_FLUSH = "Has the regulator of each newly connected cylinder been flushed two or three times?"


def run(
    sequence: SequenceArgument,
    station: StationOption = DEFAULT_STATION,
    sim: Annotated[bool, typer.Option("--sim", help="Run in the simulator.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the last run.")] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Regulators are flushed and the rig is looked over.")
    ] = False,
    service: Annotated[
        bool,
        typer.Option("--service", help="Resume only after a crash or a signal; else do nothing."),
    ] = False,
    operator: OperatorOption = None,
    wire_log: Annotated[bool, typer.Option("--wire-log", help="Log every byte.")] = False,
    as_json: JsonOption = False,
    seed: Annotated[
        int | None,
        typer.Option(
            help="Of the gases' true contents and the noise.", rich_help_panel=_SIMULATION
        ),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            min=0.01,
            help="Lab seconds to a real one. Default: no waiting.",
            rich_help_panel=_SIMULATION,
        ),
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[:DEVICE][@SECONDS]", help="Inject a fault.", rich_help_panel=_SIMULATION
        ),
    ] = None,
) -> None:
    """Run a sequence, in the foreground."""
    from controller.cli.running import run_in_foreground
    from controller.runner.start import Options
    from controller.runner.world import real_world
    from controller.settings.load import load_job
    from controller.storage import operator_name

    if not sim and (seed is not None or speed is not None or fault):
        raise refusal("--seed, --speed and --fault belong to the simulator", "Add --sim")
    job = load_job(station, sequence, "run")
    options = Options(operator_name(operator), resume or service, yes, service, wire_log)
    if sim:
        from controller.rehearsal import simulated_world
        from controller.simulation import Scenario
        from controller.simulation.serving import parse_fault

        scenario = Scenario(faults=tuple(map(parse_fault, fault or ())), record_limit=100)
        with simulated_world(job, seed=seed, speed=speed, scenario=scenario) as world:
            raise typer.Exit(run_in_foreground(job, world, options, as_json=as_json))
    by_hand = sys.stdin is not None and sys.stdin.isatty() and not (yes or options.resume)
    if by_hand and not typer.confirm(_FLUSH, default=True, err=True):
        typer.echo("Flush them (GOST 31371.7, 9.5.1), then start again.", err=True)
        raise typer.Exit(Exit.BAD_INPUT)
    raise typer.Exit(run_in_foreground(job, real_world(job.station), options, as_json=as_json))


def register(app: typer.Typer) -> None:
    app.command("run", rich_help_panel=RUN)(run)
