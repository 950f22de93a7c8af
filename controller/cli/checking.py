"""What `gcpilot check` prints."""

from contextlib import nullcontext
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from typing import Any

import typer
from rich.console import Console

from controller.cli.common import Exit, console, plain, print_json
from controller.cli.showing import local, table
from controller.language import Language
from controller.problems import BadInput, Problem
from controller.results import FORMAT
from controller.runner.preflight import Preflight, preflight
from controller.runner.world import real_world
from controller.settings.load import load_job
from controller.settings.station import Job
from instruments.watch import Interrupted


def show_ports(*, as_json: bool) -> None:
    from instruments.links.ports import list_ports

    ports = list_ports()
    if as_json:
        print_json({"format": FORMAT, "ports": [asdict(port) for port in ports]})
        return
    listed = table("Port", "Name that survives replugging", "Description")
    for port in ports:
        listed.add_row(*map(plain, (port.device, port.stable_name or "", port.description)))
    console().print(listed if ports else "This PC has no serial port.")


def show_check(
    station: Path, sequence: Path, *, sim: bool, lease_test: bool, as_json: bool
) -> None:
    try:
        job = load_job(station, sequence, "run")
        if sim:
            from controller.rehearsal import simulated_world
        if lease_test:
            typer.echo("The lease test takes about a minute.", err=True)
        with simulated_world(job) if sim else nullcontext(real_world(job.station)) as world:
            found = preflight(job, world, lease_test=lease_test)
    except BadInput as bad:
        if as_json:
            print_json({"format": FORMAT, "ok": False, "problems": _problems(bad.problems)})
        raise
    except Interrupted:
        raise typer.Exit(Exit.HALTED) from None
    if as_json:
        print_json(_document(found))
    else:
        _show(console(), job, found)
    if found.inspection.problems:
        raise BadInput(found.inspection.problems)


def _problems(problems: "list[Problem] | tuple[Problem, ...]") -> list[dict[str, str]]:
    keys = ("file", "place", "what", "cure")
    return [{key: getattr(problem, key) for key in keys} for problem in problems]


def _document(found: Preflight) -> dict[str, Any]:
    inspection = found.inspection
    devices: dict[str, dict[str, str]] = {
        name: {"identity": identity.description, "state": inspection.states.get(name, "")}
        for name, identity in inspection.identities.items()
    }
    for name, error in inspection.errors.items():
        devices.setdefault(name, {})["error"] = error
    document = {
        "format": FORMAT,
        "ok": not inspection.problems,
        "simulated": inspection.simulated,
        "problems": _problems(inspection.problems),
        "warnings": inspection.warnings,
        "devices": devices,
        "estimate": vars(found.estimate),
    }
    return document | ({"lease_test": asdict(found.lease)} if found.lease else {})


def _show(out: Console, job: Job, found: Preflight) -> None:
    inspection, estimate = found.inspection, found.estimate
    listed = table("", "Device", "Identity", "Now")
    for name in job.station.devices:
        if name in inspection.errors:
            listed.add_row(plain("✗", "red"), plain(name), plain(inspection.errors[name], "red"))
        elif identity := inspection.identities.get(name):
            cells = (name, identity.description, inspection.states[name])
            listed.add_row(plain("✓", "green"), *map(plain, cells))
    out.print(listed)
    out.print()
    if found.lease and found.lease.passed:
        out.print(
            f"Lease test passed: the shutoff closed by itself after {found.lease.lease_s:g} s,"
        )
        out.print("and a renewal kept it open.\n")
    end = found.start + timedelta(seconds=estimate.duration_s)
    out.print(
        f"With no repeats: {estimate.injections} injections in "
        f"{Language('en').duration(estimate.duration_s)}, until {local(end, job.station)}"
        + (
            ", besides a monitor step that runs until it is stopped."
            if estimate.open_ended
            else "."
        )
    )
    gases = ", ".join(f"{gas} {cm3:.0f}" for gas, cm3 in estimate.gas_cm3.items())
    out.print(plain(f"Gas, cm³: {gases or 'none'}."))
    for warning in inspection.warnings:
        out.print(plain(f"Warning: {warning}", "yellow"), soft_wrap=True)
    if not inspection.problems:
        out.print(
            "Ready to run" + (" (SIMULATED)." if inspection.simulated else "."), style="green"
        )
