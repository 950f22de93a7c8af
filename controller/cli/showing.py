"""Runs and results as tables."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from decimal import Decimal

from pydantic import JsonValue
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from sqlalchemy import Connection

from controller.cli.common import Exit, console, plain, print_json
from controller.operating import is_alive
from controller.results import means_of, not_begun, require_run, run_document
from controller.settings.station import Station
from db import reading
from db.database import Database
from db.operators import alarms_of
from db.views import Dose, RunView, StepView
from sequences.method import method_label
from sequences.metrology.rounding import reported
from sequences.outcome import Outcome, Verdict

_MARKS = {
    "accepted": ("✓", "green"),
    "rejected": ("✗", "bold red"),
    "skipped": ("–", "yellow"),
    "incomplete": ("…", "yellow"),
}
_PROPERTIES = {
    "gross_mj_m3": ("Gross calorific value", "MJ/m³"),
    "net_mj_m3": ("Net calorific value", "MJ/m³"),
    "wobbe_gross_mj_m3": ("Wobbe index", "MJ/m³"),
    "density_kg_m3": ("Density", "kg/m³"),
    "relative_density": ("Relative density", ""),
}
_MOST_IN_DETAIL = 60


def table(*headings: str, right: Iterable[int] = ()) -> Table:
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="dim")
    for index, heading in enumerate(headings):
        made.add_column(heading, justify="right" if index in right else "left", overflow="fold")
    return made


def local(at: datetime, station: Station) -> str:
    return f"{at.astimezone(station.zone):%Y-%m-%d %H:%M}"


def status_of(station: Station, run: RunView) -> str:
    died = run.status == "running" and run.source == "live" and run.station == station.name
    return "running, but its runner is dead" if died and not is_alive(station, run) else run.status


def exit_status(connection: Connection, run: RunView) -> Exit:
    if run.status != "completed":
        return Exit.HALTED
    all_accepted = set(reading.count_statuses(connection, run.id)) <= {"accepted"}
    return Exit.ACCEPTED if all_accepted else Exit.NOT_ALL_ACCEPTED


def finish(database: Database, station: Station, run_id: int, *, as_json: bool) -> Exit:
    """Show a run that has just ended, and give its exit status even if the terminal is gone."""
    with database.reading() as connection:
        run = require_run(connection, run_id)
        with suppress(OSError, SystemExit):
            if as_json:
                print_json(run_document(connection, run))
            else:
                show_run(console(), connection, station, run)
        return exit_status(connection, run)


def show_runs(out: Console, connection: Connection, station: Station, runs: list[RunView]) -> None:
    listed = table("Run", "Started", "Sequence", "Kind", "Status", "Steps", right=[0])
    for run in reversed(runs):
        counts = reading.count_statuses(connection, run.id)
        steps = ", ".join(f"{counts[status]} {status}" for status in _MARKS if status in counts)
        kind = f"{run.source}, SIMULATED" if run.simulated else run.source
        cells = (
            run.id,
            local(run.started_at, station),
            run.sequence,
            kind,
            status_of(station, run),
        )
        listed.add_row(*map(plain, (*cells, steps)))
    out.print(listed if runs else "No run is stored for this station.")
    if others := [name for name in reading.station_names(connection) if name != station.name]:
        out.print(
            plain(f"This is {station.name}; the database also holds {', '.join(others)}.", "dim")
        )


def show_run(out: Console, connection: Connection, station: Station, run: RunView) -> None:
    method = method_label(reading.snapshot_of(connection, run.settings).setup.method.name)
    out.print()
    out.print(
        Text.assemble(
            ("SIMULATED  " if run.simulated else "", "bold magenta"),
            (f"Run {run.id}: {status_of(station, run)}", "bold"),
            plain(f"  {local(run.started_at, station)}, method {method}, {run.operator}"),
        )
    )
    in_detail = sum(reading.count_statuses(connection, run.id).values()) <= _MOST_IN_DETAIL
    monitored = False
    for view in reading.steps_of(connection, run.id):
        monitored |= view.step.do == "monitor"
        if in_detail and view.step.do != "monitor":
            show_step(out, view)
        else:
            out.print(_step_heading(view))
    if monitored:
        _show_means(out, connection, station, run)
    if monitored or not in_detail:
        out.print(f"\n`gcpilot results {run.id} --step N` shows a step in full.")
    if ahead := not_begun(connection, run):
        out.print(f"\nSteps not begun: {len(ahead)}")
    if alarms := [one for one in alarms_of(connection, run.id) if one.acknowledged_by is None]:
        out.print(f"\nAlarms not acknowledged: {len(alarms)}. See `gcpilot alarms`.", style="red")


def _show_means(out: Console, connection: Connection, station: Station, run: RunView) -> None:
    listed = table(
        "Mean of", "From", "Stream", "Injections", "Methane, mol %", "Gross, MJ/m³", "Flags"
    )
    for mean in itertools.chain(
        means_of(connection, run, "hour"), means_of(connection, run, "day")
    ):
        methane, gross = mean.composition.get("methane"), mean.properties.get("gross_mj_m3")
        cells = (
            mean.period,
            local(mean.start, station),
            mean.stream,
            f"{mean.accepted} of {mean.accepted + mean.left_out}",
            methane.reported if methane else "",
            reported(gross.value, gross.U) if gross else "",
            ", ".join(mean.flags),
        )
        listed.add_row(*map(plain, cells))
    out.print()
    out.print(listed)


def _step_heading(view: StepView) -> Text:
    mark, style = _MARKS[view.status]
    heading = Text.assemble(
        plain(f"{view.number}. {view.step.do} {view.name}  ", "bold"),
        (f"{mark} {view.status}", style),
    )
    if (result := view.result) and result.outcome.injections:
        used = _ranges(result.outcome.used) or "none"
        heading.append(f"  injections: {result.outcome.injections}, used: {used}", "dim")
    if result and result.revision > 1:
        heading.append(plain(f"  revision {result.revision} by {result.who}: {result.why}", "cyan"))
    return heading


def _ranges(numbers: Iterable[int]) -> str:
    """1, 2, 3, 4, 7 as `1–4, 7`."""
    parts = []
    for _, group in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        parts += [f"{run[0]}–{run[-1]}"] if len(run) > 3 else run
    return ", ".join(parts)


def show_step(out: Console, view: StepView) -> None:
    out.print()
    out.print(_step_heading(view))
    if view.result is None:
        return
    outcome = view.result.outcome
    parts: list[Text | Table] = [plain(outcome.reason)] if outcome.reason else []
    if outcome.composition or outcome.coefficients:
        parts.append(_components(outcome))
    parts += _properties(outcome)
    parts += [
        plain(f"! {flag.code}: {flag.text}", "yellow")
        for flag in outcome.flags
        if flag.text != outcome.reason
    ]
    for part in parts:
        out.print(Padding.indent(part, 3))


def show_step_in_full(
    out: Console, connection: Connection, station: Station, run: RunView, view: StepView
) -> None:
    if run.simulated:
        out.print("SIMULATED", style="bold magenta")
    show_step(out, view)
    if view.result and view.result.outcome.budget:
        shares = table("Component", "Shares of the computed uncertainty")
        for name, budget in view.result.outcome.budget.items():
            largest_first = sorted(budget.shares.items(), key=lambda share: -share[1])
            told = ", ".join(
                f"{source} {share:.0%}" for source, share in largest_first if share >= 0.005
            )
            shares.add_row(plain(name), plain(told))
        out.print(Padding(shares, (1, 0, 0, 3), expand=False))
    listed = table(
        "No.", "Gas", "Injected", "Purge, cm³", "Stop, s", "kPa", "°C", "", right=[0, 3, 4, 5, 6]
    )
    numbers = itertools.count(1)
    for one in reading.injections_of(connection, run.id, view.number):
        dose = one.dose or Dose(None)
        facts = (one.intent.purge_cm3, dose.stop_flow_s, dose.pressure_kpa, dose.temperature_c)
        cells = [
            next(numbers) if one.counts else "",
            one.intent.gas,
            local(dose.injected_at, station) if dose.injected_at else "",
            *("" if fact is None else f"{fact:.2f}" for fact in facts),
            f"void: {one.void.text}" if one.void else "",
        ]
        listed.add_row(*map(plain, cells))
    out.print(Padding(listed, (1, 0, 0, 3), expand=False))


def _components(outcome: Outcome) -> Table:
    verdicts: dict[str | None, Verdict] = {}
    for verdict in outcome.verdicts:
        if verdict.bound == "max" or not outcome.composition:
            verdicts[verdict.component] = verdict
    heading = "x ± U, mol %" if outcome.composition else "Coefficients"
    budget = ["Computed U", "Its largest source"] if outcome.budget else []
    listed = table("Component", heading, "Last check", *budget)
    for name in outcome.composition or outcome.coefficients:
        if amount := outcome.composition.get(name):
            value, note = (
                amount.reported,
                {"difference": "by difference", "fixed": "fixed"}.get(amount.origin, ""),
            )
        else:
            value, note = _coefficients(outcome.coefficients[name]), ""
        cells = [name, value, _verdict(verdicts[name]) if name in verdicts else note]
        if (share := outcome.budget.get(name)) and share.shares:
            source = max(share.shares, key=share.shares.__getitem__)
            cells += [f"{share.U:.2g}", f"{source} {share.shares[source]:.0%}"]
        listed.add_row(*map(plain, cells))
    return listed


def _coefficients(named: dict[str, JsonValue]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, list):
            return ", ".join(map(shown, value))
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return "; ".join(f"{name} = {shown(value)}" for name, value in named.items())


def _verdict(verdict: Verdict) -> str:
    if verdict.value is None:
        return "no peak"
    signs = {"max": ">≤", "min": "<≥"}[verdict.bound]
    digits = ".5g" if verdict.bound == "min" else ".2g" if verdict.passed else ".4g"
    unit = " %" if verdict.unit == "rel%" else ""
    value, limit = (f"{Decimal(format(one, digits)):f}" for one in (verdict.value, verdict.limit))
    return f"{verdict.rule} {value} {signs[verdict.passed]} {limit}{unit}"


def _properties(outcome: Outcome) -> list[Text | Table]:
    if not outcome.properties:
        return []
    listed = Table.grid(padding=(0, 3))
    for key, (name, unit) in _PROPERTIES.items():
        found = outcome.properties[key]
        listed.add_row(name, f"{reported(found.value, found.U)} {unit}")
    return [Text(), listed]
