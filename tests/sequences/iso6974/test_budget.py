"""The propagation beside models written anew in GTC, beside Monte Carlo, and beside the truth."""

import math
from dataclasses import replace
from statistics import fmean

import GTC
import numpy as np
import pytest

from tests.benchmarks.iso6974_coverage import NOISY, campaign
from tests.benchmarks.iso6974_fit import differences, seven_mixtures, theirs
from tests.sequences.iso6974.lab import MIXTURES, SAMPLE, Lab, codes, with_methane

DIRECT = ("methane", *SAMPLE)
HELIUM = {"helium": {"x": 0.05, "U": 0.01, "source": "a protocol", "checked": "2026-02-01"}}


def corrected(injections, name, gas=None):
    chosen = [each for each in injections if gas in (None, each.gas)]
    return [each.areas[name] * 101.325 / each.pressure_kpa for each in chosen]


def mean_of(injections, name, gas=None):
    return GTC.type_a.estimate(corrected(injections, name, gas))


def certified(lab, name, gas="work"):
    line = lab.gases[gas]["certificate"][name]
    return GTC.ureal(line["x"], line["U"] / 2)


def barometer():
    return GTC.ureal(1, 0.01 / 101.325)


def normalised(raw, rest=100):
    return {name: x * rest / sum(raw.values()) for name, x in raw.items()}


def assert_agrees(outcome, expected):
    names = outcome.covariance.components
    assert set(names) == set(expected)
    for name, x in expected.items():
        assert outcome.composition[name].x == pytest.approx(x.x, rel=1e-7)
        assert pytest.approx(x.u, rel=1e-6) == outcome.composition[name].U / 2
    u = np.array([expected[name].u for name in names])
    matrix = [[GTC.get_covariance(expected[a], expected[b]) for b in names] for a in names]
    assert np.abs((np.array(outcome.covariance.matrix) - matrix) / np.outer(u, u)).max() < 1e-6


def type_2(lab):
    """Calibrate and analyse; gives the outcome and each b1, for the sample's dose."""
    lab.calibrate()
    dose = barometer() / barometer()
    b1 = {name: certified(lab, name) / mean_of(lab.injections, name) * dose for name in DIRECT}
    return lab.analyse(), b1


def with_hexanes(**settings):
    lab = Lab(components={"hexanes": {"factor_from": "propane"}}, detector="FID", **settings)
    lab.truth["well"] = with_methane(SAMPLE | {"hexanes": 0.08})
    return lab


def peer_coefficients(lab, injections, name, degree):
    points = [(certified(lab, name, gas), mean_of(injections, name, gas)) for gas in MIXTURES]
    b, covariance, _ = theirs(np.array([[x.x, x.u, y.x, y.u] for x, y in points]), degree)
    u = np.sqrt(np.diag(covariance))
    found = GTC.multiple_ureal(b.tolist(), u.tolist(), math.inf)
    for i, j in zip(*np.triu_indices(len(b), 1), strict=True):
        GTC.set_correlation(covariance[i, j] / (u[i] * u[j]), found[i], found[j])
    return found


def test_type_1_with_rescaling_agrees_with_gtc():
    lab = Lab(bend=0.03, method={"fixed": HELIUM})
    curves, first = lab.primary(working_gas="work").coefficients, lab.injections
    lab.gain = 1.02
    lab.calibrate()
    routine, outcome = lab.injections, lab.analyse()

    then, now, sample = barometer(), barometer(), barometer()
    raw = {}
    for name in DIRECT:
        b = peer_coefficients(lab, first, name, curves[name]["degree"])
        y = mean_of(lab.injections, name) * sample / then
        scale = mean_of(first, name, "work") * then / (mean_of(routine, name) * now)
        raw[name] = scale * sum(each * y**power for power, each in enumerate(b))
    helium = GTC.ureal(0.05, 0.005)
    assert {curves[name]["degree"] for name in DIRECT} == {1, 2}
    assert_agrees(outcome, normalised(raw, 100 - helium) | {"helium": helium})


def test_type_2_with_an_indirect_component_agrees_with_gtc():
    lab = with_hexanes()
    outcome, b1 = type_2(lab)
    raw = {name: b1[name] * mean_of(lab.injections, name) for name in DIRECT}
    raw["hexanes"] = GTC.ureal(0.5, 0.01) * b1["propane"] * mean_of(lab.injections, "hexanes")
    assert_agrees(outcome, normalised(raw))
    assert next(iter(outcome.budget["hexanes"].shares)) == "relative response factors"


