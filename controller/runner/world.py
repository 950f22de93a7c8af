"""Where a run takes place. A simulation swaps the wires and the clock, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from controller.runner.pulse import Prompt
from controller.settings.station import Station
from instruments.watch import Clock, SystemClock
from instruments.wires import Wires


@dataclass
class World:
    clock: Clock
    wires: Wires
    devices: Mapping[str, Any]
    simulated: bool = False
    speed: float | None = 1.0
    """None on a virtual clock, where time passes only by sleeping and at no cost."""

    def before_write(self) -> None:
        """A simulation raises its storage faults here."""

    def obey(self, kind: str, data: Mapping[str, Any]) -> bool:
        """Carry out a request that only a simulation knows; False if there is none such."""
        return False

    def stand_in(self, prompt: Prompt) -> dict[str, Any] | None:
        """The answer of a simulated operator, if there is one."""
        return None

    def answered(self, prompt: Prompt) -> None:
        """The operator says that it is done."""


def real_world(station: Station) -> World:
    from instruments.links.system import SystemWires

    return World(SystemClock(), SystemWires(), station.devices)
