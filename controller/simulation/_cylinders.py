"""What the station's cylinders really hold."""

import math
import random
from collections.abc import Mapping

from controller.settings.station import Job
from controller.simulation._peaks import species
from sequences.gas import Gas
from sequences.method import Method
from sequences.names import GROUPS
from sequences.steps import Analyse, Calibrate, Curve, Monitor, gases_of, streams_of
from sim.bench import Cylinder
from sim.scenario import Scenario

_CERTIFIED_CM3 = 400_000.0  # 4 dm³ at 10 MPa
_SAMPLE_CM3 = 100_000.0
_SAMPLE_SPREAD = 0.12


def cylinders_for(job: Job, scenario: Scenario, seed: int) -> tuple[Cylinder, ...]:
    setup, sampling = job.station.setup, job.station.sampling

    def cylinder(
        name: str, position: int | None, x: Mapping[str, float], lines: float | None, cm3: float
    ) -> Cylinder:
        choices = (scenario.lines_cm3, lines, sampling and sampling.lines_cm3, 2.5)
        lines_cm3 = next(choice for choice in choices if isinstance(choice, int | float))
        return Cylinder(name, position, x, lines_cm3, scenario.contents_cm3.get(name, cm3))

    made = {}
    for name, gas in setup.gases.items():
        truth = _by_component(_certified(name, gas, scenario, seed), setup.method)
        made[name] = cylinder(name, gas.position, truth, gas.lines_cm3, _CERTIFIED_CM3)
    usual = _usual_sample(job)
    for step in job.plan.steps:
        for stream in streams_of(step):
            name, cm3 = stream.sample, _SAMPLE_CM3 if isinstance(stream, Analyse) else math.inf
            truth = _sample(name, usual, setup.method, scenario, seed)
            made.setdefault(name, cylinder(name, stream.position, truth, stream.lines_cm3, cm3))
    return tuple(made.values())


def _error_within(U: float, rng: random.Random) -> float:
    """Normal, with U as two standard deviations, but never beyond U."""
    while abs(error := rng.gauss(0, U / 2)) > U:
        pass
    return error


def _certified(name: str, gas: Gas, scenario: Scenario, seed: int) -> dict[str, float]:
    """Methane is the balance, so it takes up the others' errors."""
    rng = random.Random(f"certificate/{seed}/{name}")
    lines = dict(gas.certificate)
    if "C6+" in lines:
        lines = {n: line for n, line in lines.items() if n not in {"C6+*", *GROUPS["C6+"]}}
    methane = lines.pop("methane", None)
    errors = {n: max(-line.x, _error_within(line.U, rng)) for n, line in lines.items()}
    excess = abs(sum(errors.values()))
    scale = scenario.certificate_error * (
        methane.U / excess if methane and excess > methane.U else 1
    )
    errors = {n: error * scale for n, error in errors.items()}
    errors |= scenario.certificate_errors.get(name, {})
    truth = {n: max(0.0, (lines[n].x if n in lines else 0) + error) for n, error in errors.items()}
    total = 100 if methane is None else methane.x + sum(line.x for line in lines.values())
    truth.pop("methane", None)
    return {**truth, "methane": max(0.0, total - sum(truth.values()))}


def _by_component(substances: Mapping[str, float], method: Method) -> dict[str, float]:
    """Each substance under the component whose peak takes it in."""
    truth: dict[str, float] = {}
    for substance, x in substances.items():
        owners = [substance, *(group for group in GROUPS if substance in GROUPS[group])]
        owners += ["C6+"] * (substance == "C6+*") + ["oxygen"] * (substance == "argon")
        owners += ["nitrogen"] * ("oxygen" in owners and method.nitrogen_includes_oxygen)
        known = (name for name in owners if name in method.components or name in method.fixed)
        owner = next(known, substance)
        truth[owner] = truth.get(owner, 0.0) + x
    return truth


def _usual_sample(job: Job) -> dict[str, float]:
    """The mean of the gases that calibrate; a pipeline gas's value for what none of them holds."""
    setup, steps = job.station.setup, job.plan.steps
    named = [
        gas for s in steps if isinstance(s, Calibrate | Curve | Monitor) for gas in gases_of(s)
    ]
    certificates = {
        name: _by_component(_certified(name, gas, Scenario(certificate_error=0), 0), setup.method)
        for name, gas in setup.gases.items()
    }
    several = setup.method.name in ("V", "iso6974")
    fallbacks = [list(certificates)] if several else [[name] for name in certificates]
    usual = {}
    for component in setup.method.components:
        choices = (
            [x for name in names if (x := certificates.get(name, {}).get(component))]
            for names in (named, *fallbacks)
        )
        values = next(filter(None, choices), [species(component).usual_percent])
        usual[component] = sum(values) / len(values)
    usual.pop("methane", None)
    return usual


def _sample(
    name: str, usual: Mapping[str, float], method: Method, scenario: Scenario, seed: int
) -> dict[str, float]:
    rng = random.Random(f"sample/{seed}/{name}")
    truth = {c: x * (1 + rng.uniform(-1, 1) * _SAMPLE_SPREAD) for c, x in usual.items()}
    if name in scenario.samples:
        truth = _by_component(scenario.samples[name], method)
    for component, fixed in method.fixed.items():
        error = scenario.certificate_error * _error_within(fixed.U, rng)
        truth.setdefault(component, max(0.0, fixed.x + error))
    truth.setdefault("methane", max(0.0, 100 - sum(truth.values())))
    return truth
