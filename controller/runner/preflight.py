"""All that can be known of a run before it starts."""

from contextlib import closing
from dataclasses import dataclass
from datetime import datetime

from controller.estimate import Estimate, estimate_job
from controller.problems import BadInput
from controller.runner.hold import StationHold
from controller.runner.inspection import Inspection, inspect_rig
from controller.runner.lease import LeaseTest, run_lease_test
from controller.runner.signals import StopOrder
from controller.runner.world import World
from controller.settings.station import Job
from controller.storage import lineage_of, open_storage
from db import reading
from db.database import is_created
from instruments.errors import DeviceError
from instruments.rig import Rig, build_rig
from instruments.watch import Watch
from sequences.decision import Situation
from sequences.outcome import StepRef
from sequences.standing import Standing
from sequences.validation import unserved


@dataclass(frozen=True)
class Preflight:
    inspection: Inspection
    start: datetime
    estimate: Estimate
    lease: LeaseTest | None


def preflight(job: Job, world: World, *, lease_test: bool = False) -> Preflight:
    """Refused while a run holds the station: its ports are not ours to talk on."""
    station = job.station
    hold = StationHold(station.path, simulated=world.simulated)
    stop = StopOrder(hold)
    watch = Watch(world.clock, stop)
    rig = build_rig(world.devices, station.path.parent, world.wires, watch)
    with hold.held(), stop.listening(), closing(rig):
        found = inspect_rig(station, job.plan, rig, watch)
        lease = _test_lease(found, rig, watch) if lease_test and not found.problems else None
    start, standing = world.clock.now(), Standing()
    lineage = lineage_of(station, simulated=world.simulated or found.simulated)
    try:
        if is_created(station.database_url):
            with open_storage(station) as database, database.reading() as connection:
                standing = reading.standing_in_force(connection, station.name, lineage)
    except BadInput as bad:
        found.problems += bad.problems
    found.warnings += [*job.warnings, *calibration_warnings(job, standing, start)]
    return Preflight(found, start, estimate_job(job, start), lease)


def calibration_warnings(job: Job, standing: Standing, now: datetime) -> list[str]:
    station = job.station
    situation = Situation(station.setup, standing, StepRef(run=0, step=1), now, zone=station.zone)
    return [f"{mistake.what}. {mistake.cure}" for mistake in unserved(job.plan, situation)]


def _test_lease(found: Inspection, rig: Rig, watch: Watch) -> LeaseTest | None:
    place = ("devices", "shutoff")
    try:
        test = run_lease_test(rig, watch)
    except DeviceError as error:
        found.refuse(place, error.what, error.cure)
        return None
    if not test.closes_by_itself:
        what = f"It was still open after its lease of {test.lease_s:g} s"
        found.refuse(place, what, "Do not leave this station unattended; use another relay module")
    if not test.renewal_restarts:
        found.warnings.append(
            "shutoff: a renewal does not restart its timer, so it will close for a moment every"
            f" {test.lease_s:g} s of a purge. That is safe, and is noticed, but raises an alarm"
        )
    return test
