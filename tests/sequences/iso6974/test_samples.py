from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sequences.decision import Decided
from sequences.iso6974.decide import decide
from sequences.outcome import Outcome, StepRef
from sequences.steps import Analyse
from tests.sequences.iso6974.lab import SAMPLE, WORKING, Lab, codes, fractions, with_methane


def calibrated(**keys):
    lab = Lab(**keys)
    assert lab.calibrate().status == "accepted"
    return lab


def without(name, numbers):
    def spoil(injection, number):
        areas = {k: a for k, a in injection.areas.items() if k != name or number not in numbers}
        return replace(injection, areas=areas)

    return spoil


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"methane": "by-difference"},
        {"normalisation": "run-by-run"},
        {"normalisation": "least-squares"},
    ],
)
def test_type_2_gives_the_truth_in_changing_weather(keys):
    lab = calibrated(noise=0, **keys)
    outcome = lab.analyse()
    assert fractions(outcome) == pytest.approx(lab.truth["well"], rel=1e-9)
    assert (outcome.injections, outcome.used) == (10, tuple(range(1, 11)))
    assert codes(outcome) == {"no-performance-evaluation"}
    assert [sum(row) for row in outcome.covariance.matrix] == pytest.approx([0] * 5, abs=1e-12)


def test_with_nothing_in_force_no_gas_is_spent():
    outcome = Lab().analyse()
    assert (outcome.status, outcome.injections) == ("skipped", 0)


def test_the_outcome_follows_from_the_injections_alone():
    lab = calibrated(routine_days=1)
    outcome, step = lab.analyse(), Analyse(sample="well")
    later = replace(lab.situation(), now=lab.now + timedelta(days=900))
    assert decide(step, [*lab.injections, lab.inject("check")], later).outcome == outcome
    assert codes(decide(step, [], later).outcome) == {"calibration-expired"}
    offline = replace(later, now=None, upcoming={"well": later.now})
    assert isinstance(decide(step, [], offline), Decided)


@pytest.mark.parametrize(("days", "code"), [(365, "calibration-old"), (367, "calibration-expired")])
def test_no_routine_calibration_serves_for_over_a_year(days, code):
    lab = calibrated()
    lab.now += timedelta(days)
    assert code in codes(lab.analyse())


def test_results_say_when_their_calibration_had_few_injections():
    lab = Lab()
    lab.calibrate(injections=3)
    assert "few-injections" in codes(lab.analyse())


@pytest.mark.parametrize("step", ["analyse", "calibrate"])
def test_scatter_far_beyond_the_calibrations_is_flagged(step):
    lab = calibrated()
    assert "repeatability-exceeded" not in codes(getattr(lab, step)())
    lab.noise = 0.01
    assert "repeatability-exceeded" in codes(getattr(lab, step)())


def test_a_small_peak_neither_takes_nor_must_match_the_repeatability_of_a_large_one():
    lab = calibrated()
    lab.truth["well"] = with_methane(SAMPLE | {"propane": 0.02})
    flags = lab.analyse(injections=1).flags
    assert [flag.component for flag in flags if flag.code == "repeatability-distant"] == ["propane"]
    lab.spoil = lambda each, n: replace(
        each, areas=each.areas | {"propane": each.areas["propane"] * (1 + 0.02 * (-1) ** n)}
    )
    assert "repeatability-exceeded" not in codes(lab.analyse())


@pytest.mark.parametrize(("noise", "status"), [(0.01, "accepted"), (0.15, "rejected")])
def test_a_control_cannot_pass_by_scattering_wildly(noise, status):
    lab = calibrated(methane="by-difference")
    lab.noise = noise
    outcome = lab.control()
    assert all(verdict.passed for verdict in outcome.verdicts)
    assert (outcome.status, "control-erratic" in codes(outcome)) == (status, status == "rejected")


def test_an_outlier_is_flagged_and_kept_until_a_person_excludes_it():
    lab = calibrated(methane="by-difference")
    lab.spoil = lambda each, n: replace(
        each, areas=each.areas | {"ethane": each.areas["ethane"] * (1.1 if n == 4 else 1)}
    )
    kept = lab.analyse()
    (outlier,) = (flag for flag in kept.flags if flag.code == "outlier")
    assert (outlier.component, outlier.text.values["number"]) == ("ethane", 4)
    assert fractions(kept)["ethane"] == pytest.approx(4.1 * 1.01, rel=1e-3)

    lab.injections[3] = replace(lab.injections[3], excluded=True)
    again = decide(Analyse(sample="well"), lab.injections, lab.situation()).outcome
    assert again.used == (1, 2, 3, *range(5, 11))
    assert fractions(again)["ethane"] == pytest.approx(4.1, rel=1e-3)


def test_a_series_that_is_all_excluded_gives_nothing():
    lab = calibrated()
    lab.spoil = lambda each, _: replace(each, excluded=True)
    assert [lab.analyse().status, lab.calibrate().status, lab.primary().status] == ["rejected"] * 3


