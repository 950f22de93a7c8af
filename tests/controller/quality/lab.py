"""A station whose days are tables of areas: a calibration and a control gas each morning."""

import csv
import math
import random
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import tomlkit

from controller import offline
from controller.quality import baselines
from controller.quality.charts import load_charts
from controller.quality.review import review_table
from controller.settings.injections import read_injections
from controller.settings.load import load_job, load_station
from controller.storage import open_storage
from db import operators, reading
from db.charted import latest_charted_run
from tests.nights import CALIBRATE, CONTROL, edit

FIRST_DAY = datetime(2018, 1, 1, 8, tzinfo=UTC)
THREE = {"nitrogen": 0.8, "ethane": 3.0, "propane": 0.9}
DOZEN = THREE | {
    "helium": 0.015,
    "hydrogen": 0.012,
    "oxygen": 0.02,
    "carbon-dioxide": 0.27,
    "isobutane": 0.14,
    "n-butane": 0.16,
    "neopentane": 0.011,
    "isopentane": 0.03,
    "n-pentane": 0.025,
}
_COLUMNS = ["injection", "gas", "component", "area", "pressure_kpa", "temperature_c"]
_COLUMNS += ["retention_s", "width_s", "injected_at"]


class Lab:
    """The areas scatter as the simulator's do, and the loop is at the room's P and T."""

    def __init__(self, folder, amounts=THREE, settings=None, *, seed=1, noise=1.0):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.amounts, self.noise = folder, amounts, noise
        self.random = random.Random(seed)
        self.day, self._rows, self._steps, self._injections = 0, [], [], 0
        self.path = folder / "station.toml"
        station = {
            "database": "lab.sqlite",
            "lab": {"timezone": "UTC"},
            "method": {"name": "B", "components": {name: {} for name in amounts}},
            "gases": {
                gas: {"certificate": f"{gas}.csv", "cylinder": f"{gas}-1"}
                for gas in ("cal", "check")
            },
        }
        self.path.write_text(tomlkit.dumps(station), encoding="utf-8")
        self.edit(settings or {})
        self.certify("cal")
        self.certify("check")

    def edit(self, settings):
        edit(self.path, settings)

    def certify(self, gas, times=1.0):
        lines = {name: x * times for name, x in self.amounts.items()}
        rows = [f"{name},{x:.6g},{x / 100:.6g}" for name, x in lines.items()]
        text = "\n".join(["component,x,U", f"methane,{100 - sum(lines.values()):.6f},0.03", *rows])
        (self.folder / f"{gas}.csv").write_text(text, encoding="utf-8")

    def days(self, count, steps=(CALIBRATE, CONTROL), **how):
        for _ in range(count):
            weather = self.random.gauss(100, 0.9), self.random.gauss(22, 1.5)
            for hour, step in enumerate(steps):
                self.step(step, hour, weather, **how)
            self.day += 1
        return self

    def step(self, step, hour=0, weather=(100, 22), *, gain=None, peaks=None, injections=None):
        """`gain` multiplies the areas of a gas; `peaks` gives a component's time and width."""
        self._steps.append(step)
        kpa, celsius = weather
        for gas in step.get("gases") or [step.get("gas") or step["sample"]]:
            for _ in range(injections or (3 if step["do"] in ("calibrate", "check-curve") else 2)):
                dose = kpa / (273.15 + celsius) * (gain or {}).get(gas, 1) * self._scatter(0.012)
                found = [
                    (
                        name,
                        3000 * x * dose * self._scatter(0.1 / math.sqrt(x)),
                        *(peaks or {}).get(name, (40 * n * self._scatter(0.02), 1.0)),
                    )
                    for n, (name, x) in enumerate(self.amounts.items(), 1)
                ]
                self.inject(gas, FIRST_DAY + timedelta(self.day, hours=hour), weather, found)

    def inject(self, gas, at, weather, peaks):
        self._injections += 1
        at += timedelta(seconds=self._injections % 3600)
        self._rows += [
            (self._injections, gas, name, area, *weather, time_s, width_s, at.isoformat())
            for name, area, time_s, width_s in peaks
        ]

    def plan(self, step):
        self._steps.append(step)

    def _scatter(self, percent):
        return self.random.gauss(1, self.noise * percent / 100)

    def write(self):
        """The arguments of `gcpilot process` for the days since the last call."""
        sequence, table = self.folder / "sequence.toml", self.folder / "areas.csv"
        sequence.write_text(tomlkit.dumps({"steps": self._steps}), encoding="utf-8")
        with table.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([_COLUMNS, *self._rows])
        self._rows, self._steps = [], []
        return sequence, "--injections", table, "--station", self.path

    def process(self):
        """Gives the alarms of the days since the last call."""
        sequence, _, table, *_ = self.write()
        job = load_job(self.path, sequence, "process")
        injections = read_injections(table, job.station, job.plan)
        with open_storage(job.station, create=True) as database:
            self.run_id, _ = offline.process(database, job, injections, "tester")
            review_table(database, job.station, self.run_id)
            with database.reading() as connection:
                return operators.alarms_of(connection, self.run_id)

    @contextmanager
    def open(self):
        station = load_station(self.path, "read")
        with open_storage(station) as database:
            yield database, station

    def set_baseline(self, **choice):
        with self.open() as (database, station):
            with database.reading() as connection:
                lineage = latest_charted_run(connection, station.name).lineage
                found = baselines.propose(connection, station, lineage, baselines.Choice(**choice))
            baselines.set_baselines(database, station, lineage, found, "tester", "a good period")

    def charts(self, **limits):
        with self.open() as (database, station):
            return load_charts(database, station, **limits)

    def chart(self, kind, component="ethane", **limits):
        charts = self.charts(**limits)
        return [c for c in charts if (c.subject.kind, c.subject.component) == (kind, component)][-1]

    def steps(self):
        with self.open() as (database, _), database.reading() as connection:
            return list(reading.steps_of(connection, self.run_id))
