from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from sequences.decision import Inject
from sequences.iso6974.decide import decide
from sequences.iso6974.standing import after_repair, awaits_sign_off, bases_in_force, signed_off
from sequences.iso6974.steps import Primary
from sequences.outcome import Outcome
from sequences.standing import Standing
from tests.sequences.iso6974.lab import MIXTURES, SAMPLE, Lab, codes, fractions, with_methane


def amend(lab, change):
    lab.standing = lab.standing.model_copy(update={"iso6974": change(lab.standing.iso6974)})


def misprinted(gas="m7", **settings):
    lab = Lab(highest_degree=2, **settings)
    lab.gases[gas]["certificate"]["ethane"]["x"] *= 1.08
    return lab


def test_seven_cylinders_give_a_composition_with_no_further_setting():
    lab = Lab(noise=0, bend=0.02)
    curves = lab.primary()
    assert (curves.status, curves.injections, len(curves.used)) == ("accepted", 70, 70)
    assert curves.coefficients["methane"]["degree"] == 1
    assert curves.coefficients["methane"]["b"] == pytest.approx([0, 1 / 4.7e6], abs=1e-9)
    assert curves.coefficients["ethane"]["degree"] == 2
    outcome = lab.analyse()
    assert fractions(outcome) == pytest.approx(lab.truth["well"], rel=5e-4)
    assert codes(outcome) == {"curve-not-signed-off"}
    assert [basis.do for basis in outcome.basis] == ["primary"]


def test_what_is_stored_survives_json():
    lab = Lab(bend=0.02)
    outcomes = [lab.primary(working_gas="work"), lab.calibrate(), lab.analyse(), lab.evaluate()]
    assert [Outcome.model_validate_json(each.model_dump_json()) for each in outcomes] == outcomes
    assert Standing.model_validate_json(lab.standing.model_dump_json()) == lab.standing


def test_the_order_of_injections_and_what_follows_each():
    lab = Lab()
    step = Primary(gases=("m1", "m2", "m3"), working_gas="m2", injections={"m1": 2, "m2": 1})
    asked, injections = [], []
    while isinstance(decision := decide(step, injections, lab.situation()), Inject):
        asked.append(decision)
        injections.append(lab.inject(decision.source.name))
    assert [each.source.name for each in asked] == ["m1"] * 2 + ["m3"] * 10 + ["m2"]
    assert [each.then for each in asked] == [each.source for each in asked[1:]] + [None]
    assert [(each.number, each.at_most, each.last) for each in asked[-2:]] == [
        (12, 13, False),
        (13, 13, True),
    ]


def test_details_hold_what_a_plot_needs():
    curve = Lab(bend=0.03).primary().details["curves"]["ethane"]
    assert [trial["degree"] for trial in curve["trials"]] == [1, 2]
    assert curve["trials"][0]["gamma"] > 2 >= curve["gamma"]
    for point in curve["points"]:
        y = point["y"] + point["deviation_y"] * point["u_y"]
        on_curve = sum(b * y**power for power, b in enumerate(curve["b"]))
        assert on_curve == pytest.approx(point["x"] + point["deviation_x"] * point["u_x"])


def test_a_wrong_certificate_is_blamed_and_nothing_older_serves():
    lab = misprinted()
    good = Lab()
    good.primary()
    good.calibrate()
    lab.standing = good.standing
    outcome = lab.primary()
    assert outcome.status == "rejected"
    assert outcome.details["curves"]["ethane"]["blame"] == {"gas": "m7", "cures": True}
    assert "ethane" in str(outcome.reason)
    assert "without m7" in str(outcome.reason)
    assert "ethane" not in outcome.coefficients
    assert [step().status for step in (lab.calibrate, lab.analyse, lab.control)] == ["skipped"] * 3
    assert bases_in_force(lab.standing.iso6974) == ()


