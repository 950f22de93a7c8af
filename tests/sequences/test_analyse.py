from datetime import timedelta
from math import fsum

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sequences.decision import Decided, Inject
from sequences.injection import Injection
from sequences.outcome import Outcome
from sequences.steps import Analyse, Calibrate, Control
from tests.sequences.bench import (
    CAL,
    NOON,
    Bench,
    codes,
    fixed,
    gas,
    setup_of,
    shot,
    shots,
    verdict,
)

WELL = Analyse(sample="well")
WHOLE = CAL | {"methane": 94.0}


def bench_of(lines=CAL, **method):
    method.setdefault("components", [name for name in lines if name != "methane"])
    return Bench(setup_of(gases={"cal": gas(lines)}, **method)).calibrated(lines)


def ethanes(bench, *values, step=WELL):
    return bench.ask(step, shots("well", CAL, "ethane", values))


@pytest.mark.parametrize(("r", "passes"), [(0.22581, True), (0.22582, True), (0.22583, False)])
def test_two_injections_agree_within_1_4_u(r, passes):
    # 1.4 x (0.04 x 4 + 0.0013) = 0.22582
    decision = ethanes(bench_of(), 4 - r / 2, 4 + r / 2)
    judged = verdict(decision.outcome if passes else decision, "repeatability", "ethane")
    assert (judged.value, judged.limit) == pytest.approx((r, 0.22582))
    assert judged.passed == passes


def test_the_result_is_the_mean_of_the_last_pair_and_methane_the_rest():
    outcome = ethanes(bench_of(fixed={"helium": fixed(0.5, 0.02)}), 3, 3.9, 4.1, 7).outcome
    assert (outcome.injections, outcome.used) == (3, (2, 3))
    assert {name: each.reported for name, each in outcome.composition.items()} == {
        "ethane": "4.00 ± 0.16",
        "propane": "1.00 ± 0.06",
        "helium": "0.500 ± 0.020",
        "methane": "94.50 ± 0.17",
    }
    assert (
        pytest.approx((0.1613**2 + 0.0612**2 + 0.02**2) ** 0.5) == outcome.composition["methane"].U
    )
    assert [each["x"]["ethane"] for each in outcome.details["injections"]] == pytest.approx(
        [3, 3.9, 4.1]
    )
    assert outcome.properties["gross_mj_m3"].U > 0
    assert outcome.budget.keys() >= CAL.keys()


def test_methane_by_difference_varies_as_minus_the_sum_of_the_others():
    covariance = bench_of().sample(CAL, CAL).covariance
    ethane, propane = 0.08065**2, 0.0306**2
    assert covariance.components == ("ethane", "propane", "methane")
    assert np.array(covariance.matrix) == pytest.approx(
        np.array(
            [[ethane, 0, -ethane], [0, propane, -propane], [-ethane, -propane, ethane + propane]]
        )
    )


def test_five_injections_are_the_limit():
    outcome = ethanes(bench_of(), 4, 5, 4, 5, 4, 4).outcome
    assert (outcome.status, outcome.injections, outcome.composition) == ("rejected", 5, {})
    assert str(outcome.reason) == (
        "Injections 4, 5 differ in ethane by 1 mol%, which is 0.75 more than the 0.254 mol%"
        " allowed (10.6)."
    )


def test_a_sixth_injection_is_flagged():
    bench = bench_of(max_sample_injections=6)
    assert "sixth-injection" in codes(ethanes(bench, 4, 5, 4, 5, 4, 4).outcome)
    assert "sixth-injection" not in codes(ethanes(bench, 5, 4, 5, 4, 4).outcome)


@pytest.mark.parametrize(
    ("total", "passes"), [(97.99, False), (98, True), (102, True), (102.01, False)]
)
def test_normalisation_needs_a_sum_from_98_to_102(total, passes):
    bench = bench_of(WHOLE, methane="measured", fixed={"helium": fixed(1)})
    dose = {name: x * (total - 1) / 99 for name, x in WHOLE.items()}
    outcome = bench.sample(dose, WHOLE, WHOLE)
    assert outcome.used == ((1, 2) if passes else (2, 3))
    assert ("sum-out-of-range" in codes(outcome)) != passes
    assert [outcome.composition[name].x for name in WHOLE] == pytest.approx([4, 1, 94])


