"""The open sequence: its file, what is wrong with it, and the way back from each edit."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from controller.estimate import Estimate, estimate_job
from controller.problems import BadInput, Problem
from controller.settings.load import job_from_text
from controller.tui.sequence import edits
from controller.tui.sequence.files import UserFile
from controller.tui.session import Session


@dataclass(frozen=True)
class Review:
    steps: list[dict[str, Any]] = field(default_factory=list)
    """As written: a list of samples is one step."""
    problems: tuple[Problem, ...] = ()
    warnings: tuple[str, ...] = ()
    estimate: Estimate | None = None
    start: datetime | None = None

    def of_step(self, index: int) -> list[Problem]:
        return [each for each in self.problems if each.path[:2] == ("steps", index)]


class Draft:
    """Every edit is saved at once. Its methods block."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.file = UserFile(session.sequence_path, None)
        self.earlier: list[str] = []

    def reload(self) -> Review:
        """Take the file as it is on the disk. Undoing past another's edit would destroy it."""
        path, before = self._session.sequence_path, self.file
        try:
            self.file = UserFile.read(path, self._session.station.tables.encoding)
        except BadInput as bad:
            self.file, self.earlier = UserFile(path, None), []
            return Review(problems=bad.problems)
        if self.file != before:
            self.earlier = []
        return self.review(self.file.text)

    def review(self, text: str) -> Review:
        session = self._session
        try:
            steps = edits.steps_of(text)
        except BadInput:
            steps = []
        try:
            job = job_from_text(session.station.path, None, self.file.path, text, "run")
        except BadInput as bad:
            return Review(steps, bad.problems)
        session.station, now = job.station, datetime.now(UTC)
        return Review(steps, (), job.warnings, estimate_job(job, now), now)

    def save(self, text: str) -> None:
        before = self.file
        if text != before.text:
            self.file = before.save(text, self._session.hold.folder)
            self.earlier.append(before.text)

    def undo(self) -> None:
        self.file = self.file.save(self.earlier[-1], self._session.hold.folder)
        self.earlier.pop()
