"""Who holds a station, and the files through which a runner is reached without the database."""

import os
import platform
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from controller.problems import refusal

_RUNNER_ENDS_WITHIN_S = 10.0
_RUNNER_HEARS_WITHIN_S = 1.5
_ANYBODY = 0o666


class StationHold:
    """The operating system drops the lock when its process dies, however it dies."""

    def __init__(self, station_path: Path, *, simulated: bool = False) -> None:
        """A run with `--sim` touches no device, so it has a lock of its own."""
        station_path = station_path.resolve()
        self.folder = station_path.parent / ".gcpilot"
        self.host = platform.node()
        self._stem = station_path.stem + (".sim" if simulated else "")

    def file(self, suffix: str) -> Path:
        return self.folder / f"{self._stem}.{suffix}"

    def is_held(self) -> bool:
        if not self.file("lock").exists():
            return False
        try:
            with FileLock(self.file("lock"), timeout=0, mode=_ANYBODY):
                return False
        except OSError:  # Held; or another account's, which says no less.
            return True

    def is_running(self) -> bool:
        """Held by a runner, not by a check, a recalculation or manual control."""
        return self.file("running").exists() and self.is_held()

    @contextmanager
    def held(self, *, to_run: bool = False) -> Iterator[None]:
        try:
            self.folder.mkdir(exist_ok=True)
            # A screen that asks `is_held` has the lock for an instant.
            lock = FileLock(self.file("lock"), timeout=1, mode=_ANYBODY)
            lock.acquire()
        except Timeout:
            cure = "Wait for it, or end it with `gcpilot stop` or `gcpilot abort`"
            raise refusal("Another gcpilot holds this station", cure) from None
        except OSError as error:
            cure = "The station file's folder must be writable"
            raise refusal(str(error.strerror), cure, file=str(self.folder)) from error
        try:
            for left_over in ("stop", "pid", "running"):
                self.file(left_over).unlink(missing_ok=True)
            if to_run:
                self.file("running").touch()
            yield
        finally:
            lock.release()

    def order_stop(self) -> None:
        # An empty file can still be made on a full disk.
        self.file("stop").touch()

    def stop_ordered(self) -> bool:
        return self.file("stop").exists()


def holds_of(station_path: Path) -> list[StationHold]:
    return [StationHold(station_path), StationHold(station_path, simulated=True)]


def stop_runner(hold: StationHold, *, kill_if_frozen: bool = False) -> bool:
    """Abort through the stop file. True once the station is free."""
    began = time.perf_counter()
    while hold.is_held():
        waited_s = time.perf_counter() - began
        if waited_s > _RUNNER_ENDS_WITHIN_S:
            return False
        if kill_if_frozen and waited_s > _RUNNER_HEARS_WITHIN_S:
            _kill_if_deaf(hold)
        hold.order_stop()
        time.sleep(0.05)
    return True


def _kill_if_deaf(hold: StationHold) -> None:
    """A runner removes its pid file on hearing an order. A frozen one keeps that, and the ports."""
    with suppress(FileNotFoundError):
        pid, _, host = hold.file("pid").read_text(encoding="utf-8").partition(" ")
        if host == hold.host:
            os.kill(int(pid), getattr(signal, "SIGKILL", signal.SIGTERM))
            hold.file("pid").unlink()
