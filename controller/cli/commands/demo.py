"""`gcpilot demo`: a whole simulated night."""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import START, JsonOption, console, plain

_SEED = 6974
_NEEDS_A_REPEAT = "Well 15"
_NEXT = """
Its database is {database}
Look further:
  cd {folder}
  gcpilot report 1 --out report.pdf
  gcpilot tui --sim"""


def demo(
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For its files. Default: a temporary one.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """A whole simulated night, with no file to write first."""
    from tempfile import mkdtemp

    from controller.cli.running import run_in_foreground
    from controller.rehearsal import simulated_world
    from controller.runner.start import Options
    from controller.settings.example import write_example
    from controller.settings.load import load_job
    from controller.simulation import Scenario

    folder = (folder or Path(mkdtemp(prefix="gcpilot-demo-"))).absolute()
    job = load_job(*write_example(folder), "run")
    scenario = Scenario(first_injection_off=(_NEEDS_A_REPEAT,))
    with simulated_world(job, seed=_SEED, scenario=scenario) as world:
        status = run_in_foreground(job, world, Options("demo"), as_json=as_json)
    where = _NEXT.format(database=folder / "lab.sqlite", folder=folder)
    console(stderr=as_json).print(plain(where), soft_wrap=True)
    raise typer.Exit(status)


def register(app: typer.Typer) -> None:
    app.command("demo", rich_help_panel=START)(demo)
