"""From the command line to the screen, and back to a terminal that is told how things stand."""

import logging
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from controller.cli.common import Exit, console, plain
from controller.language import Code, Language
from controller.problems import refusal
from controller.runner.log import logging_to
from controller.settings.example import write_example
from controller.tui import words
from controller.tui.app import Gcpilot
from controller.tui.session import Session
from controller.tui.words import _


def home_folder() -> Path:
    folder = user_data_path("gcpilot", appauthor=False)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def example_station(home: Path) -> Path:
    """Kept between screens, so that its run can be left and found again."""
    station = home / "example" / "station.toml"
    return station if station.exists() else write_example(station.parent)[0]


def open_screen(session: Session, language: Code | None) -> Exit:
    if not console().is_terminal:
        raise refusal("The screen needs a terminal", "`gcpilot results` and `run` need none")
    words.speak(Language.choose(language or session.station.lab.language))
    app = Gcpilot(session)
    log = session.home / "screen.log"
    # With no handler at all, a library's warning would be written across the screen.
    logging.getLogger().addHandler(logging.NullHandler())
    with logging_to(log, wire=False), session.ending.listening():
        try:
            app.run()
        finally:
            session.close()
    sight = session.service.sight if session.service else None
    unsafe = [sight.complaint] if sight and sight.left_safe is False else []
    told = [_("The safe state is not confirmed: {error}", error=error) for error in unsafe]
    if app.glance.alive and (run := app.glance.run):
        told.append(_("Run {run} goes on. Open the screen again to see it.", run=run.id))
    # The terminal may be gone.
    with suppress(OSError):
        for line in told:
            console().print(plain(line))
    return Exit.HALTED if app.return_code or unsafe else Exit.ACCEPTED
