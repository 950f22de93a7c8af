"""What `gcpilot recalculate` prints, and its word to the LIMS."""

import typer

from controller.cli.common import Exit, console, plain
from controller.cli.showing import table
from controller.recalculation import Revised
from controller.runner.aftercare import deliver
from controller.settings.station import Station
from db.database import Database
from db.views import RunView
from sequences.outcome import Outcome


def show_revised(
    database: Database, station: Station, run: RunView, revised: list[Revised], *, dry_run: bool
) -> None:
    listed = table("Run", "Step", "Revision", "What changes", right=[0, 2])
    for one in revised:
        cells = (one.view.run, f"{one.view.number}. {one.view.name}", one.revision)
        listed.add_row(*map(plain, (*cells, "\n".join(_changes(one.before, one.after)))))
    out = console()
    if run.simulated:
        out.print("SIMULATED", style="bold magenta")
    out.print(listed)
    out.print("Nothing was stored." if dry_run else "Stored. The earlier revisions stay on record.")
    if not (dry_run or run.simulated):
        for one in revised:
            for _, text in deliver(database, station, one.view.run, one.view.number):
                console(stderr=True).print(plain(text, "red"), soft_wrap=True)
    if any(one.after.status != "accepted" for one in revised):
        raise typer.Exit(Exit.NOT_ALL_ACCEPTED)


def _changes(before: Outcome, after: Outcome) -> list[str]:
    if before.status != after.status:
        return [f"{before.status} → {after.status}", *([str(after.reason)] if after.reason else [])]
    changes = [
        f"{name}: {old.reported if old else 'none'} → {new.reported}"
        for name, new in after.composition.items()
        if (old := before.composition.get(name)) is None or old.reported != new.reported
    ]
    moved = [
        name for name, new in after.coefficients.items() if before.coefficients.get(name) != new
    ]
    if moved:
        changes.append(f"the coefficients of {', '.join(moved)}")
    return changes or ["no reported figure"]