def test_a_person_excludes_the_point_with_a_reason():
    lab = misprinted()
    outcome = lab.primary(exclude=[{"gas": "m7", "component": "Этан", "reason": "a misprint"}])
    assert outcome.status == "accepted"
    points = outcome.details["curves"]["ethane"]["points"]
    assert [(p["gas"], p["excluded"]) for p in points if p["deviation_x"] is None] == [
        ("m7", "a misprint")
    ]
    assert len(outcome.details["curves"]["propane"]["points"]) == 7
    assert "point-excluded" in codes(lab.analyse())


@pytest.mark.parametrize("step", ["primary", "evaluate"])
def test_two_mixtures_are_too_few(step):
    outcome = getattr(Lab(), step)(MIXTURES[:2])
    assert (outcome.status, codes(outcome)) == ("rejected", {"too-few-mixtures"})


@pytest.mark.parametrize("step", ["primary", "evaluate"])
def test_a_saturated_detector_is_refused(step):
    assert getattr(Lab(bend=0.35), step)().status == "rejected"


def test_a_curve_that_turns_within_the_working_range_is_refused():
    outcome = Lab(bend=-0.05).primary(working_range={"ethane": (1, 60)})
    assert outcome.details["curves"]["ethane"]["refusal"] == "turns"
    assert {"curve-turns", "working-range-not-covered"} == codes(outcome)


def test_only_a_first_calibration_needs_seven_mixtures():
    lab = Lab()
    assert "few-mixtures" in codes(Lab().primary(MIXTURES[::3]))
    assert "few-mixtures" not in codes(lab.primary())
    assert "few-mixtures" not in codes(lab.primary(MIXTURES[::3]))
    amend(lab, after_repair)
    assert "few-mixtures" in codes(lab.primary(MIXTURES[::3]))


@pytest.mark.parametrize("regression", ["ordinary", "straight-line"])
def test_the_other_regressions_give_the_composition_too(regression):
    lab = Lab(regression=regression)
    assert lab.primary().details["regression"] == regression
    assert max(map(abs, lab.misses(lab.analyse()).values())) < 1


@pytest.mark.parametrize(
    ("working_gas", "gas", "recorded"),
    [("work", "work", True), (None, "m4", True), (None, "work", False)],
)
def test_the_routine_calibration_removes_a_drift(working_gas, gas, recorded):
    lab = Lab(noise=0, methane="by-difference")
    first = lab.primary(working_gas=working_gas).coefficients["ethane"]
    lab.gain = 1.25
    routine = lab.calibrate(gas)
    assert routine.coefficients["ethane"]["scale"] == pytest.approx(0.8)
    assert routine.coefficients["ethane"]["b"][1] == pytest.approx(0.8 * first["b"][1])
    outcome = lab.analyse()
    assert fractions(outcome) == pytest.approx(lab.truth["well"])
    assert ("working-gas-not-recorded" not in codes(outcome)) == recorded


def test_a_refilled_working_cylinder_is_not_taken_for_a_drift():
    lab = Lab(noise=0, methane="by-difference")
    lab.primary(working_gas="work")
    lab.truth["work"], lab.gases["work"] = lab.truth["check"], lab.gases["check"]
    assert lab.calibrate().coefficients["ethane"]["scale"] == pytest.approx(1)
    # Calibrated on the sample's own twin, the curve drops out and the certificate is all.
    assert pytest.approx(0.008 * 4.1, rel=1e-2) == lab.analyse().composition["ethane"].U


@pytest.mark.parametrize(("leak", "flagged"), [(0.995, False), (0.96, True)])
def test_a_working_gas_that_misses_the_curve_is_flagged(leak, flagged):
    lab = Lab(noise=0)
    lab.truth["work"]["ethane"] *= leak
    for outcome in (lab.primary(working_gas="work"), lab.analyse()):
        found = [flag for flag in outcome.flags if flag.code == "working-gas-off-curve"]
        assert [flag.component for flag in found] == ["ethane"] * flagged


def test_an_excluded_point_cannot_rescale_its_curve():
    lab = Lab()
    lab.primary(exclude=[{"gas": "m4", "component": "nitrogen", "reason": "air in the line"}])
    outcome = lab.calibrate("m4")
    assert (outcome.status, codes(outcome)) == ("rejected", {"working-gas-excluded"})
    assert lab.calibrate("m3").status == "accepted"


