import math

import pytest

from sequences.decision import Situation
from sequences.injection import Injection
from sequences.iso6974.information import add_budget
from sequences.outcome import Outcome, StepRef
from sequences.procedures.analyse import analyse
from sequences.procedures.calibrate import calibrate
from sequences.setup import Setup
from sequences.standing import Standing
from sequences.steps import Analyse, Calibrate

AREAS = {"methane": 9500, "ethane": 400, "isopentane": 100, "neopentane": 2}


def analysed(methane):
    """Only ethane scatters: by 1 % in the calibration, and by √2 % in the sample."""
    certificate = {"methane": (95, 0.04), "ethane": (4, 0.08), "isopentane": (1, 0.03)}
    setup = Setup(
        method={
            "name": "B",
            "methane": methane,
            "correction": "none",
            "components": {
                "ethane": {},
                "isopentane": {},
                "neopentane": {"factor_from": "isopentane"},
            },
        },
        gases={"cal": {"certificate": {n: {"x": x, "U": U} for n, (x, U) in certificate.items()}}},
    )
    standards = [Injection("cal", AREAS | {"ethane": area}) for area in (396, 400, 404)]
    before = Situation(setup, Standing(), StepRef(run=1, step=1))
    standing = calibrate(Calibrate(gas="cal"), standards, before).standing
    situation = Situation(setup, standing, StepRef(run=1, step=2))
    pair = [Injection("well", AREAS | {"ethane": area}) for area in (396, 404)]
    plain = analyse(Analyse(sample="well"), pair, situation).outcome
    return plain, add_budget(plain, pair, situation), situation


def test_the_budget_of_a_part_7_result():
    plain, informed, _ = analysed("by-difference")
    assert informed.model_copy(update={"budget": {}}) == plain
    u = {name: each.u for name, each in informed.budget.items()}
    pooled = (2 * 0.01**2 + 2 * 0.01**2) / 3
    assert u["ethane"] == pytest.approx(4 * math.sqrt(0.01**2 + 0.01**2 / 3 + pooled / 2), rel=1e-3)
    assert u["neopentane"] == pytest.approx(0.02 * math.hypot(0.015, 0.1))
    # The two pentanes share one certificate.
    assert u["methane"] == pytest.approx(math.hypot(u["ethane"], 1.02 * 0.015, 0.002))


def test_normalisation_ties_measured_methane_to_the_others():
    budget = analysed("measured")[1].budget
    expected = math.hypot(0.95 * 0.0566, 0.95 * 0.0153, 0.95 * 0.002, 0.05 * 0.02)
    assert budget["methane"].u == pytest.approx(expected, rel=2e-3)


def test_without_a_composition_there_is_no_budget():
    rejected = Outcome(status="rejected")
    assert add_budget(rejected, [], analysed("measured")[2]) == rejected
