"""What a runner is doing now. Screens read it; no result depends on it."""

import platform
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from db.views import RunView
from sequences.metrology.correction import Reading
from sequences.outcome import Verdict
from sequences.phrase import N_, Phrase

Hold = Literal["paused", "confirm", "gas-detected", "database", "device"]
HOLDS: dict[Hold, str] = {
    "paused": N_("Paused"),
    "confirm": N_("Waiting for an operator to confirm"),
    "gas-detected": N_("Held by the gas detector"),
    "database": N_("Waiting for the database"),
    "device": N_("Waiting for a device"),
}


class Prompt(BaseModel):
    """Something for the operator to do. An `answer` request names its `number`."""

    number: int
    kind: Literal["connect", "purge", "readings", "inject"]
    text: Phrase
    gas: str
    position: int | None = None
    readings: tuple[Reading, ...] = ()
    """The values to type."""
    complaint: Phrase | None = None
    """What was wrong with the last answer."""


class Pulse(BaseModel):
    model_config = ConfigDict(defer_build=True)

    at: datetime | None = None
    """By the runner's clock, which a simulation may speed up."""
    host: str = Field(default_factory=platform.node)
    sampling: str = "safe"
    """The states of the two machines."""
    analysis: str = "idle"
    hold: Hold | None = None
    stopping: bool = False
    """The run will stop after this injection."""
    prompt: Prompt | None = None
    waiting_until: datetime | None = None

    step: int | None = None
    injection: int | None = None
    at_most: int | None = None
    verdicts: tuple[Verdict, ...] = ()
    expected_end: datetime | None = None

    gas: str | None = None
    position: int | None = None
    shutoff_open: bool = False
    valve: Literal["load", "inject"] = "load"
    flow_cm3_min: float | None = None
    flow_trace: list[tuple[float, float]] = []
    """Seconds since this purge began, and the flow then."""
    purged_volumes: float = 0.0
    required_volumes: float = 20.0

    gc_ready: bool | None = None
    analysed_gas: str | None = None
    analysed_s: float = 0.0
    run_s: float = 0.0
    pressure_kpa: float | None = None
    temperature_c: float | None = None
    q: float | None = None

    device_errors: dict[str, str] = {}
    """Each device's last error."""
    speed: float | None = None
    """Of a simulation that is paced for watching."""

    @classmethod
    def of(cls, run: RunView) -> "Pulse":
        return cls.model_validate(run.pulse or {})
