"""The runner's world when it is the simulator in this process."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from controller.problems import BadInput
from controller.runner.pulse import Prompt
from controller.runner.world import World
from controller.settings.station import Job, Station
from controller.simulation import Scenario, Simulation, simulate
from controller.storage import open_storage
from db import reading
from db.database import StorageError

_STORAGE_ERRORS = {"disk-full": "database or disk is full", "database-locked": "database is locked"}


class SimulatedWorld(World):
    def __init__(self, simulation: Simulation) -> None:
        clock, wires = simulation.clock, simulation.wires
        super().__init__(clock, wires, simulation.devices, simulated=True, speed=simulation.speed)
        self.simulation = simulation

    def before_write(self) -> None:
        if fault := self.simulation.storage_fault():
            raise StorageError("SIMULATED", _STORAGE_ERRORS[fault])

    def obey(self, kind: str, data: Mapping[str, Any]) -> bool:
        if kind == "speed" and self.speed is not None and data["speed"] > 0:
            self.speed = data["speed"]
            self.simulation.set_speed(self.speed)
            return True
        if kind == "fault":
            with suppress(BadInput):
                self.simulation.inject_fault(data["name"])
                return True
        return False

    def stand_in(self, prompt: Prompt) -> dict[str, Any] | None:
        """At a speed that can be watched, the prompts are left to the trainee."""
        if self.speed is not None:
            return None
        hands = self.simulation.operator
        readings = {"pressure_kpa": hands.pressure_kpa(), "temperature_c": hands.temperature_c()}
        return {"number": prompt.number} | {
            name: round(readings[name], 2) for name in prompt.readings
        }

    def answered(self, prompt: Prompt) -> None:
        hands = self.simulation.operator
        if prompt.kind == "connect":
            hands.connect(prompt.gas)
        elif prompt.kind == "purge":
            hands.purge()
        elif prompt.kind == "inject":
            hands.inject()
            if self.devices["gc"]["driver"] == "manual":
                hands.start_gc()


@contextmanager
def simulated_world(
    job: Job,
    *,
    seed: int | None = None,
    speed: float | None = None,
    scenario: Scenario | None = None,
) -> Iterator[SimulatedWorld]:
    """Its clock starts where the station's last simulated run ended, if that is in the future."""
    start = _start(job.station)
    # Unseeded nights differ in their noise, but a cylinder holds the same gas on each.
    noise_seed = int(start.timestamp()) if seed is None else None
    with TemporaryDirectory(prefix="gcpilot-sim-") as folder:
        yield SimulatedWorld(
            simulate(
                job,
                folder=Path(folder),
                seed=seed or 0,
                noise_seed=noise_seed,
                start=start,
                speed=speed,
                scenario=scenario,
            )
        )


def _start(station: Station) -> datetime:
    now = datetime.now(UTC)
    # The runner reports a database that cannot be read.
    with suppress(BadInput), open_storage(station) as database, database.reading() as connection:
        if last := reading.last_live_run(connection, station.name, simulated=True):
            return max(now, reading.last_heard(connection, last) + timedelta(seconds=1))
    return now
