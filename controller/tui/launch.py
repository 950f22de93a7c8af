"""Starts a runner that owes nothing to this terminal."""

import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from controller.cli.common import Exit
from controller.problems import refusal
from controller.tui.session import Session
from controller.tui.words import _
from db.views import RunView

_LAST_LINES = 30


def _detached() -> dict[str, Any]:
    if sys.platform == "win32":
        # A hidden console of its own: closing the screen's window sends it nothing.
        return {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    else:  # noqa: RET505 - mypy checks one platform's branch at a time.
        return {"start_new_session": True}


class Launch:
    def __init__(self, session: Session, sequence: Path, *, sim: bool, resume: bool) -> None:
        session.let_go()
        station = session.station.path
        self._output = session.hold.file("out")
        # -P: a lab's folder named db or sim must not be taken for the package.
        command = [sys.executable, "-P", "-m", "controller", "run", str(sequence), "--yes"]
        command += [f"--station={station}", f"--operator={session.operator}"]
        command += ["--resume"] if resume else []
        command += ["--sim", f"--speed={session.speed}"] if sim else []
        try:
            self._output.parent.mkdir(exist_ok=True)
            with self._output.open("wb") as output:
                self.process = subprocess.Popen(
                    command,
                    cwd=station.parent,
                    env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    **_detached(),
                )
        except (OSError, ValueError) as error:
            raise refusal(f"The runner cannot be started: {error}") from error
        threading.Thread(target=self.process.wait, name="runner", daemon=True).start()

    @property
    def ended(self) -> bool:
        return self.process.returncode is not None

    @property
    def refused(self) -> bool:
        return self.process.returncode == Exit.BAD_INPUT

    def last_words(self) -> str:
        """What a runner that never began has said."""
        lines = self._output.read_text(encoding="utf-8", errors="replace").splitlines()
        told = "\n".join(lines[-_LAST_LINES:] if self.refused else lines[-1:])
        return told or _("It ended with status {status}", status=self.process.returncode)


def resume(session: Session, run: RunView) -> Launch:
    """The journal keeps only the name of a run's sequence."""
    beside = session.station.path.with_name(run.sequence)
    sequence = session.sequence_path if session.sequence_path.name == run.sequence else beside
    # A simulated run that left no log of --sim was on emulators served at the station's ports.
    sim = session.sim or (run.simulated and session.holds[-1].file("log").exists())
    return Launch(session, sequence, sim=sim, resume=True)
