"""A station whose runs come from tables of areas, so that each figure is known beforehand."""

import csv
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta

import openpyxl
import pypdf
import tomlkit

from controller.cli.app import main

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
"""Noon in Moscow."""
CAL = {"ethane": 3.0, "propane": 1.0, "nitrogen": 1.0, "C6+": 0.05}
WELL = {"ethane": 3.1204, "propane": 0.9, "nitrogen": 1.2, "C6+": 0.04}
CALIBRATE = {"do": "calibrate", "gas": "cal"}
CONTROL = {"do": "control", "gas": "cal"}
HELIUM = {"x": 0.012, "U": 0.001, "source": "Protocol 17", "checked": START.date()}


def analyse(sample="Well 12", **more):
    return {"do": "analyse", "sample": sample, "position": 3, **more}


def scaled(gas, factor):
    return {name: round(x * factor, 8) for name, x in gas.items()}


def around(name, gas, count, step=0.001):
    """Injections spread evenly about the gas, so that their mean is the gas itself."""
    return [(name, scaled(gas, 1 + step * (n - (count - 1) / 2))) for n in range(count)]


CALIBRATION = around("cal", CAL, 3)


class Commands:
    """The command line, on the station in a folder."""

    def __init__(self, folder):
        self.folder, self.station = folder, folder / "station.toml"

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def gcpilot(self, *arguments, statuses=(0,)):
        """What the command printed: its output, or with bad input its complaint."""
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            try:
                main([*map(str, arguments), "--station", str(self.station)])
            except SystemExit as ended:
                status = ended.code or 0
        assert status in statuses, err.getvalue()
        return err.getvalue() if status == 2 else out.getvalue()

    def refusal(self, *arguments):
        return self.gcpilot(*arguments, statuses=(2,))

    def reprocess(self, table):
        asked = (self.folder / "sequence.toml", "--injections", table, "--json")
        return json.loads(self.gcpilot("process", *asked, statuses=(0, 1)))

    def out(self, name, *arguments):
        self.gcpilot(*arguments, "--out", self.folder / name)
        return self.folder / name

    def pages(self, *options, run=1):
        """The text of each page of the PDF, with single spaces."""
        reader = pypdf.PdfReader(self.out("report.pdf", "report", run, *options))
        return [" ".join(page.extract_text().split()) for page in reader.pages]

    def text(self, *options, run=1):
        return " ".join(self.pages(*options, run=run))

    def html(self, *options, run=1):
        return self.out("report.html", "report", run, *options).read_text(encoding="utf-8")

    def workbook(self, *options, run=1):
        return openpyxl.load_workbook(self.out("report.xlsx", "report", run, *options))


class Lab(Commands):
    def __init__(self, folder, gases=None, method=None, **tables):
        super().__init__(folder)
        self.clock = START
        gases = gases or {"cal": CAL}
        for name, gas in gases.items():
            lines = [f"{c.replace('C6+', 'n-hexane')},{x},{x / 100:.6f}" for c, x in gas.items()]
            self.write(f"{name}.csv", "\n".join(["component,x,U", *lines]))
        method = {"name": "B", "components": {name: {} for name in CAL}} | (method or {})
        settings = {
            "database": "lab.sqlite",
            "lab": {"name": "Gas lab", "address": "1 Example Street", "timezone": "Europe/Moscow"},
            "method": {"fixed": {"helium": HELIUM}} | method,
            "gases": {
                name: {"position": n, "certificate": f"{name}.csv", "cylinder": f"D-{n}"}
                for n, name in enumerate(gases, 5)
            },
        }
        settings["lab"]["language"] = "en"
        self.write("station.toml", tomlkit.dumps(settings | tables))

    def process(self, steps, injections, *, simulated=False, bend=0):
        """Each area is 1000 x (1 - bend x), read at standard conditions, 20 minutes apart."""
        table = io.StringIO()
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(
            ["injection", "gas", "component", "area", "P", "t", "injected_at", "simulated"]
        )
        for number, (name, gas) in enumerate(injections, 1):
            for component, x in gas.items():
                area, at = 1000 * x * (1 - bend * x), self.clock.isoformat()
                rows.writerow([number, name, component, area, 101.325, 20, at, simulated])
            self.clock += timedelta(minutes=20)
        self.write("sequence.toml", tomlkit.dumps({"steps": steps}))
        return self.reprocess(self.write("areas.csv", table.getvalue()))


def mixtures(*factors):
    return {f"mix{n}": scaled(CAL, factor) for n, factor in enumerate(factors, 1)}


def series(gases, count):
    return [one for name, gas in gases.items() for one in around(name, gas, count)]
