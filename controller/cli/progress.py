"""A run's progress on the terminal. It has its own thread: a stuck terminal cannot stall a rig."""

import queue
import threading
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.live import Live
from rich.text import Text

from controller.cli.common import plain
from controller.runner.analysis import AnalysisMachine
from controller.runner.pulse import HOLDS, Pulse
from controller.runner.sampling import SamplingMachine
from controller.runner.start import Onlooker
from db.views import RunView
from sequences.phrase import Phrase

_STYLES = {
    "status": "bold",
    "step": "bold",
    "injection": "",
    "void": "yellow",
    "alarm": "bold red",
    "prompt": "bold cyan",
    "request": "cyan",
    "hold": "cyan",
    "device": "yellow",
    "notification": "yellow",
    "safe": "",
}
_BAR = 10


class Progress(Onlooker):
    def __init__(self, out: Console, zone: ZoneInfo) -> None:
        self.run: RunView | None = None
        self.pulse = Pulse()
        self._out = out
        self._zone = zone
        self._lines: queue.Queue[Text | None] = queue.Queue(10_000)
        self._thread = threading.Thread(target=self._show, name="progress", daemon=True)
        self._thread.start()

    def warn(self, warning: str) -> None:
        self.say(plain(f"Warning: {warning}", "yellow"))

    def started(self, run: RunView, pulse: Pulse) -> None:
        self.run, self.pulse = run, pulse

    def event(self, at: datetime, kind: str, text: Phrase) -> None:
        if kind in _STYLES:
            told = plain(f"ALARM: {text}" if kind == "alarm" else text, _STYLES[kind])
            self.say(Text.assemble((f"{at.astimezone(self._zone):%H:%M:%S}  ", "dim"), told))

    def say(self, line: Text | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def close(self) -> None:
        self.say(None)
        self._thread.join(2)

    def _show(self) -> None:
        live = Live(
            console=self._out,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        # The terminal may be gone: rich then raises SystemExit for a pipe, OSError for a tty.
        with suppress(OSError, ValueError, SystemExit):
            while True:
                with suppress(queue.Empty):
                    if (line := self._lines.get(timeout=0.25)) is None:
                        break
                    self._out.print(line, soft_wrap=True)
                asking = self.pulse.prompt or self.pulse.hold == "confirm"
                if asking or not (self.run and self._out.is_terminal):
                    live.stop()
                elif self._lines.empty():
                    live.start()
                    live.update(self._status(), refresh=True)
            live.stop()

    def _status(self) -> Text:
        pulse = self.pulse
        parts = ["SIMULATED"] if self.run and self.run.simulated else []
        if pulse.hold:
            parts.append(HOLDS[pulse.hold])
        if pulse.waiting_until:
            parts.append(f"Waiting until {pulse.waiting_until.astimezone(self._zone):%H:%M}")
        if pulse.injection:
            parts.append(
                f"Step {pulse.step}, injection {pulse.injection} of at most {pulse.at_most}"
            )
        if pulse.analysed_gas:
            doing = getattr(AnalysisMachine, pulse.analysis).name
            parts.append(f"{doing} {_bar(pulse.analysed_s / pulse.run_s)}")
        if pulse.shutoff_open:
            share = pulse.purged_volumes / pulse.required_volumes
            parts.append(f"Purging {pulse.gas} {_bar(share)} {pulse.flow_cm3_min or 0:.0f} cm³/min")
        elif pulse.sampling != "safe" and not pulse.analysed_gas:
            parts.append(getattr(SamplingMachine, pulse.sampling).name)
        if pulse.expected_end:
            parts.append(f"ends about {pulse.expected_end.astimezone(self._zone):%H:%M}")
        return plain(" · ".join(parts), "cyan")


def _bar(share: float) -> str:
    filled = round(_BAR * min(1.0, share))
    return "█" * filled + "░" * (_BAR - filled)
