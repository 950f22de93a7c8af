"""A laboratory on paper: true gases, a detector, and the steps taken through `decide`."""

from datetime import UTC, datetime, timedelta

import numpy as np

from sequences.decision import Inject, Situation
from sequences.injection import Injection
from sequences.iso6974.decide import decide
from sequences.iso6974.steps import Evaluate, Primary
from sequences.outcome import StepRef
from sequences.setup import Setup
from sequences.standing import Standing
from sequences.steps import Analyse, Calibrate, Control

SAMPLE = {"ethane": 4.1, "propane": 1.3, "nitrogen": 2.2, "carbon-dioxide": 0.9}
WORKING = {"ethane": 3.5, "propane": 1.1, "nitrogen": 2.5, "carbon-dioxide": 1.0}
SENSITIVITY = {"methane": 4.7e6, "ethane": 7.9e6, "propane": 1e7, "nitrogen": 5.9e6}
MIXTURES = tuple(f"m{number}" for number in range(1, 8))
_LEVELS = (0.3, 0.5, 0.8, 1.1, 1.4, 1.7, 2.0)


def with_methane(minor):
    return {"methane": 100 - sum(minor.values()), **minor}


class Lab:
    """`u_rel` is the certificates' uncertainty, by which they err unless they are exact."""

    def __init__(
        self,
        seed=0,
        *,
        methane="measured",
        u_rel=0.004,
        noise=0.001,
        exact_certificates=True,
        bend=0.0,
        components=None,
        method=None,
        **options,
    ):
        self.random = np.random.default_rng(seed)
        self.noise, self.bend, self.gain, self.dose_noise = noise, bend, 1.0, 0.0
        self.truth = {
            gas: with_methane({name: x * level for name, x in WORKING.items()})
            for gas, level in zip(MIXTURES, _LEVELS, strict=True)
        }
        self.truth |= {"work": with_methane(WORKING), "check": with_methane(SAMPLE)}
        self.gases = {
            gas: {"certificate": self._certify(truth, u_rel, exact_certificates)}
            for gas, truth in self.truth.items()
        }
        self.truth["well"] = with_methane(SAMPLE)
        self.method = {
            "name": "iso6974",
            "methane": methane,
            "components": {name: {} for name in SAMPLE} | (components or {}),
            "iso6974": options,
        } | (method or {})
        self.standing, self.number = Standing(), 0
        self.now = datetime(2026, 3, 2, 8, tzinfo=UTC)
        self.spoil = lambda injection, number: injection

    def _certify(self, truth, u_rel, exact):
        lines = {}
        for name, x in truth.items():
            u = x * u_rel / (10 if name == "methane" else 1)
            lines[name] = {"x": x if exact else self.random.normal(x, u), "U": 2 * u}
        return lines

    @property
    def setup(self):
        return Setup(method=self.method, gases=self.gases)

    def situation(self):
        return Situation(self.setup, self.standing, StepRef(run=1, step=self.number), self.now)

    def area(self, name, x):
        """`bend` is the share of its response that the detector loses at the working gas's x."""
        loss = self.bend * x / WORKING[name] if name in WORKING else 0
        scatter = 1 + self.noise * self.random.standard_normal()
        return SENSITIVITY.get(name, 7e6) * x * (1 - loss) * self.gain * scatter

    def inject(self, gas):
        self.now += timedelta(minutes=10)
        pressure_kpa = 99 + np.sin(self.now.timestamp() / 20_000).item()
        dose = pressure_kpa / 101.325 * (1 + self.dose_noise * self.random.standard_normal())
        areas = {name: self.area(name, x) * dose for name, x in self.truth[gas].items()}
        return Injection(gas, areas, pressure_kpa, 20, self.now)

    def run(self, step):
        """Take the step to its end; `injections` and `decided` keep the rest."""
        self.number += 1
        situation, self.injections = self.situation(), []
        while isinstance(decision := decide(step, self.injections, situation), Inject):
            gas = decision.source.name
            self.injections.append(self.spoil(self.inject(gas), decision.number))
        self.standing, self.decided = decision.standing, decision
        return decision.outcome

    def primary(self, gases=MIXTURES, **keys):
        return self.run(Primary(gases=gases, **keys))

    def evaluate(self, gases=MIXTURES, **keys):
        return self.run(Evaluate(gases=gases, **keys))

    def calibrate(self, gas="work", **keys):
        return self.run(Calibrate(gas=gas, **keys))

    def analyse(self, sample="well", **keys):
        return self.run(Analyse(sample=sample, **keys))

    def control(self, gas="check", **keys):
        return self.run(Control(gas=gas, **keys))

    def misses(self, outcome, gas="well"):
        """Each component's distance from the truth, in units of its U."""
        found = outcome.composition
        return {name: (found[name].x - x) / found[name].U for name, x in self.truth[gas].items()}


def codes(outcome):
    return {flag.code for flag in outcome.flags}


def fractions(outcome):
    return {name: amount.x for name, amount in outcome.composition.items()}
