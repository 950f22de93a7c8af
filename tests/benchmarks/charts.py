"""What the control charts say of good days, of a drifting GC and of real areas; and their speed.

python -m tests.benchmarks.charts good [LABS] [DAYS]
python -m tests.benchmarks.charts drift [PERCENT_PER_DAY]
python -m tests.benchmarks.charts appac FOLDER [DAYS]
python -m tests.benchmarks.charts speed FOLDER [INJECTIONS]
"""

import csv
import gzip
import sys
import tempfile
import time
from collections import Counter, defaultdict
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from statistics import fmean

from controller.quality.charts import load_charts
from controller.quality.review import review_step
from controller.quality.summary import advice_on
from controller.settings.load import load_station
from controller.storage import open_storage
from db.charted import latest_charted_run
from sequences.quality.barometer import dependence
from tests.benchmarks.history import build_history
from tests.controller.quality.lab import DOZEN, Lab
from tests.nights import CALIBRATE, CONTROL, Night

_APPAC = {
    "C2H6": "ethane",
    "C3H8": "propane",
    "i-C4H10": "isobutane",
    "n-C4H10": "n-butane",
    "iso-Butan": "isobutane",
    "n-Butan": "n-butane",
    "neo-Pentan": "neopentane",
    "iso-Pentan": "isopentane",
    "n-Pentan": "n-pentane",
}


def good(folder, labs=10, days=100):
    """A dozen components, so 37 charts; nothing drifts."""
    labs, days = int(labs), int(days)
    cases = {
        "default lines": ({}, 1),
        "default lines, twice the scatter": ({}, 2),
        "plain 3 s lines": ({"quality.action_u": 0}, 1),
    }
    for (name, (settings, noise)), points in product(cases.items(), (10, 25)):
        alarmed, codes = 0, Counter()
        for seed in range(labs):
            lab = Lab(folder / f"{name}-{points}-{seed}", DOZEN, settings, seed=seed, noise=noise)
            lab.days(points).process()
            lab.set_baseline()
            alarms = lab.days(days).process()
            alarmed += len({(alarm.text.values["number"] - 1) // 2 for alarm in alarms})
            codes.update(alarm.code for alarm in alarms)
        share = f"{alarmed} of {labs * days} days ({alarmed / labs / days:.1%})"
        print(f"{name}, from {points} points: alarms on {share} {dict(codes)}", flush=True)


def drift(folder, percent_per_day=0.2, days=20):
    """The simulator's detector drifts under a month's calibration, with a control each day."""
    steps = [CALIBRATE, *[CONTROL, {"do": "wait", "duration": "23.5 h"}] * days]
    settings = {"method.calibration_valid_days": 31}
    night = Night(folder, steps, settings, drift_percent_per_day=float(percent_per_day))
    document = night.run()
    for alarm in document["alarms"][:3]:
        day = (datetime.fromisoformat(alarm["at"]) - night.start).total_seconds() / 86_400
        print(f"day {day:.0f}: {alarm['code']}: {alarm['message']}")
    controls = [step["status"] for step in document["steps"] if step["do"] == "control"]
    failed = controls.index("rejected") if "rejected" in controls else None
    print(f"the control fails on day {failed}")


def appac_days(path):
    """By sample, its days in order: the mean pressure in kPa, and each peak's means."""
    rows = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            # Methane is found by difference; an area of 1 is a stray peak.
            if row["peak"] in _APPAC and float(row["area"]) > 2:
                rows[row["sample"]][row["date"]][_APPAC[row["peak"]]].append(row)
    return {
        sample: [_appac_day(day, peaks) for day, peaks in sorted(days.items())]
        for sample, days in rows.items()
    }


def _appac_day(day, peaks):
    def mean(rows, column):
        return fmean(float(row.get(column, 0)) for row in rows)

    means = [
        (name, mean(rows, "area"), 60 * mean(rows, "retention_time") or None, None)
        for name, rows in peaks.items()
    ]
    kpa = mean(next(iter(peaks.values())), "air_pressure") / 10
    return datetime.fromisoformat(day).replace(tzinfo=UTC), kpa, means


def appac_lab(folder, days, correction, baseline_days=25):
    """Each day's mean passes for a calibration, and the first days set the lines.

    The data has no certificates, so they are made up. That scales each factor, and the action
    lines are left at 3 s so that it does no more. Gives the lab and its alarms.
    """
    amounts = {name: 0.04 for name, *_ in days[0][2]}
    lab = Lab(folder, amounts, {"method.correction": correction, "quality.action_u": 0})

    def process(part):
        for at, kpa, peaks in part:
            lab.plan(CALIBRATE)
            for _ in range(3):
                lab.inject("cal", at, (kpa, None), peaks)
        return lab.process()

    alarms = process(days[:baseline_days])
    lab.set_baseline()
    return lab, alarms + process(days[baseline_days:])


def appac(folder, data, most_days=10_000):
    for path in sorted(Path(data).glob("appac-*.csv.gz")):
        for (sample, days), correction in product(appac_days(path).items(), ("none", "pressure")):
            taken = days[: int(most_days)]
            lab, alarms = appac_lab(folder / f"{sample}-{correction}", taken, correction)
            charts = lab.charts(last=None)
            found = dependence({chart.subject: chart.points for chart in charts}, correction)
            print(f"{sample}, {len(taken)} days, correction {correction}")
            for kind in ("factor", "retention"):
                if its := [chart for chart in charts if chart.subject.kind == kind]:
                    marks = Counter(m for c in its for point in c.points for m in point.marks)
                    count = sum(len(chart.points) for chart in its)
                    s = fmean(100 * c.baseline.s / c.baseline.centre for c in its)
                    shares = ", ".join(f"{mark} {n / count:.1%}" for mark, n in marks.items())
                    print(f"  {kind}: s {s:.2f} %; of {count} points: {shares}")
            print(f"  alarms: {len(alarms)} {dict(Counter(alarm.code for alarm in alarms))}")
            print(f"  {found.pressure}\n  {advice_on(charts, correction)[-1]}", flush=True)


def speed(_, folder, injections=400_000):
    station = load_station(build_history(Path(folder), int(injections)), "read")
    with open_storage(station) as database:
        with database.reading() as connection:
            run = latest_charted_run(connection, station.name)
        for name, job in {
            "load the charts": lambda: load_charts(database, station),
            "review a calibration": lambda: review_step(database, station, run, 1),
            "review a sample": lambda: review_step(database, station, run, 3),
        }.items():
            began, cpu = time.perf_counter(), time.process_time()
            job()
            wall_s, cpu_s = time.perf_counter() - began, time.process_time() - cpu
            print(f"{name}: {wall_s:.3f} s, of which {cpu_s:.3f} s on the processor")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        chosen = {"good": good, "drift": drift, "appac": appac, "speed": speed}[sys.argv[1]]
        chosen(Path(scratch), *sys.argv[2:])
