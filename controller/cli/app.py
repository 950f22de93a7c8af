"""The `gcpilot` command: gathers the commands, and turns bad input into a message."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from controller.cli import commands
from controller.cli.common import PANELS, Exit, console, plain
from controller.problems import BadInput


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"gcpilot {version('gcpilot')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Runs a natural-gas chromatograph unattended, by GOST 31371 (ISO 6974)."""


def build() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_top)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    app.registered_commands.sort(key=lambda command: PANELS.index(str(command.rich_help_panel)))
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page must not end a night over one character.
            stream.reconfigure(errors="replace")
    try:
        build()(arguments, prog_name="gcpilot")
    except BadInput as bad:
        out = console(stderr=True)
        count = len(bad.problems)
        if count > 1:
            out.print(f"{count} problems; nothing was started.", style="bold red")
        for problem in bad.problems:
            out.print(plain(f"- {problem}" if count > 1 else problem), soft_wrap=True)
        sys.exit(Exit.BAD_INPUT)