@pytest.mark.parametrize(
    ("held", "optional", "status", "flagged"),
    [
        (0.01, False, "accepted", False),
        (0.0101, False, "accepted", True),
        (0.1, False, "accepted", True),
        (0.1001, False, "rejected", True),
        (1.0, True, "accepted", False),
    ],
)
def test_a_lost_peak_does_not_turn_into_methane(held, optional, status, flagged):
    components = {"ethane": {}, "propane": {"optional": optional}}
    outcome = bench_of(CAL | {"propane": held}, components=components).sample(*[{"ethane": 4}] * 5)
    assert (outcome.status, "peak-missing" in codes(outcome, "propane")) == (status, flagged)


def test_below_its_range_a_component_stays_in_the_sum():
    outcome = bench_of().sample(*[CAL | {"propane": 0.004}] * 2)
    propane = outcome.composition["propane"]
    assert (propane.x, propane.U) == pytest.approx((0.004, 0.0015))
    assert (propane.reported, codes(outcome, "propane")) == ("< 0.005", ["below-range"])
    assert outcome.composition["methane"].x == pytest.approx(95.996)
    finer = bench_of(use_method_a_range=True).sample(*[CAL | {"propane": 0.004}] * 2)
    assert finer.composition["propane"].reported == "0.0040 ± 0.0005"


@pytest.mark.parametrize(
    ("ethane", "status"), [(59, "accepted"), (59.01, "rejected"), (1e9, "rejected")]
)
def test_methane_under_40_is_rejected(ethane, status):
    outcome = ethanes(bench_of(), ethane, ethane).outcome
    assert (outcome.status, bool(outcome.composition)) == (status, status == "accepted")


@pytest.mark.parametrize(("ethane", "flags"), [(9, []), (9.01, ["methane-below-90"])])
def test_below_90_methane_is_better_measured(ethane, flags):
    assert codes(ethanes(bench_of(), ethane, ethane).outcome, "methane") == flags


@pytest.mark.parametrize(
    ("ethane", "flagged"), [(2.666, True), (4 / 1.5, False), (8, False), (8.001, True)]
)
def test_the_calibration_gas_must_be_near_the_sample(ethane, flagged):
    outcome = ethanes(bench_of(), ethane, ethane).outcome
    assert codes(outcome, "ethane") == ["calibration-gas-mismatch"] * flagged


@pytest.mark.parametrize(("days", "flags"), [(92, []), (93, ["fixed-value-stale"])])
def test_a_fixed_value_goes_stale(days, flags):
    bench = bench_of(fixed={"helium": fixed(0.01, checked=NOON.date() - timedelta(days))})
    assert codes(bench.sample(CAL, CAL, at=NOON), "helium") == flags


@pytest.mark.parametrize("methane", ["by-difference", "measured"])
def test_no_correction_is_flagged_with_methane_by_difference(methane):
    outcome = bench_of(WHOLE, correction="none", methane=methane).sample(WHOLE, WHOLE)
    assert ("no-pressure-correction" in codes(outcome)) == (methane == "by-difference")


def traces(mean, half_range, pattern, **method):
    """Ethane passes only at the last injection, and propane in no pair."""
    lines = CAL | {"propane": 0.008}
    bench = bench_of(lines, **({"trace_averaging": True} | method))
    ethane = [5, 3, 5, 4, 4][-len(pattern) :]
    doses = [
        shot("well", {"ethane": x, "propane": mean + half_range * offset})
        for x, offset in zip(ethane, pattern, strict=True)
    ]
    decision = bench.ask(WELL, doses)
    return decision.outcome if isinstance(decision, Decided) and decision.outcome.used else None