@pytest.mark.parametrize("settings", [{"methane": "by-difference"}, {"correlated_responses": True}])
def test_responses_that_share_their_dose_agree_with_gtc(settings):
    lab = Lab(**settings)
    lab.dose_noise = 0.01
    outcome, b1 = type_2(lab)
    means = GTC.type_a.multi_estimate_real([corrected(lab.injections, name) for name in DIRECT])
    raw = {name: b1[name] * y for name, y in zip(DIRECT, means, strict=True)}
    if "methane" in settings:
        raw["methane"] = 100 - sum(raw[name] for name in SAMPLE)
    assert_agrees(outcome, raw if "methane" in settings else normalised(raw))


def test_run_by_run_agrees_with_gtc():
    lab = Lab(normalisation="run-by-run", noise=0.01)
    outcome, b1 = type_2(lab)
    series = {name: corrected(lab.injections, name) for name in DIRECT}
    runs = [
        normalised({n: b1[n] * GTC.ureal(y[run], np.std(y, ddof=1)) for n, y in series.items()})
        for run in range(10)
    ]
    assert_agrees(outcome, {name: sum(run[name] for run in runs) / 10 for name in DIRECT})


def test_k_follows_the_effective_degrees_of_freedom():
    lab = Lab(coverage="effective-dof", injections=3, noise=0.01)
    outcome, b1 = type_2(lab)
    ethane = normalised({n: b1[n] * mean_of(lab.injections, n) for n in DIRECT})["ethane"]
    found = outcome.composition["ethane"]
    assert outcome.details["effective_dof"]["ethane"] == pytest.approx(ethane.df)
    assert found.k == pytest.approx(GTC.reporting.k_factor(ethane.df, 95.45), rel=1e-4)
    assert found.U / found.k == pytest.approx(ethane.u)


def test_the_drafts_printed_formulas():
    lab = with_hexanes(budget="draft")
    lab.calibrate()
    working, outcome = lab.injections, lab.analyse()

    def squared(number):
        return (number.u / number.x) ** 2

    y = {name: squared(mean_of(lab.injections, name)) for name in (*DIRECT, "hexanes")}
    relative = {  # (2) with (7)
        name: (squared(mean_of(working, name)) + squared(certified(lab, name))) / 10 + y[name]
        for name in DIRECT
    }
    relative["hexanes"] = relative["propane"] + y["hexanes"] + y["propane"] + 0.02**2 / 10  # (4)
    raw = outcome.details["raw"]
    total = sum(raw.values())
    for name, x in raw.items():  # (5) with (10)
        slopes = {other: 100 * ((other == name) * total - x) / total**2 for other in raw}
        variance = sum((slopes[other] * raw[other]) ** 2 * relative[other] for other in raw)
        assert outcome.budget[name].u == pytest.approx(math.sqrt(variance), rel=1e-9)
    assert outcome.details["budget_form"] == "draft"
    assert "draft-budget" in codes(outcome)


def test_the_shares_name_what_to_improve():
    lab = Lab(methane="by-difference", method={"fixed": HELIUM})
    lab.primary(working_gas="work")
    lab.calibrate()
    budget = lab.analyse().budget
    assert next(iter(budget["ethane"].shares)) == "certificates"
    assert sum(budget["methane"].shares.values()) == pytest.approx(1)
    assert set(budget["methane"].shares) == {
        "certificates",
        "calibration responses",
        "routine rescaling",
        "sample responses",
        "barometer",
        "fixed values",
    }


def test_the_barometer_cancels_in_normalisation():
    lab = Lab(barometer_U_kpa=1)
    lab.calibrate()
    assert "barometer" not in lab.analyse().budget["ethane"].shares