@pytest.mark.parametrize(("gain", "covered"), [(1.01, True), (1.2, False)])
def test_a_drift_too_great_for_formula_5_is_flagged(gain, covered):
    lab = Lab(noise=0, bend=0.05, methane="by-difference")
    lab.primary(working_gas="work")
    lab.gain = gain
    lab.calibrate()
    outcome = lab.analyse()
    assert (abs(lab.misses(outcome)["ethane"]) < 1) == covered
    assert ("rescaling-inexact" not in codes(outcome)) == covered


@pytest.mark.parametrize(
    ("methane", "status"), [("measured", "skipped"), ("by-difference", "accepted")]
)
def test_a_curve_that_the_working_gas_leaves_behind(methane, status):
    lab = Lab(methane=methane)
    del lab.gases["work"]["certificate"]["propane"]
    lab.primary(working_gas="work")
    lab.calibrate()
    outcome = lab.analyse()
    assert outcome.status == status
    assert [f.component for f in outcome.flags if f.code == "not-rescaled"] == ["propane"]
    lab.calibrate("m4")
    assert codes(lab.analyse()) == {"curve-not-signed-off"}


def test_a_bend_that_too_few_mixtures_cannot_follow_is_not_put_on_one_of_them():
    reason = str(Lab(bend=0.05).primary(MIXTURES[::2]).reason)
    assert "higher degree, which takes 5 mixtures" in reason


def test_a_wide_uncertainty_does_not_hide_a_sample_outside_the_range():
    lab = Lab(methane="by-difference")
    lab.primary()
    lab.truth["well"], lab.noise = with_methane(SAMPLE | {"ethane": 7.3}), 0.1
    outcome = lab.analyse()
    ethane = outcome.composition["ethane"]
    assert ethane.x - ethane.U < 7 < ethane.x
    assert "outside-calibrated-range" in codes(outcome)


def test_a_great_change_of_response_is_flagged():
    lab = Lab()
    lab.primary(working_gas="work")
    lab.gain = 0.6
    assert "response-changed" in codes(lab.calibrate())


def test_a_sample_outside_the_ranges_is_flagged():
    lab = Lab()
    lab.primary(working_range={"nitrogen": (1, 2)})
    lab.truth["well"] = with_methane(SAMPLE | {"ethane": 7.5})
    found = {(flag.code, flag.component) for flag in lab.analyse().flags if flag.component}
    assert found == {("outside-calibrated-range", "ethane"), ("outside-working-range", "nitrogen")}
    lab.truth["well"] = lab.truth["m1"]
    assert "outside-calibrated-range" not in codes(lab.analyse())


def test_a_sample_beyond_the_turn_of_the_curve_is_rejected():
    lab = Lab(bend=-0.05, methane="by-difference")
    lab.primary()
    lab.truth["well"] = with_methane(SAMPLE | {"propane": 12})
    outcome = lab.analyse()
    assert (outcome.status, outcome.composition) == ("rejected", {})
    assert "curve-turns" in codes(outcome)


def test_the_primary_calibration_falls_due_after_twelve_months():
    lab = Lab()
    lab.primary(working_gas="work")
    made = lab.now
    lab.now = made.replace(year=2027) - timedelta(days=1)
    assert "calibration-old" in codes(lab.analyse())
    lab.calibrate()
    assert "calibration-old" not in codes(lab.analyse())
    lab.now = made.replace(year=2027) + timedelta(minutes=1)
    for outcome in (lab.analyse(), lab.calibrate()):
        assert (outcome.status, outcome.injections, codes(outcome)) == (
            "skipped",
            0,
            {"primary-due"},
        )


def test_a_leap_day_falls_due_on_the_last_of_february():
    lab = Lab()
    lab.now = datetime(2028, 2, 29, tzinfo=UTC)
    lab.primary()
    assert lab.standing.iso6974.multipoint.due_at(12).date() == date(2029, 2, 28)


