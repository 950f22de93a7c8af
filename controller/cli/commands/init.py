"""`gcpilot init`: the files of a new station."""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import START, console, plain

_NEXT = """
  station.toml    the method, the certified gases, the sampling system and the devices
  sequence.toml   a night: a calibration, a control and four samples
  cal.csv         the calibration gas's certificate
  check.csv       the control gas's certificate

Try it in the simulator, with no hardware:

  cd {folder}
  gcpilot run sequence.toml --sim
  gcpilot results

For a real rig, put your own certificates, volumes and ports into these files, then:

  gcpilot peaks EXPORT --propose cal.csv   drafts the components from an export of your GC
  gcpilot check sequence.toml              asks every device, and injects nothing"""


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
) -> None:
    """Write a commented station, certificates and sequence to start from."""
    from controller.settings.example import write_example

    write_example(folder)
    typed = f'"{folder}"' if " " in str(folder) else folder
    console().print(plain(f"Wrote in {folder}:\n" + _NEXT.format(folder=typed)), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command("init", rich_help_panel=START)(init)
