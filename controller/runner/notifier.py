"""Alarms and summaries sent out through Apprise, on a thread of their own."""

import importlib.util
import logging
from collections import deque
from functools import partial

from controller.language import Language
from controller.runner.recorder import Worker
from controller.settings.station import Station
from sequences.phrase import Phrase, phrase

_TRIES = 2
_log = logging.getLogger(__name__)


def notify_fault(station: Station) -> tuple[str, str] | None:
    """What is wrong with `[notify]`, and its cure. A URL may hold a password, so none is shown."""
    if not station.notify.urls:
        return None
    if importlib.util.find_spec("apprise") is None:
        return "Apprise is not installed", "Install gcpilot with its `notify` extra"
    import apprise

    for number, url in enumerate(station.notify.urls, 1):
        if not apprise.Apprise().add(url):
            return f"Apprise does not understand URL {number}", "See Apprise's list of services"
    return None


class Notifier:
    def __init__(self, station: Station, run_id: int, *, simulated: bool) -> None:
        self.undelivered: deque[str] = deque()
        self._urls = station.notify.urls
        self._language = Language.choose(station.lab.language)
        mark = "[SIMULATED] " if simulated else ""
        self._heading = f"{mark}gcpilot {station.name} #{run_id}"
        self._worker = Worker("notifier") if self._urls else None

    def alarm(self, text: Phrase) -> None:
        self.send(phrase("Alarm"), [text], urgent=True)

    def send(self, title: Phrase, lines: list[Phrase], *, urgent: bool = False) -> None:
        if self._worker:
            say = self._language.say
            body = "\n".join(map(say, lines))
            self._worker.submit(
                partial(self._deliver, f"{self._heading}: {say(title)}", body, urgent)
            )

    def await_delivery(self) -> None:
        """Once the rig is safe, the last messages get a bounded time to leave."""
        if self._worker:
            self._worker.await_idle(15)

    def close(self) -> None:
        if self._worker:
            self._worker.close()

    def _deliver(self, title: str, body: str, urgent: bool) -> None:
        for number, url in enumerate(self._urls, 1):
            if not any(_try(url, title, body, urgent) for _ in range(_TRIES)):
                self.undelivered.append(str(number))


def _try(url: str, title: str, body: str, urgent: bool) -> bool:
    import apprise

    kind = apprise.NotifyType.FAILURE if urgent else apprise.NotifyType.INFO
    try:
        sent = apprise.Apprise(url).notify(body, title, kind, body_format=apprise.NotifyFormat.TEXT)
    except Exception:
        _log.exception("notification")
        return False
    return bool(sent)