@pytest.mark.parametrize(
    ("pattern", "in_u"), [((0, 1, -1), 1.6), ((0, 0, 1, -1), 1.8), ((0, 0, 0, 1, -1), 2.0)]
)
def test_a_trace_may_pass_on_the_mean_of_all(pattern, in_u):
    half = in_u * 0.00168 / 2  # U(0.008) = 0.00168
    outcome = traces(0.008, half, pattern)
    assert outcome.composition["propane"].x == pytest.approx(0.008)
    assert outcome.composition["ethane"].x == pytest.approx(4)
    assert codes(outcome, "propane") == ["trace-averaged"]
    assert traces(0.008, half * 1.001, pattern) is None
    assert traces(0.008, half, pattern, trace_averaging=False) is None


def test_a_trace_is_not_averaged_above_0_01_or_if_it_drifts():
    assert traces(0.01, 0.0014, (0, 1, -1))
    assert traces(0.01001, 0.0014, (0, 1, -1)) is None
    assert traces(0.008, 0.0013, (0.99, 1, -1))
    assert traces(0.008, 0.0013, (1, 0.99, -1)) is None


ANNEX_A = Analyse(sample="well", annex_a=True)


def test_above_its_range_the_formula_is_extended():
    outcome = ethanes(bench_of(), 20, 20).outcome
    assert pytest.approx(0.8013) == outcome.composition["ethane"].U
    assert codes(outcome, "ethane") == ["above-range"]


def test_annex_a_takes_five_injections_and_the_larger_uncertainty():
    bench = bench_of()
    assert ethanes(bench, 15, 15, step=ANNEX_A).outcome.injections == 2
    asked = [ethanes(bench, *[20] * count, step=ANNEX_A) for count in (2, 3, 4)]
    assert [(e.number, bool(e.then), e.last) for e in asked] == [
        (3, True, False),
        (4, True, False),
        (5, False, True),
    ]
    assert (
        pytest.approx(0.8013)
        == ethanes(bench, *[20] * 5, step=ANNEX_A).outcome.composition["ethane"].U
    )
    outcome = ethanes(bench, 20, 20, 21, 19, 20, step=ANNEX_A).outcome
    # s² = 0.5; the certificate gives 0.05 %, the barometer 0.8 / 760, the thermometer 0.3 / 293.15.
    u_rel = (0.5 / 400 + 0.0005**2 + 0.00105263**2 / 3 + 0.00102337**2 / 3) ** 0.5
    assert pytest.approx(2 * 20 * u_rel) == outcome.composition["ethane"].U
    assert (outcome.injections, outcome.used) == (5, (1, 2))
    assert codes(outcome, "ethane") == ["above-range", "annex-a"]


def test_annex_a_is_not_applied_to_fewer_than_five_sound_injections():
    outcome = ethanes(bench_of(), 20, 20, None, 20, 20, step=ANNEX_A).outcome
    assert (outcome.injections, "annex-a-not-applied" in codes(outcome)) == (3, True)


def test_gas_properties_take_the_factor_of_c6_star():
    def result(lines, c6_in_sample):
        setup = setup_of(components=["ethane", "C6+"], gases={"cal": gas({"ethane": 4} | lines)})
        bench = Bench(setup).calibrated({"ethane": 4, "C6+": 0.2})
        return bench.sample(*[{"ethane": 4, "C6+": c6_in_sample}] * 2)

    starred, plain = result({"C6+": 0.2, "C6+*": 0.22}, 0.3), result({"C6+": 0.2}, 0.33)
    assert starred.composition["C6+"].x == pytest.approx(0.3)
    assert starred.properties["gross_mj_m3"].value == pytest.approx(
        plain.properties["gross_mj_m3"].value, rel=1e-12
    )
    assert "properties-by-c6-star" in codes(starred)


CHECK = {"ethane": 4.0, "propane": 1.0, "helium": 0.3, "methane": 94.7}
CONTROL = Control(gas="check")


def control_bench(certificate=CHECK):
    gases = {"cal": gas(CAL), "check": gas(certificate)}
    return Bench(setup_of(gases=gases, fixed={"water": fixed(0.5)})).calibrated()