def test_signing_off_and_a_repair():
    lab = Lab()
    lab.primary()
    assert awaits_sign_off(lab.standing.iso6974)
    amend(lab, lambda standing: signed_off(standing, "the chemist", lab.now))
    assert codes(lab.analyse()) == set()
    amend(lab, after_repair)
    assert "repair" in str(lab.analyse().reason)
    with pytest.raises(ValueError, match="in force"):
        signed_off(lab.standing.iso6974, "the chemist", lab.now)
    lab.primary()
    assert "curve-not-signed-off" in codes(lab.analyse())


def test_an_expired_mixture_stops_the_step_before_any_injection():
    lab = Lab()
    lab.gases["m6"]["expires"] = date(2026, 3, 1)
    outcome = lab.primary()
    assert (outcome.status, outcome.injections, codes(outcome)) == ("skipped", 0, {"gas-expired"})


def test_a_gap_repeats_only_the_mixture_that_it_interrupts():
    lab = Lab()
    lab.spoil = lambda each, number: replace(each, after_gap=number == 14)
    outcome = lab.primary()
    assert outcome.used == (*range(1, 11), *range(14, 74))


# With y = x (1 - 0.05 x / 3.5) and the working gas at 3.5, the error is x (3.5 - x) / 66.5.
MEAN_ERROR = (3.5 * 4.1 - 4.1**2 - 0.4**2 / 12) / 66.5
NEAR = {"working_gas": "work", "working_range": {"ethane": (3.9, 4.3)}}


def test_the_evaluation_finds_the_mean_error_and_injects_no_working_gas():
    outcome = Lab(bend=0.05, noise=0).evaluate(**NEAR)
    assert (outcome.status, outcome.injections) == ("accepted", 70)
    assert outcome.coefficients["ethane"]["mean_error"] == pytest.approx(MEAN_ERROR)
    assert outcome.coefficients["methane"]["mean_error"] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("nonlinearity", ["budget", "correct"])
def test_the_error_is_subtracted_or_enters_the_budget(nonlinearity):
    lab = Lab(bend=0.05, noise=0, methane="by-difference", nonlinearity=nonlinearity)
    error = lab.evaluate(**NEAR).details["curves"]["ethane"]["nonlinearity"]
    assert lab.analyse().status == "skipped"
    lab.calibrate()
    outcome = lab.analyse()
    corrected, budget = nonlinearity == "correct", outcome.budget["ethane"]
    expected = 4.1 + 4.1 * (3.5 - 4.1) / 66.5 - corrected * MEAN_ERROR
    assert outcome.composition["ethane"].x == pytest.approx(expected)
    variance = error["spread"] ** 2 + error["u_mean"] ** 2 + (not corrected) * MEAN_ERROR**2
    assert budget.shares["non-linearity"] * budget.u**2 == pytest.approx(variance)
    assert "no-performance-evaluation" not in codes(outcome)


def test_the_error_follows_the_gas_that_really_calibrates():
    lab = Lab(bend=0.05, noise=0)
    lab.evaluate(**NEAR)
    assert abs(lab.calibrate("check").coefficients["ethane"]["mean_error"]) < 3e-4


def test_three_mixtures_evaluate_a_bent_detector_by_themselves():
    outcome = Lab(bend=0.05, noise=0).evaluate(MIXTURES[::3], working_gas="m4")
    assert (outcome.status, codes(outcome)) == ("accepted", {"interpolated"})
    x, error = outcome.details["curves"]["ethane"]["nonlinearity"]["profile"][-1]
    assert (x, error) == pytest.approx((7, 7 * (0.9 / 0.945 - 1)))


def test_an_evaluation_names_the_point_that_spoils_its_polynomial():
    (suspect,) = (f for f in misprinted("m3").evaluate().flags if f.code == "point-suspect")
    assert (suspect.component, suspect.text.values["gas"]) == ("ethane", "m3")


def test_the_lab_may_insist_on_a_type():
    assert Lab(type=1).calibrate().status == "skipped"
    first, lab = Lab(), Lab(type=2)
    first.primary()
    lab.standing = first.standing
    assert lab.analyse().status == "skipped"
    lab.calibrate()
    assert lab.analyse().details["analysis_type"] == 2
