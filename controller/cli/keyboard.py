"""Prompts answered at the terminal that runs the sequence. Answers go through the journal."""

import os
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from controller.cli.common import plain
from controller.cli.progress import Progress
from controller.problems import BadInput
from controller.runner.pulse import Prompt
from controller.settings.station import Station
from controller.storage import open_storage
from db.operators import request

_ASKED = {"pressure_kpa": "Pressure, kPa:", "temperature_c": "Temperature, °C:"}
_LOOK_S = 0.1


class _Withdrawn(Exception):
    """The question was answered elsewhere, or the run has ended."""


class _Keyboard:
    def __init__(self, station: Station, progress: Progress, who: str) -> None:
        self.ended = threading.Event()
        self._station = station
        self._progress = progress
        self._who = who
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        # Started by the first question: a background job that reads its terminal is stopped.
        self._reader = threading.Thread(target=self._read_lines, name="stdin", daemon=True)

    def listen(self) -> None:
        while not self.ended.wait(_LOOK_S):
            pulse = self._progress.pulse
            with suppress(_Withdrawn):
                if prompt := pulse.prompt:
                    self._answer(prompt)
                elif pulse.hold == "confirm" and os.isatty(0):
                    self._ask(
                        "Press Enter to go on.", lambda: self._progress.pulse.hold == "confirm"
                    )
                    self._send("resume")
                    self.ended.wait(2)

    def _answer(self, prompt: Prompt) -> None:
        complaint = prompt.complaint

        def stands() -> bool:
            return self._progress.pulse.prompt is prompt and prompt.complaint is complaint

        values = {name: self._number(_ASKED[name], stands) for name in prompt.readings}
        if not values:
            self._ask("Press Enter when it is done.", stands)
        self._send("answer", number=prompt.number, **values)
        while stands() and not self.ended.wait(_LOOK_S):
            pass

    def _number(self, question: str, stands: Callable[[], bool]) -> float:
        while True:
            with suppress(ValueError):
                if abs(value := float(self._ask(question, stands).replace(",", "."))) < 1e9:
                    return value

    def _ask(self, question: str, stands: Callable[[], bool]) -> str:
        """What was typed before the question confirms nothing."""
        if self._reader.ident is None:
            self._reader.start()
        with suppress(queue.Empty):
            while True:
                self._lines.get(timeout=_LOOK_S)
        self._progress.say(plain(question, "cyan"))
        while stands() and not self.ended.is_set():
            with suppress(queue.Empty):
                return self._lines.get(timeout=_LOOK_S)
        raise _Withdrawn

    def _read_lines(self) -> None:
        """Unbuffered: a thread left inside `sys.stdin` would crash the interpreter's exit."""
        rest = b""
        with suppress(OSError):
            while (chunk := os.read(0, 1024)) and not self.ended.is_set():
                *lines, rest = (rest + chunk).split(b"\n")
                for line in lines:
                    self._lines.put(line.decode("ascii", "replace").strip())

    def _send(self, kind: str, **data: Any) -> None:
        typed_at, run = datetime.now(UTC), self._progress.run
        while run and not self.ended.is_set():
            with suppress(BadInput), open_storage(self._station) as database:
                request(database, run, kind, self._who, typed_at, **data)
                return
            self.ended.wait(2)


@contextmanager
def answering(station: Station, progress: Progress, who: str) -> Iterator[None]:
    keyboard = _Keyboard(station, progress, who)
    threading.Thread(target=keyboard.listen, name="keyboard", daemon=True).start()
    try:
        yield
    finally:
        keyboard.ended.set()