@pytest.mark.parametrize(("miss", "status"), [(0.0612, "accepted"), (0.0613, "rejected")])
def test_a_control_must_come_within_u_of_its_certificate(miss, status):
    bench = control_bench(CHECK | {"propane": 1 + miss})
    outcome = bench.take(CONTROL, [shot("check", CAL)] * 2)
    judged = verdict(outcome, "trueness", "propane")
    assert (judged.value, judged.limit) == pytest.approx((miss, 0.0612))
    assert outcome.status == status
    assert {name: each.x for name, each in outcome.composition.items()} == pytest.approx(CHECK)


def test_a_control_judges_methane_and_what_is_certified_above_0_01():
    def judged(propane):
        outcome = control_bench(CHECK | {"propane": propane}).take(
            CONTROL, [shot("check", CAL)] * 2
        )
        return [each.component for each in outcome.verdicts if each.rule == "trueness"]

    assert judged(0.01) == ["ethane", "methane"]
    assert judged(0.0101) == ["ethane", "propane", "methane"]


@pytest.mark.parametrize("ethane", [[4.5, 4.5], [4, 5, 4, 5, 4]])
@pytest.mark.parametrize(
    ("before", "since"), [("", 1), ("good", 2), ("good good", 3), ("good calibrate", 3)]
)
def test_a_failed_control_withdraws_the_calibration_and_casts_doubt(before, since, ethane):
    bench = control_bench()
    for each in before.split():
        if each == "good":
            bench.take(CONTROL, [shot("check", CAL)] * 2)
            assert bench.doubt is None
        else:
            bench.calibrated()
    assert bench.take(CONTROL, shots("check", CAL, "ethane", ethane)).status == "rejected"
    assert (bench.doubt.since.step, bench.doubt.flag.code) == (since, "control-failed")
    assert bench.sample().status == "skipped"


ODD = st.sampled_from([None, 0.0, -1.0, 5e-324, 1e308, float("inf"), float("nan")])
WILD = st.builds(
    Injection,
    gas=st.just("cal"),
    areas=st.fixed_dictionaries(
        {name: st.just(x * 1000) | st.just(x * 1000) | st.floats() for name, x in WHOLE.items()}
    ),
    pressure_kpa=st.just(101.325) | ODD,
    temperature_c=st.just(20.0) | st.just(20.0) | ODD,
    after_gap=st.booleans(),
    excluded=st.booleans(),
) | st.just(shot("cal", WHOLE))


@given(
    st.lists(WILD, min_size=6, max_size=8),
    st.sampled_from([ANNEX_A, Calibrate(gas="cal"), Control(gas="cal")]),
    st.sampled_from(["by-difference", "measured"]),
)
def test_any_injections_are_decided_once_and_for_all_within_the_limit(injections, step, methane):
    bench = bench_of(WHOLE, methane=methane, trace_averaging=True)
    decisions = [bench.ask(step, injections[:count]) for count in range(len(injections) + 1)]
    outcome = decisions[-1].outcome
    assert all(isinstance(each, Inject) for each in decisions[: outcome.injections])
    assert all(each == decisions[-1] for each in decisions[outcome.injections :])
    assert Outcome.model_validate_json(outcome.model_dump_json()) == outcome
    if outcome.composition:
        assert fsum(each.x for each in outcome.composition.values()) == pytest.approx(100)
        assert all(each.x >= 0 < each.U for each in outcome.composition.values())


@pytest.mark.parametrize(("days", "flags"), [(92, []), (93, ["fixed-value-stale"])])
def test_an_undated_sample_ages_its_fixed_values_to_the_day_of_processing(days, flags):
    bench = Bench(setup_of(fixed={"helium": fixed(0.01)})).calibrated()
    begun_at = NOON + timedelta(days=days)
    outcome = bench.take(Analyse(sample="well"), [shot("well", CAL)] * 2, begun_at=begun_at)
    assert codes(outcome) == flags


@pytest.mark.parametrize(("hours", "flags"), [(12, []), (12.1, ["injections-far-apart"])])
def test_a_pair_from_two_sittings_is_flagged(hours, flags):
    pair = [shot("well", CAL, at) for at in (NOON, NOON + timedelta(hours=hours))]
    assert codes(Bench().calibrated(at=NOON).take(Analyse(sample="well"), pair)) == flags
