"""The `gcpilot` command: gathers the commands, and turns bad input into a message."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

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


class _Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        """In plain text: loading rich would double the time that `gcpilot --help` takes."""
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        rows: dict[str, list[tuple[str, str]]] = {panel: [] for panel in PANELS}
        for name, command in self.commands.items():
            assert isinstance(command, TyperCommand)
            rows[str(command.rich_help_panel)].append(
                (f"{name:11}", command.get_short_help_str(200))
            )
        rows["Options"] = [row for one in self.get_params(ctx) if (row := one.get_help_record(ctx))]
        for heading, listed in rows.items():
            with formatter.section(heading):
                formatter.write_dl(listed)


def build() -> typer.Typer:
    app = typer.Typer(cls=_Commands, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page must not end a night over one character.
            stream.reconfigure(errors="replace")
    try:
        build()(
            (sys.argv[1:] if arguments is None else arguments) or ["--help"], prog_name="gcpilot"
        )
    except BadInput as bad:
        out = console(stderr=True)
        count = len(bad.problems)
        if count > 1:
            out.print(f"{count} problems; nothing was started.", style="bold red")
        for problem in bad.problems:
            out.print(plain(f"- {problem}" if count > 1 else problem), soft_wrap=True)
        sys.exit(Exit.BAD_INPUT)
