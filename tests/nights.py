"""Simulated nights for tests and benchmarks, and their judgement by the simulator's own record."""

import math
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest import mock

import tomlkit

from controller.rehearsal import SimulatedWorld
from controller.results import run_document
from controller.runner import recorder
from controller.runner.hold import StationHold
from controller.runner.start import Onlooker, Options, run_job
from controller.settings.example import write_example
from controller.settings.load import load_job
from controller.simulation import Scenario, simulate
from controller.storage import open_storage
from db import operators, reading
from db.models import InjectionRow

CALIBRATE = {"do": "calibrate", "gas": "cal"}
CONTROL = {"do": "control", "gas": "check"}
WELL = {"do": "analyse", "sample": "Well 12", "position": 3}
INLET = {"do": "analyse", "sample": "Plant inlet", "position": 5}
SHORT = [CALIBRATE, WELL]
DETECTOR = {"devices.gas_detector": {"driver": "input", "input": 1}}


def write_station(folder, steps=None, settings=None, **plan):
    """The example's files, with dotted `settings` changed; None removes one."""
    station, sequence = write_example(folder)
    edit(station, settings or {})
    if steps is not None:
        sequence.write_text(tomlkit.dumps({**plan, "steps": steps}), encoding="utf-8")
    return station, sequence


def edit(path, settings):
    document = tomlkit.parse(path.read_text(encoding="utf-8")).unwrap()
    for dotted, value in settings.items():
        *tables, key = dotted.split(".")
        table = document
        for name in tables:
            table = table.setdefault(name, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


class Killed(BaseException):
    """Passes every handler of the runner, as a kill does."""


class Night:
    """One simulated lab, which outlives its runners."""

    def __init__(self, folder, steps=SHORT, settings=None, *, seed=1, plan=None, **scenario):
        self.station_path, self.sequence_path = write_station(folder, steps, settings, **plan or {})
        self.start = datetime.now(UTC)
        self.sim = simulate(
            self.job,
            folder=folder / "sim",
            seed=seed,
            start=self.start,
            scenario=Scenario(**scenario),
        )
        self.run_id = None
        self.writes = 0

    @property
    def job(self):
        return load_job(self.station_path, self.sequence_path, "run")

    @property
    def record(self):
        return self.sim.record

    def run(self, onlooker=None, **options):
        self.station = (job := self.job).station
        world = SimulatedWorld(self.sim)
        self.ending = run_job(job, world, Options("tester", **options), onlooker or Onlooker())
        self.run_id = self.ending.run_id
        return self.document()

    def run_until_killed(self, write, *, after=False, **options):
        """Die just before or after that write of the journal. False if the run ended first."""
        real_commit, self.writes = recorder.commit, 0

        def commit(database, batch):
            self.writes += 1
            if self.writes < write or (after and self.writes == write):
                real_commit(database, batch)
            if self.writes >= write:
                raise Killed

        try:
            with mock.patch.object(recorder, "commit", commit):
                self.run(**options)
        except Killed:
            StationHold(self.station_path, simulated=True).file("spool").unlink(missing_ok=True)
            return True
        return False

    @contextmanager
    def reading(self):
        with open_storage(self.station) as database, database.reading() as connection:
            yield connection

    def document(self, run_id=None):
        with self.reading() as connection:
            return run_document(connection, reading.get_run(connection, run_id or self.run_id))

    def injections(self):
        with self.reading() as connection:
            return list(reading.find_injections(connection, InjectionRow.run_id == self.run_id))

    def voids(self):
        return [one.void.code for one in self.injections() if one.void]

    def alarms(self):
        return [alarm["code"] for alarm in self.document()["alarms"]]

    def ask(self, at_s, kind, **data):
        """Have an operator make a request at that time."""

        def request():
            with open_storage(self.station) as database:
                with database.reading() as connection:
                    run = reading.last_live_run(connection, self.station.name)
                operators.request(database, run, kind, "Operator", datetime.now(UTC), **data)

        self.sim.at(at_s, request)

    def abort(self, at_s):
        """Through the stop file, as `gcpilot abort` does."""

        def order():
            StationHold(self.station_path, simulated=True).order_stop()
            # The runner looks for the file every 20 ms of real time.
            time.sleep(0.03)

        self.sim.at(at_s, order)

    def acknowledge(self, at_s):
        def acknowledge():
            with open_storage(self.station) as database:
                name = self.station.name
                operators.acknowledge(database, name, list(range(100)), "Operator", self.start)

        self.sim.at(at_s, acknowledge)

    def observe(self, at_s, what):
        """A list that will hold `what(record)` as of that time."""
        seen = []
        self.sim.at(at_s, lambda: seen.append(what(self.record)))
        return seen


def statuses(document):
    return [step["status"] for step in document["steps"]]


def wrongs(night):
    """Whatever the simulator knows to be wrong with the injections that counted."""
    found, credited = [], set()
    for view in night.injections():
        if not view.counts:
            continue
        at_s = (view.dose.injected_at - night.start).total_seconds()
        true = min(night.record.injections, key=lambda one: abs(one.at_s - at_s))
        areas = view.collection.assignment["areas"]
        checks = {
            "is no injection of the lab": abs(true.at_s - at_s) < 5 and true.number not in credited,
            "is of another gas": true.gas == view.intent.gas,
            "was purged too little": true.purge_volumes >= 20,
            "did not stop for at most 2 s": true.stop_s is not None and true.stop_s <= 2,
            "was not started exactly once": true.gc_starts == 1,
            "has a wrong pressure": abs(true.pressure_kpa - view.dose.pressure_kpa) < 0.1,
            "has a wrong temperature": abs(true.temperature_c - view.dose.temperature_c) < 0.3,
            "has another's areas": all(
                math.isclose(area, true.areas.get(name, 0), rel_tol=2e-5, abs_tol=1e-4)
                for name, area in areas.items()
            ),
        }
        credited.add(true.number)
        found += [f"injection {view.intent.serial} {what}" for what, ok in checks.items() if not ok]
    return found


def misses(night, document):
    """For each accepted sample's component, whether the truth lies outside x ± U."""
    return [
        abs(amount["x"] - night.sim.truth(step["name"])[name]) > amount["U"]
        for step in document["steps"]
        if step["do"] == "analyse" and step["status"] == "accepted"
        for name, amount in step["components"].items()
        if amount["origin"] != "fixed"
    ]