@pytest.mark.parametrize("normalisation", ["mean", "run-by-run"])
def test_a_peak_missing_from_one_injection_does_not_lower_the_mean(normalisation):
    lab = calibrated(noise=0, normalisation=normalisation)
    lab.spoil = without("carbon-dioxide", {3})
    outcome = lab.analyse()
    assert fractions(outcome) == pytest.approx(lab.truth["well"])
    assert outcome.details["responses"]["carbon-dioxide"]["n"] == 9
    assert "peak-missing" in codes(outcome)


def test_a_lost_peak_does_not_turn_into_methane():
    lab = calibrated(methane="by-difference")
    lab.spoil = without("propane", range(99))
    outcome = lab.analyse()
    assert (outcome.status, outcome.composition) == ("rejected", {})
    assert "propane" in str(outcome.reason)


def test_an_optional_component_may_be_absent():
    lab = calibrated(components={"propane": {"optional": True}})
    lab.truth["well"] = with_methane(SAMPLE | {"propane": 0})
    outcome = lab.analyse()
    assert (fractions(outcome)["propane"], "not-detected" in codes(outcome)) == (0, True)


def test_a_rejected_calibration_leaves_none_in_force():
    lab = calibrated()
    lab.spoil = without("ethane", range(99))
    assert [lab.calibrate().status, lab.analyse().status] == ["rejected", "skipped"]
    lab.spoil = without("ethane", ())
    assert [lab.calibrate().status, lab.analyse().status] == ["accepted", "accepted"]


def test_binary_mixtures_calibrate_one_component_each():
    lab = Lab(noise=0, methane="by-difference")
    for name in WORKING:
        lab.truth[name] = lab.truth["work"]
        lab.gases[name] = {"certificate": {name: lab.gases["work"]["certificate"][name]}}
        assert lab.analyse().status == "skipped"
        lab.calibrate(name)
    lab.calibrate("ethane")
    outcome = lab.analyse()
    assert fractions(outcome) == pytest.approx(lab.truth["well"])
    assert sorted(basis.components for basis in outcome.basis) == sorted((n,) for n in WORKING)


@pytest.mark.parametrize(("gain", "status"), [(1.03, "accepted"), (0.9, "rejected")])
def test_a_sum_far_from_100(gain, status):
    lab = calibrated()
    lab.gain = gain
    outcome = lab.analyse()
    assert (outcome.status, "sum-out-of-range" in codes(outcome)) == (status, True)


def test_methane_by_difference_under_40_is_rejected():
    lab = calibrated(methane="by-difference")
    lab.truth["well"] = with_methane(SAMPLE | {"nitrogen": 78})
    assert lab.analyse().status == "rejected"


def test_least_squares_refuses_a_drift_that_it_would_misplace():
    lab = calibrated(normalisation="least-squares")
    lab.gain = 1.01
    assert "misclosure" in codes(lab.analyse())


def test_an_indirect_component_that_table_1_lacks_takes_the_labs_factor():
    # The detector's sensitivities are 7e6 for it and 1e7 for propane.
    factors = {"n-nonane": {"K": 1 / 0.7, "u_percent": 3}}
    components = {"n-nonane": {"factor_from": "propane"}, "propane": {"optional": True}}
    lab = calibrated(noise=0, components=components, factors=factors)
    for propane in (1.3, 0):
        lab.truth["well"] = with_methane(SAMPLE | {"n-nonane": 0.02, "propane": propane})
        nonane = lab.analyse().composition["n-nonane"]
        assert (nonane.x, nonane.U) == pytest.approx((0.02, 0.02 * 0.06), rel=0.01)


def two_detectors(**keys):
    """Nitrogen, and propane once more, are on a second detector whose dose wanders by 2 %."""
    channels = {name: {"channel": "A"} for name in WORKING} | {"nitrogen": {"channel": "B"}}
    lab = Lab(noise=1e-4, components=channels, **keys)

    def spoil(injection, _):
        dose = lab.second_gain * lab.random.normal(1, lab.second_noise)
        areas = injection.areas | {"nitrogen": injection.areas["nitrogen"] * dose}
        second = {"b": {"propane": 0.3 * areas["propane"] * dose}}
        return replace(injection, areas=areas, channel_areas=second)

    lab.spoil, lab.second_gain, lab.second_noise = spoil, 1, 0.02
    return lab


@pytest.mark.parametrize("normalisation", ["mean", "run-by-run"])
def test_bridging_removes_the_second_detectors_drift(normalisation):
    errors = []
    for bridges in ({}, {"B": "propane"}):
        lab = two_detectors(bridges=bridges, normalisation=normalisation)
        lab.calibrate()
        lab.second_gain = 1.1
        errors.append(fractions(lab.analyse())["nitrogen"] / 2.2 - 1)
    assert errors == [pytest.approx(0.1, abs=0.03), pytest.approx(0, abs=2e-4)]


