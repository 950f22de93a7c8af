"""An export's peaks on the terminal."""

from rich import box
from rich.table import Table

from controller.cli.common import console, plain
from controller.settings.survey import Run, Survey


def show(survey: Survey) -> None:
    out = console()
    for number, run in enumerate(survey.runs, 1):
        out.print(plain(_title(run, number, len(survey.runs)), "bold"), soft_wrap=True)
        out.print(_table(run) if run.table.peaks else "No peaks.")
        if run.void:
            out.print(plain(f"This injection would be void. {run.void}", "red"))
        elif run.not_found:
            out.print(plain(f"Measured, but not found: {', '.join(run.not_found)}", "yellow"))
        out.print()
    if not survey.runs:
        out.print("The file holds no injection.")
    if survey.proposal:
        which = ", from the last injection," if len(survey.runs) > 1 else ""
        out.print(f"# Proposed{which} for the station file. Check it before it is used.")
        out.print(plain(survey.proposal.toml().rstrip()), soft_wrap=True)


def _title(run: Run, number: int, count: int) -> str:
    table = run.table
    facts = (
        f"Injection {number} of {count}" if count > 1 else "Injection",
        table.sample,
        table.injected_at.isoformat(" ", "seconds") if table.injected_at else None,
        "SIMULATED" if table.simulated else None,
    )
    return ", ".join(filter(None, facts))


def _table(run: Run) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    channels = any(peak.channel for peak in run.table.peaks)
    for heading in ("Channel",) * channels + ("Name",):
        table.add_column(heading, overflow="fold")
    for heading in ("Retention, s", "Area"):
        table.add_column(heading, justify="right", no_wrap=True)
    if run.assignment:
        table.add_column("Component", overflow="fold")
    for index, peak in enumerate(run.table.peaks):
        retention = "" if peak.retention_s is None else f"{peak.retention_s:.2f}"
        texts = [peak.channel or ""] * channels + [peak.name or "", retention, f"{peak.area:.9g}"]
        cells = [plain(text) for text in texts]
        if run.assignment:
            fate = run.assignment.fates[index]
            cells.append(
                plain(fate.component or f"({fate.reason})", "" if fate.component else "dim")
            )
        table.add_row(*cells)
    return table
