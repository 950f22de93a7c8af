"""Who holds a station, and the files through which a runner is reached without the database."""

import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from controller.problems import refusal

_RUNNER_ENDS_WITHIN_S = 4.0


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
            with FileLock(self.file("lock"), timeout=0):
                return False
        except Timeout:
            return True

    @contextmanager
    def held(self) -> Iterator[None]:
        try:
            self.folder.mkdir(exist_ok=True)
            # A screen that asks `is_held` has the lock for an instant.
            lock = FileLock(self.file("lock"), timeout=1)
            lock.acquire()
        except Timeout:
            cure = "Wait for it, or end it with `gcpilot stop` or `gcpilot abort`"
            raise refusal("Another gcpilot holds this station", cure) from None
        except OSError as error:
            cure = "The station file's folder must be writable"
            raise refusal(str(error.strerror), cure, file=str(self.folder)) from error
        try:
            self.file("stop").unlink(missing_ok=True)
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


def stop_runner(hold: StationHold) -> bool:
    """Abort through the stop file. True once the station is free."""
    until = time.perf_counter() + _RUNNER_ENDS_WITHIN_S
    while hold.is_held():
        if time.perf_counter() > until:
            return False
        hold.order_stop()
        time.sleep(0.05)
    return True
