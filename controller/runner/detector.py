"""The gas detector: tripped or unreadable, it holds the run until a person acknowledges."""

import math
from collections.abc import Callable

from sqlalchemy import Connection

from controller.runner.bench import Bench
from db.operators import open_alarms
from instruments.errors import DeviceError
from sequences.phrase import Phrase, phrase

CODE = "gas-detected"
_LOOK_S = 1.0


class DetectorGuard:
    def __init__(self, bench: Bench, make_safe: Callable[[], object], *, holding: bool) -> None:
        self.holding = holding
        self._bench = bench
        self._make_safe = make_safe
        self._looked_at = -math.inf

    def tend(self) -> float:
        """Look when it is due, and give the seconds until it is due again."""
        bench = self._bench
        if bench.rig.gas_detector is None and not self.holding:
            return math.inf
        every_s = max(_LOOK_S, bench.watch.clock.slice_s) if self.holding else _LOOK_S
        if bench.monotonic() >= self._looked_at + every_s:
            self._looked_at = bench.monotonic()
            if not self.holding or bench.recorder.read(self._is_acknowledged):
                self._look()
        return self._looked_at + every_s - bench.monotonic()

    def _is_acknowledged(self, connection: Connection) -> bool:
        run = self._bench.journal.run
        return not is_unacknowledged(connection, run.station, simulated=run.simulated)

    def _look(self) -> None:
        if trouble := self._trouble():
            self._make_safe()
            self._bench.alarm(CODE, trouble)
        elif self.holding:
            self._bench.journal.event("hold", phrase("The gas detector is clear; the run goes on"))
        self.holding = trouble is not None

    def _trouble(self) -> Phrase | None:
        detector = self._bench.rig.gas_detector
        try:
            with self._bench.watch.within(1.5):
                tripped = detector is not None and detector.tripped()
        except DeviceError as error:
            return phrase(
                "The gas detector cannot be read, so the gas is off. Mend it, then acknowledge: "
                "{error}",
                error=str(error),
            )
        if tripped:
            return phrase("The gas detector has tripped. Make the room safe, then acknowledge")
        return None


def is_unacknowledged(connection: Connection, station: str, *, simulated: bool) -> bool:
    """An alarm of an earlier run holds the next one too."""
    alarms = open_alarms(connection, station)
    return any(alarm.code == CODE and alarm.simulated == simulated for alarm in alarms)
