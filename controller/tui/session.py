"""What the screens share: the station, its database, and who is at the keyboard."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from controller.problems import refusal
from controller.runner.hold import StationHold
from controller.runner.signals import StopOrder
from controller.settings.load import load_job
from controller.settings.station import Station
from controller.tui.preferences import Preferences

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from controller.runner.world import World
    from controller.tui.devices.service import Service
    from db.database import Database


class Session:
    """SQLAlchemy is imported by the first worker that needs it, after the first frame is drawn."""

    def __init__(
        self,
        station: Station,
        home: Path,
        *,
        sim: bool = False,
        speed: float = 30,
        sequence: Path | None = None,
        operator: str | None = None,
    ) -> None:
        """`home` is the user's own folder, for preferences and the screen's log."""
        self.station = station
        self.home = home
        self.sim = sim
        self.speed = speed
        self.signed_as = operator
        self.preferences = Preferences.read(home / "screen.json")
        self.sequence_path = (sequence or self._last_sequence()).absolute()
        self.hold = StationHold(station.path, simulated=sim)
        self.ending = StopOrder(self.hold)
        """Its `reason` is set once the screen must end, by a signal or by quitting."""
        self.service: Service | None = None
        """The last device check or manual control."""
        self._database: Database | None = None
        self._database_url = station.database_url
        self._opening = threading.Lock()
        self._own_hold = threading.Lock()

    @property
    def holding(self) -> bool:
        """This screen has the station's lock itself, so the lock proves no runner."""
        return self._own_hold.locked()

    @property
    def operator(self) -> str:
        from controller.storage import operator_name

        return operator_name(self.signed_as)

    @property
    def holds(self) -> list[StationHold]:
        """The locks of the runners that this screen may steer: with --sim, never a real one."""
        simulated = StationHold(self.station.path, simulated=True)
        return [simulated] if self.sim else [self.hold, simulated]

    def remember(self) -> None:
        self.preferences.sequences[str(self.station.path)] = str(self.sequence_path)
        self.preferences.write(self.home / "screen.json")

    def has_database(self) -> bool:
        from db.database import is_created

        opened = self._database is not None and self._database_url == self.station.database_url
        return opened or is_created(self.station.database_url)

    @contextmanager
    def storage(self) -> Iterator["Database"]:
        """The database, kept open between uses. Its failures become `BadInput`."""
        from db.database import Database, StorageError

        try:
            with self._opening:
                if self._database and self._database_url != self.station.database_url:
                    self._database.close()
                    self._database = None
                self._database_url = self.station.database_url
                database = self._database = self._database or Database(self.station.database_url)
            yield database
        except StorageError as error:
            # Its connections may be to a file or a server that is gone.
            if self._database:
                self._database.close()
            raise refusal(error.what, error.cure, file=error.place) from error

    @contextmanager
    def reading(self) -> Iterator["Connection"]:
        with self.storage() as database, database.reading() as connection:
            yield connection

    @contextmanager
    def own_hold(self) -> Iterator[None]:
        """Around anything that takes the station's lock in this process; they take turns."""
        with self._own_hold:
            yield

    def let_go(self) -> None:
        """End a device check or manual control, and wait for the safe state."""
        if service := self.service:
            service.end()
            service.join()

    def world(self, speed: float | None = None) -> AbstractContextManager["World"]:
        """The rig's wires; with --sim those of a simulated lab that fits the open sequence."""
        from controller.runner.world import real_world

        if not self.sim:
            return nullcontext(real_world(self.station))
        from controller.rehearsal import simulated_world

        return simulated_world(load_job(self.station.path, self.sequence_path, "run"), speed=speed)

    def close(self) -> None:
        self.ending.give("quit")
        self.let_go()
        if self._database:
            self._database.close()

    def _last_sequence(self) -> Path:
        last = self.preferences.sequences.get(str(self.station.path))
        usual = self.station.path.with_name("sequence.toml")
        return Path(last) if last and Path(last).is_file() else usual