def test_annex_b_bridges_and_normalises_together():
    found = []
    for bridges in ({}, {"B": "propane"}):
        lab = two_detectors(bridges=bridges, normalisation="least-squares", u_rel=0.001)
        lab.second_noise = 0
        lab.calibrate()
        lab.second_noise = 0.02
        found.append(lab.analyse())
        assert max(map(abs, lab.misses(found[-1]).values())) < 1.5
    assert "propane @ B" in found[1].details["raw"]
    assert set(found[1].composition) == set(lab.truth["well"])
    assert found[1].budget["nitrogen"].u < found[0].budget["nitrogen"].u / 3


def test_annex_d_holds_against_the_bridge_component():
    on_fid = {"factor_from": "propane", "channel": "FID"}
    components = {"propane": {"channel": "TCD"}, "n-hexane": on_fid}
    lab = calibrated(noise=0, components=components, bridges={"FID": "propane"})
    lab.truth["well"] = with_methane(SAMPLE | {"n-hexane": 0.1})
    # A flame answers to carbon atoms.
    lab.spoil = lambda each, _: replace(
        each,
        areas=each.areas | {"n-hexane": 6 * 0.1 * 500},
        channel_areas={"FID": {"propane": 3 * 1.3 * 500}},
    )
    assert fractions(lab.analyse()) == pytest.approx(lab.truth["well"])


def test_a_lost_bridge_is_no_absent_component():
    lab = two_detectors(bridges={"B": "propane"})
    lab.calibrate()
    lab.spoil = lambda injection, _: injection
    outcome = lab.analyse()
    assert (outcome.status, codes(outcome)) == ("rejected", {"bridge-missing"})


def test_a_failed_control_casts_doubt_and_makes_the_primary_calibration_due():
    lab = Lab(methane="by-difference")
    lab.primary(working_gas="work")
    assert lab.control().status == "accepted"
    assert lab.decided.doubt is None
    lab.analyse()
    lab.gain = 1.03
    outcome, doubt = lab.control(), lab.decided.doubt
    assert outcome.status == "rejected"
    assert outcome.composition["ethane"].x == pytest.approx(4.1 * 1.03, rel=2e-3)
    assert (doubt.since, doubt.flag.code) == (StepRef(run=1, step=2), "control-failed")
    assert codes(lab.calibrate()) == codes(lab.analyse()) == {"primary-due"}


def test_without_a_primary_calibration_a_failed_control_needs_only_a_new_routine_one():
    lab = calibrated(methane="by-difference")
    lab.gain = 1.05
    statuses = [step().status for step in (lab.control, lab.analyse, lab.calibrate, lab.control)]
    assert statuses == ["rejected", "skipped", "accepted", "accepted"]


@pytest.mark.parametrize("budget", ["covariance", "draft"])
def test_a_control_between_the_lines_warns(budget):
    # Both certificates have u = 0.4 %, so the lines lie at 1.13 % and 1.70 %.
    lab = calibrated(noise=0, methane="by-difference", budget=budget)
    lab.gases["check"]["certificate"]["ethane"]["x"] *= 1.014
    outcome = lab.control()
    assert outcome.status == "accepted"
    assert [f.component for f in outcome.flags if f.code == "control-warning"] == ["ethane"]


def test_a_control_takes_its_unmeasured_components_from_its_certificate():
    fixed = {"helium": {"x": 0.05, "U": 0.01, "source": "a protocol", "checked": "2025-01-01"}}
    lab = calibrated(method={"fixed": fixed})
    lab.truth["check"]["methane"] -= 1
    lab.gases["check"]["certificate"]["methane"]["x"] -= 1
    lab.gases["check"]["certificate"]["argon"] = {"x": 1, "U": 0.01}
    outcome = lab.control()
    assert outcome.status == "accepted"
    assert {n for n, each in outcome.composition.items() if each.origin == "fixed"} == {"argon"}
    assert "fixed-value-stale" in codes(lab.analyse())


@settings(max_examples=20)
@given(
    st.sampled_from(["primary", "evaluate"]),
    st.sampled_from(["mean", "run-by-run", "least-squares"]),
    st.dictionaries(
        st.integers(1, 9),
        st.tuples(st.sampled_from(["methane", "ethane"]), st.floats() | st.floats(0, 1e9)),
        max_size=4,
    ),
    st.integers(0, 3),
)
def test_no_area_breaks_a_step(first, normalisation, spoilt, victim):
    def spoil(injection, number):
        areas = injection.areas | dict([spoilt[number]] if number in spoilt else [])
        return replace(injection, areas=areas)

    lab = Lab(injections=2, normalisation=normalisation)
    for index, step in enumerate((getattr(lab, first), lab.calibrate, lab.analyse, lab.control)):
        lab.spoil = spoil if index == victim else without("", ())
        outcome = step()
        assert Outcome.model_validate_json(outcome.model_dump_json()) == outcome
        assert sum(fractions(outcome).values()) in (0, pytest.approx(100))
