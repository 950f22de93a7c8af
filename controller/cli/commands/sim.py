"""`gcpilot sim`: serve the emulated devices in real time."""

import contextlib
import os
import shlex
import subprocess
import sys
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.common import DEFAULT_STATION, TOOLS, console, plain
from controller.problems import refusal


class _Format(StrEnum):
    CHEMSTATION = "chemstation"
    TABLE = "table"
    DATED_TABLE = "dated-table"
    ANDI = "andi"
    LOG = "log"


def register(app: typer.Typer) -> None:
    app.command("sim", rich_help_panel=TOOLS)(sim)


def sim(
    sequence: Annotated[
        Path | None,
        typer.Argument(metavar="[SEQUENCE]", help="Puts its samples at their positions."),
    ] = None,
    station: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The station file; ./station.toml, or else an example."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The copy of the station that leads to the emulators."),
    ] = None,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the lab's own record here, as JSON."),
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[:DEVICE][@SECONDS]", help="A fault to inject; repeatable."),
    ] = None,
    list_faults: Annotated[bool, typer.Option("--list-faults", help="List them and end.")] = False,
    seed: Annotated[int, typer.Option(help="Of samples, certificates' errors and noise.")] = 0,
    run_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The length of an analysis.")
    ] = None,
    export_format: Annotated[
        _Format, typer.Option(help="What the GC's software writes.")
    ] = _Format.CHEMSTATION,
    ptys: Annotated[
        bool, typer.Option("--ptys/--sockets", help="What stands in for serial ports.")
    ] = os.name == "posix",
) -> None:
    """Serve the emulated devices in real time, on loopback."""
    if list_faults:
        _list_faults()
        return
    # Below that, a time stamp in whole seconds cannot tell one run from the next.
    if run_s is not None and not 5 <= run_s <= 86_400:
        raise refusal(f"--run-s {run_s:g} is no length for an analysis", "Give 5 to 86400 seconds")
    if ptys and os.name != "posix":
        raise refusal("This system has no pseudo-terminals", "Leave out --ptys")

    from controller.simulation import Scenario
    from controller.simulation.serving import Order, parse_fault, serve

    faults = tuple(map(parse_fault, fault or ()))
    scenario = Scenario(faults=faults, export_format=export_format.value)
    if station is None and sequence is None and not DEFAULT_STATION.exists():
        from controller.settings.example import write_example

        station, sequence = write_example(Path(tempfile.mkdtemp(prefix="gcpilot-sim-")))
    station = station or DEFAULT_STATION
    copy = out or station.parent / "sim-station.toml"
    order = Order(station, sequence, copy, record, ptys, seed, run_s, scenario)
    kept = serve(order, lambda places: _show_places(places, copy, sequence), _say)
    _say(
        f"Stopped. Injections: {kept.injection_count}; gas used: {kept.total_gas_cm3:.0f} cm³;"
        f" violations: {len(kept.violations)}."
    )


def _say(text: str) -> None:
    # The lab goes on even if nobody reads its output any more.
    with contextlib.suppress(OSError):
        print(plain(text).plain, flush=True)


def _show_places(places: dict[str, str], copy: Path, sequence: Path | None) -> None:
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    run = ["gcpilot", "run", str(sequence.absolute() if sequence else "SEQUENCE")]
    _say("SIMULATED devices, on this computer only:")
    for name, place in places.items():
        _say(f"  {name:<13}{place}")
    _say(f"In another terminal:\n  {join([*run, '--station', str(copy.absolute())])}")
    _say("Ready. Ctrl-C ends the simulator.")


def _list_faults() -> None:
    from rich.table import Table

    from controller.simulation import FAULTS

    table = Table("Fault", "Passes", "What happens", box=None)
    table.columns[0].no_wrap = True
    for name, kind in FAULTS.items():
        table.add_row(name, "yes" if kind.transient else "no", kind.description)
    console().print(table)