def test_type_1_agrees_with_monte_carlo():
    """Certificates and mean responses are drawn anew, and everything is fitted again."""
    lab = Lab(3, bend=0.05, noise=0.004, barometer_U_kpa=0)
    curves, first = lab.primary(working_gas="m4").coefficients, lab.injections
    lab.calibrate("m4")
    routine, outcome = lab.injections, lab.analyse()
    random, draws = np.random.default_rng(1), 20_000

    def drawn(numbers):
        return random.normal([n.x for n in numbers], [n.u for n in numbers], (draws, len(numbers)))

    raw = []
    for name in DIRECT:
        x_in = [certified(lab, name, gas) for gas in MIXTURES]
        y_in = [mean_of(first, name, gas) for gas in MIXTURES]
        x, y = drawn(x_in), drawn(y_in)
        y_now, y_sample = drawn([mean_of(routine, name), mean_of(lab.injections, name)]).T
        slopes = np.gradient([n.x for n in x_in], [n.x for n in y_in])
        u = np.hypot([n.u for n in x_in], slopes * [n.u for n in y_in])
        powers, unit = np.arange(curves[name]["degree"] + 1), y_in[3].x
        b = np.linalg.pinv((y[..., None] / unit) ** powers / u[:, None]) @ (x / u)[..., None]
        raw.append(((y_sample[:, None] / unit) ** powers * b[..., 0]).sum(1) * y[:, 3] / y_now)
    covariance = np.cov(100 * np.array(raw) / np.sum(raw, axis=0))

    order = [outcome.covariance.components.index(name) for name in DIRECT]
    ours = np.array(outcome.covariance.matrix)[np.ix_(order, order)]
    u = np.sqrt(np.diag(ours))
    assert np.abs((covariance - ours) / np.outer(u, u)).max() < 0.04


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_fit_gives_what_metas_b_least_gives(degree):
    random = np.random.default_rng(degree)
    assert np.max([differences(seven_mixtures(random), degree) for _ in range(10)]) < 1e-5


@pytest.mark.parametrize("first_step", ["primary", None])
def test_u_holds_the_truth_in_a_share_of_the_campaign(first_step):
    # Some 350 results: a true 95.4 % strays by 3 about once in a hundred.
    assert 0.92 <= campaign(80, first_step).coverage <= 0.985


def test_the_draft_and_few_injections_cover_less():
    assert campaign(40, budget="draft").coverage < 0.65
    plain, widened = (campaign(80, **NOISY, coverage=k).coverage for k in ("k=2", "effective-dof"))
    assert plain + 0.03 < widened
    assert widened >= 0.93


def test_type_1_removes_the_bias_of_a_bent_detector():
    # Ethane at 4.1 on a calibration at 3.5 comes out low by 0.05 (4.1/3.5 - 1) / 0.95, or 0.9 %.
    assert fmean(campaign(20, bend=0.05).ethane_errors) == pytest.approx(-0.0085, abs=0.002)
    assert abs(fmean(campaign(20, "primary", bend=0.05).ethane_errors)) < 0.0015


def test_a_single_injection_takes_the_repeatability_of_the_calibration():
    lab = Lab(methane="by-difference", barometer_U_kpa=0)
    lab.calibrate()
    working = mean_of(lab.injections, "ethane")
    outcome = lab.analyse(injections=1)
    rsd = working.u / working.x * math.sqrt(10)
    expected = math.hypot(0.004, rsd / math.sqrt(10), rsd) * outcome.composition["ethane"].x
    assert outcome.budget["ethane"].u == pytest.approx(expected)
    assert "established-repeatability" in codes(outcome)


def test_a_stated_repeatability_serves_single_injections_throughout():
    stated = dict.fromkeys(SAMPLE, 0.3)
    lab = Lab(methane="by-difference", barometer_U_kpa=0, injections=1, rsd_percent=stated)
    lab.calibrate()
    ethane = lab.analyse().composition["ethane"]
    assert ethane.U / ethane.x == pytest.approx(2 * math.hypot(0.004, 0.003, 0.003))


def test_a_single_injection_with_nothing_established_is_refused():
    outcome = Lab().calibrate(injections=1)
    assert (outcome.status, codes(outcome)) == ("rejected", {"repeatability-unknown"})


def test_an_established_repeatability_gives_way_to_far_worse_scatter():
    lab = Lab(repeatability="established")
    lab.calibrate()
    assert lab.analyse(injections=3).details["responses"]["ethane"]["established"]
    lab.spoil = lambda each, n: replace(each, areas=each.areas | {"ethane": 3e7 + n * 1e6})
    outcome = lab.analyse(injections=3)
    assert not outcome.details["responses"]["ethane"]["established"]
    assert [f.component for f in outcome.flags if f.code == "repeatability-exceeded"] == ["ethane"]
