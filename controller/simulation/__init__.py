"""A simulated lab that fits a station. This package is the only way from the product to `sim`."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from controller.problems import BadInput, Problem, refusal
from controller.settings.station import Job, Station
from controller.simulation._cylinders import cylinders_for
from controller.simulation._peaks import elutions_for
from instruments.exports.settings import ReadOptions
from instruments.watch import Clock
from instruments.wires import Wires
from sim.bench import Bench
from sim.faults import FAULTS, Fault, FaultKind, random_faults
from sim.lab import Lab
from sim.operator import Operator
from sim.record import Record, TrueInjection
from sim.scenario import Dialects, Loop, Scenario, Weather
from sim.wires import LabWires
from sim.wiring import CannotEmulate, wire_up

__all__ = [
    "FAULTS",
    "Dialects",
    "Fault",
    "FaultKind",
    "Operator",
    "Record",
    "Scenario",
    "Simulation",
    "TrueInjection",
    "Weather",
    "random_faults",
    "simulate",
]

_LOOPS: dict[str, Loop] = {
    "pressure-temperature": "ambient",
    "pressure": "heated",
    "none": "regulated",
}
_COOL_DOWN = 0.045


class Simulation:
    """Give its `clock`, `wires` and `devices` to the rig, and judge the outcome by its `record`."""

    def __init__(self, lab: Lab, devices: dict[str, dict[str, Any]]) -> None:
        self.lab = lab
        self.lines = wire_up(lab)
        self.clock: Clock = lab.clock
        self.wires: Wires = LabWires(self.lines)
        self.devices = devices
        """The station's tables, with the GC's exports led into the simulation's folder."""
        self.operator = Operator(lab)

    @property
    def record(self) -> Record:
        self.lab.path.advance()
        return self.lab.record

    @property
    def speed(self) -> float | None:
        return self.lab.clock.speed

    def set_speed(self, speed: float | None) -> None:
        """Lab seconds to a real one; None for as fast as possible."""
        self.lab.clock.set_speed(speed)

    def truth(self, gas: str) -> dict[str, float]:
        """What a gas's or a sample's cylinder really holds, by the method's components."""
        return dict(self.lab.path.cylinders[gas].composition)

    def inject_fault(self, name: str, **details: Any) -> None:
        """Now, or as `Fault`'s keywords say: at_s, injection, device, gas, duration_s, size."""
        try:
            self.lab.plan(Fault(name, **details))
        except ValueError as error:
            raise refusal(str(error), "`gcpilot sim --list-faults` lists the faults") from error

    def at(self, seconds: float, callback: Callable[[], object]) -> None:
        """Call back when `clock.monotonic()`, which starts at zero, reaches `seconds`."""
        self.lab.clock.alarm(seconds, callback)

    def storage_fault(self) -> Literal["disk-full", "database-locked"] | None:
        if self.lab.faults.lasting("disk-full"):
            return "disk-full"
        return "database-locked" if self.lab.faults.lasting("database-locked") else None


def simulate(
    job: Job,
    *,
    folder: Path,
    seed: int = 0,
    start: datetime | None = None,
    speed: float | None = None,
    scenario: Scenario | None = None,
    noise_seed: int | None = None,
) -> Simulation:
    """Build the lab that the job describes. It writes only below `folder`.

    With `noise_seed`, `seed` settles only what the cylinders hold.
    """
    station, scenario = job.station, scenario or Scenario()
    devices = {name: dict(table) for name, table in station.devices.items()}
    try:
        bench = _bench(job, devices, scenario, seed)
        if devices.get("gc", {}).get("driver") not in (None, "fusion"):
            _lead_to_exports(devices["gc"], folder, scenario, bench)
        lab = Lab(
            bench, scenario, seed if noise_seed is None else noise_seed, start or datetime.now(UTC)
        )
        simulation = Simulation(lab, devices)
    except CannotEmulate as error:
        cure = "Correct it, or simulate a copy of the station with a built-in driver"
        place, path = f"devices.{error.device}", ("devices", error.device)
        raise BadInput([Problem(str(station.path), place, str(error), cure, path)]) from error
    except ValueError as error:
        raise refusal(str(error), "Correct the fault that names it") from error
    except OSError as error:
        what = f"The simulator cannot write here: {error.strerror}"
        raise refusal(what, "Choose a folder that you may write to", file=str(folder)) from error
    simulation.set_speed(speed)
    return simulation


def _bench(job: Job, devices: dict[str, dict[str, Any]], scenario: Scenario, seed: int) -> Bench:
    station = job.station
    setup, sampling = station.setup, station.sampling
    run_s, cycle_s = _cycle(station)
    cylinders = cylinders_for(job, scenario, seed)
    certified = [cylinder for cylinder in cylinders if cylinder.name in setup.gases]
    # A hand sets a needle valve a little on the safe side.
    needle = 1.04 * (sampling.purge_flow_cm3_min if sampling else 50)
    return Bench(
        cylinders=cylinders,
        elutions=elutions_for(setup.method, run_s, certified, devices.get("gc", {}).get("driver")),
        devices=devices,
        zone=station.zone,
        run_s=run_s,
        cycle_s=cycle_s,
        loop=scenario.loop or _LOOPS[setup.method.correction],
        loop_cm3=scenario.loop_cm3 or (sampling.loop_cm3 if sampling else 1.0),
        needle_flow_cm3_min=scenario.needle_flow_cm3_min or needle,
    )


def _lead_to_exports(gc: dict[str, Any], folder: Path, scenario: Scenario, bench: Bench) -> None:
    """What the station says of the real GC's files does not hold for the simulated one's."""
    for key in ("pattern", "files_per_injection", "clock_offset_s", *ReadOptions.model_fields):
        gc.pop(key, None)
    gc["exports"] = str(folder.resolve() / "exports")
    if scenario.export_format in ("andi", "log"):
        gc["files_per_injection"] = len(bench.channels)
    if scenario.export_format == "log":
        gc["channel_in_name"] = list(bench.channels)


def _cycle(station: Station) -> tuple[float, float]:
    gc = station.devices.get("gc", {})
    try:
        run_s = float(gc.get("run_s", 660))
        return run_s, max(run_s, float(gc.get("cycle_s", run_s * (1 + _COOL_DOWN))))
    except (TypeError, ValueError) as error:
        raise CannotEmulate("gc", "run_s and cycle_s must be numbers of seconds") from error
