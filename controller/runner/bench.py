"""What the state machines share: the rig, the journal, and the ways an injection can fail."""

import logging
from dataclasses import dataclass, field
from datetime import datetime

from controller.runner.calendar import Calendar
from controller.runner.pulse import Pulse
from controller.runner.recorder import Recorder
from controller.settings.station import Sampling, Station
from db.journal import Journal
from db.views import Void
from instruments.errors import DeviceError
from instruments.rig import Rig
from instruments.roles import Gc
from instruments.watch import Watch
from sequences.phrase import Phrase, phrase

_log = logging.getLogger(__name__)


class Halt(Exception):
    """The run cannot go on."""

    def __init__(self, code: str, text: Phrase) -> None:
        super().__init__(str(text))
        self.code = code
        self.text = text


class Spoiled(Exception):
    """This try at an injection has failed before the valve was switched."""

    def __init__(self, code: str, text: Phrase) -> None:
        super().__init__(str(text))
        self.void = Void(code=code, text=text)


@dataclass
class Bench:
    station: Station
    rig: Rig
    watch: Watch
    calendar: Calendar
    journal: Journal
    recorder: Recorder
    pulse: Pulse = field(default_factory=Pulse)
    _alarmed: set[str] = field(default_factory=set)
    alarms: list[tuple[str, Phrase]] = field(default_factory=list)
    """Raised, and not yet sent out."""

    @property
    def sampling(self) -> Sampling:
        assert self.station.sampling is not None
        return self.station.sampling

    @property
    def gc(self) -> Gc:
        assert self.rig.gc is not None
        return self.rig.gc

    def monotonic(self) -> float:
        return self.watch.clock.monotonic()

    def now(self) -> datetime:
        return self.calendar.now()

    def alarm(self, code: str, text: Phrase, *, once: bool = False) -> None:
        if not (once and code in self._alarmed):
            self._alarmed.add(code)
            self.alarms.append((code, text))
            self.journal.alarm(code, text)

    def note_error(self, error: DeviceError) -> None:
        """Journal a device's error, unless it is the one that it gave last."""
        _log.warning("%s", error)
        if self.pulse.device_errors.get(error.device) != error.what:
            self.pulse.device_errors[error.device] = error.what
            text = phrase("Device error: {error}", error=str(error))
            self.journal.event("device", text, device=error.device)


class Patience:
    """Lets something fail for a while, and halts the run if it stays dead."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._since: float | None = None
        self._failures = 0

    def worked(self) -> None:
        self._since, self._failures = None, 0

    def failed(self, error: DeviceError) -> None:
        now = self._bench.monotonic()
        self._bench.note_error(error)
        self._since = now if self._since is None else self._since
        self._failures += 1
        if (
            self._failures >= 3
            and now - self._since >= self._bench.station.running.device_timeout_s
        ):
            raise Halt("device-dead", phrase("A device stays dead: {error}", error=str(error)))
