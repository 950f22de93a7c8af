"""Writes a report into the folder `reports` beside the station file."""

import asyncio
from itertools import count
from pathlib import Path

from controller.problems import refusal
from controller.reports import FORMS, Kind, write_report
from controller.tui.dialogs import Pick
from controller.tui.keys import key
from controller.tui.page import Page
from controller.tui.session import Session
from controller.tui.tasks import task, tell
from controller.tui.words import _, language
from sequences.phrase import N_

KEYS = [
    key("w", "report", N_("Report"), N_("Write this step's report as a PDF")),
    key("e", "other_report", N_("Other forms"), N_("Write the run's reports, or another form")),
]
_KINDS: dict[str, tuple[Kind | None, str]] = {
    "step": (None, N_("This step")),
    "test": ("test", N_("Test reports of the run")),
    "calibration": ("calibration", N_("Calibration records of the run")),
    "night": ("night", N_("Summary of the run")),
}


@task
async def write(
    page: Page, run: int, step: int | None = None, kind: Kind | None = None, form: str = "pdf"
) -> None:
    tell(page, _("Writing the report…"))
    path = await asyncio.to_thread(_write, page.session, run, step, kind, form)
    page.app.clear_notifications()
    tell(page, _("Wrote {path}", path=path), seconds=15)


@task
async def choose_and_write(page: Page, run: int, step: int) -> None:
    choices = {
        f"{name} {form}": f"{form.upper():<5} {_(label)}"
        for name, (_kind, label) in _KINDS.items()
        for form in FORMS
    }
    if chosen := await page.app.push_screen_wait(Pick(_("Report"), choices)):
        name, form = chosen.split()
        write(page, run, step if name == "step" else None, _KINDS[name][0], form)


def _write(session: Session, run: int, step: int | None, kind: Kind | None, form: str) -> Path:
    folder = session.station.path.with_name("reports")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise refusal(f"It cannot be made: {error.strerror}", file=str(folder)) from error
    stem = "-".join(filter(None, (f"run-{run}", f"step-{step}" if step else "", kind)))
    # One that was written before may have been signed.
    paths = (folder / f"{stem}{f' ({n})' if n > 1 else ''}.{form}" for n in count(1))
    path = next(path for path in paths if not path.exists())
    with session.storage() as database:
        write_report(database, session.station, run, path, kind, language().code, step=step)
    return path
