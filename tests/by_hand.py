"""A two-component station for `process`, with areas whose results can be worked out in the head.

The calibration gives K = 0.004 for ethane and 0.002 for propane.
"""

import json

STATION = """
database = '{database}'
name = "{name}"
[method]
name = "B"
correction = "none"
[method.components]
ethane = {{}}
propane = {{}}
[gases.cal]
certificate = "cal.csv"
cylinder = "D-1"
[gases.check]
certificate = "check.csv"
"""
CALIBRATE = '[[steps]]\ndo = "calibrate"\ngas = "cal"\n'
CONTROL = '[[steps]]\ndo = "control"\ngas = "check"\n'
ANALYSE = '[[steps]]\ndo = "analyse"\nsample = "Скважина 7"\n'
CAL = [("cal", 1000, 500)] * 3
CHECK = [("check", 900, 450)] * 2
SAMPLE = [("Скважина 7", 750, 400)] * 2


class Desk:
    def __init__(self, folder, gcpilot, database="lab.sqlite", name="station"):
        folder.mkdir(exist_ok=True)
        self.folder, self._gcpilot, self._hour = folder, gcpilot, 0
        self.station = self.write("station.toml", STATION.format(database=database, name=name))
        self.certify("cal", 4.0, 1.0)
        self.certify("check", 3.6, 0.9)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def certify(self, gas, ethane, propane):
        methane = 100 - ethane - propane
        rows = f"ethane,{ethane},0.04\npropane,{propane},0.01\nmethane,{methane:.3f},0.03"
        self.write(f"{gas}.csv", f"component,x,U\n{rows}\n")

    def __call__(self, *arguments):
        return self._gcpilot(*arguments, "--station", self.station)

    def process(self, sequence, injections, *options):
        lines = ["injection,gas,component,area,injected_at"]
        for number, (gas, *areas) in enumerate(injections):
            at = f"2026-03-02T{self._hour:02}:{number:02}:00Z"
            named = zip(("ethane", "propane"), areas, strict=True)
            lines += [f"{number},{gas},{name},{area},{at}" for name, area in named]
        self._hour += 1
        table = self.write("injections.csv", "\n".join(lines) + "\n")
        return self(
            "process", self.write("sequence.toml", sequence), "--injections", table, *options
        )

    def steps(self, run, *options):
        return json.loads(self("results", run, "--json", *options).out)["steps"]
