"""Prompts answered at the terminal that runs the sequence. Answers go through the journal."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from controller.cli.common import plain
from controller.cli.progress import Progress
from controller.operating import ask_runner
from controller.problems import BadInput
from controller.runner.pulse import Prompt
from controller.settings.station import Station
from controller.storage import open_storage

_ASKED = {"pressure_kpa": "Pressure, kPa:", "temperature_c": "Temperature, °C:"}


class _Keyboard:
    def __init__(self, station: Station, progress: Progress, who: str) -> None:
        self.ended = threading.Event()
        self._station = station
        self._progress = progress
        self._who = who

    def listen(self) -> None:
        with suppress(EOFError, OSError):
            while not self.ended.wait(0.1):
                pulse = self._progress.pulse
                if prompt := pulse.prompt:
                    self._answer(prompt)
                elif pulse.hold == "confirm" and os.isatty(0):
                    self._read("Press Enter to go on.")
                    self._send("resume")
                    self.ended.wait(2)

    def _answer(self, prompt: Prompt) -> None:
        complaint = prompt.complaint
        values = {name: self._number(_ASKED[name]) for name in prompt.readings}
        if not values:
            self._read("Press Enter when it is done.")
        self._send("answer", number=prompt.number, **values)
        while self._progress.pulse.prompt is prompt and prompt.complaint is complaint:
            if self.ended.wait(0.05):
                return

    def _number(self, question: str) -> float:
        while True:
            with suppress(ValueError):
                if abs(value := float(self._read(question).replace(",", "."))) < 1e9:
                    return value

    def _read(self, question: str) -> str:
        """Unbuffered: a thread left inside `sys.stdin` would crash the interpreter's exit."""
        self._progress.say(plain(question, "cyan"))
        line = b""
        while not line.endswith(b"\n"):
            if not (byte := os.read(0, 1)):
                raise EOFError
            line += byte
        return line.decode("ascii", "replace").strip()

    def _send(self, kind: str, **data: Any) -> None:
        while not self.ended.is_set():
            try:
                with open_storage(self._station) as database:
                    ask_runner(database, self._station, kind, self._who, **data)
            except BadInput:
                self.ended.wait(2)
            else:
                return


@contextmanager
def answering(station: Station, progress: Progress, who: str) -> Iterator[None]:
    keyboard = _Keyboard(station, progress, who)
    threading.Thread(target=keyboard.listen, name="keyboard", daemon=True).start()
    try:
        yield
    finally:
        keyboard.ended.set()
