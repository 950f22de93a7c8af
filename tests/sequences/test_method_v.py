import numpy as np
import pytest

from sequences.decision import Inject
from sequences.standing import after_repair
from sequences.steps import Analyse, CheckCurve, Curve, Linearity
from tests.sequences.bench import HOUR, NOON, Bench, codes, gas, setup_of, shot, shots, verdict

MIXTURES = {"low": {"ethane": 6.0}, "high": {"ethane": 12.0}}
CURVE, CHECK = Curve(gases=("low", "high")), CheckCurve(gas="low")


def bench_of(mixtures=MIXTURES, components=("ethane",), **method):
    gases = {name: gas(lines) for name, lines in mixtures.items()}
    return Bench(setup_of("В", components, gases, **method))


def five_of_each(readings):
    return [shot(name, lines) for name, lines in readings.items() for _ in range(5)]


def checked(mixtures=MIXTURES, readings=None, step=CURVE, **keys):
    bench, readings = bench_of(mixtures, **keys), readings or mixtures
    assert bench.take(step, five_of_each(readings)).status == "accepted"
    assert bench.take(CHECK, [shot("low", readings["low"], NOON)] * 3).status == "accepted"
    return bench


def scattered(name, component, x, rsd_percent):
    # The deviations -1, -1, 0, 1, 1 have a standard deviation of exactly 1.
    return shots(name, {}, component, [x * (1 + d * rsd_percent / 100) for d in (-1, -1, 0, 1, 1)])


@pytest.mark.parametrize(("rsd", "next_gas"), [(2.279, "high"), (2.28, "high"), (2.281, "low")])
def test_five_areas_scatter_within_table_4(rsd, next_gas):
    # s_k(6) = 3 - 0.72
    assert bench_of().ask(CURVE, scattered("low", "ethane", 6, rsd)).source.name == next_gas


def test_the_oldest_is_dropped_twice_at_most():
    high = five_of_each({"high": MIXTURES["high"]})
    outcome = bench_of().take(CURVE, shots("low", {}, "ethane", [9, 9, 6, 6, 6, 6, 6]) + high)
    assert outcome.used == tuple(range(3, 13))
    bench = checked()
    outcome = bench.take(CURVE, shots("low", {}, "ethane", [9, 9, 9, 6, 6, 6, 6, 6]) + high)
    assert (outcome.status, outcome.injections, bench.standing.curve) == ("rejected", 7, None)
    assert "ethane in injections 3, 4, 5, 6, 7 of low" in str(outcome.reason)


def test_injections_are_counted_through_the_mixtures():
    injections = five_of_each(MIXTURES)
    asked = [bench_of().ask(CURVE, injections[:count]) for count in (0, 4, 5, 9)]
    assert [(e.source.name, e.number, e.at_most, bool(e.then)) for e in asked] == [
        ("low", 1, 14, True),
        ("low", 5, 14, False),
        ("high", 6, 12, True),
        ("high", 10, 12, False),
    ]


def test_a_recalculation_passes_over_injections_that_are_no_longer_needed():
    injections = five_of_each(MIXTURES)
    injections.insert(5, shot("low", {"ethane": 9}))
    assert bench_of().take(CURVE, injections).used == (1, 2, 3, 4, 5, 7, 8, 9, 10, 11)


def readings_that_miss(percent):
    """Areas that give b = 1000: the leaner comes back high, the richer a quarter as far low."""
    return {
        "low": {"ethane": 6 * (1 + percent / 100)},
        "high": {"ethane": 12 * (1 - percent / 400)},
    }


@pytest.mark.parametrize(("miss", "status"), [(4.56, "accepted"), (4.561, "rejected")])
def test_each_mixture_comes_back_within_2_sk(miss, status):
    outcome = bench_of().take(CURVE, five_of_each(readings_that_miss(miss)))
    [line] = outcome.details["curves"]["ethane"]
    assert (outcome.status, line["equation"]) == (status, "A = 1000·x")
    assert [p["residual_percent"] for p in line["points"]] == pytest.approx([miss, -miss / 4])


def test_a_second_misfit_finds_the_gc_unfit():
    bench, bad = bench_of(), five_of_each(readings_that_miss(9))
    found = [bench.take(CURVE, each) for each in (bad, bad, five_of_each(MIXTURES), bad)]
    assert ["unfit-for-method-v" in codes(each) for each in found] == [False, True, False, False]


@pytest.mark.parametrize(("leaner", "flags"), [(6, []), (8, []), (5.99, ["mixture-off-table"])])
def test_table_3_advises_but_does_not_refuse(leaner, flags):
    mixtures = MIXTURES | {"low": {"ethane": leaner}}
    outcome = bench_of(mixtures).take(CURVE, five_of_each(mixtures))
    assert (outcome.status, codes(outcome, "ethane")) == ("accepted", flags)


def test_a_sample_inherits_that_advice_as_one_flag():
    mixtures = {"low": {"ethane": 2, "propane": 1}, "high": {"ethane": 4, "propane": 2}}
    outcome = checked(mixtures, components=["ethane", "propane"]).sample(*[mixtures["low"]] * 2)
    assert codes(outcome).count("mixture-off-table") == 1


def test_methane_takes_a_line_from_mixtures_of_its_own():
    own = {"half": {"methane": 50, "nitrogen": 50}, "most": {"methane": 98, "nitrogen": 2}}
    main = {
        "low": {"ethane": 6, "nitrogen": 6, "methane": 88},
        "high": {"ethane": 12, "nitrogen": 12, "methane": 76},
    }
    # Methane reads 0.9 x + 5; the balance gas is not even looked for.
    readings = {n: e | {"methane": 0.9 * e["methane"] + 5} for n, e in main.items()}
    readings |= {"half": {"methane": 50}, "most": {"methane": 93.2}}
    step = Curve(gases=("low", "high"), methane_gases=("half", "most"))
    bench = checked(
        main | own, readings, step, components=("ethane", "nitrogen"), methane="measured"
    )
    line = bench.standing.curve.responses["methane"].line
    assert (line.b, line.B) == pytest.approx((900, 5000))
    outcome = bench.sample(*[{"ethane": 5, "nitrogen": 5, "methane": 86}] * 2)
    assert outcome.composition["methane"].reported == "90.0 ± 0.5"


def test_a_methane_area_that_falls_with_its_content_is_rejected():
    mixtures = {"low": {"ethane": 6, "methane": 94}, "high": {"ethane": 12, "methane": 88}}
    readings = mixtures | {"high": {"ethane": 12, "methane": 99}}
    outcome = bench_of(mixtures, methane="measured").take(CURVE, five_of_each(readings))
    assert "methane does not rise" in str(outcome.reason)


def test_traces_take_their_own_line_and_only_they_an_intercept():
    held = {"low": 0.8, "high": 2, "t1": 0.005, "t2": 0.025}
    mixtures = {name: {"oxygen": x} for name, x in held.items()}
    step = Curve(gases=("low", "high"), trace_gases=("t1", "t2"))
    tight = checked(mixtures, None, step, components=["oxygen"])
    assert tight.standing.curve.responses["oxygen"].trace_line.B == 0

    leaky = mixtures | {"t1": {"oxygen": 0.009}, "t2": {"oxygen": 0.029}}
    bench = checked(mixtures, leaky, step, components=["oxygen"])
    found = [
        bench.sample(*[{"oxygen": x}] * 2).composition["oxygen"].x for x in (0.002, 0.029, 0.03)
    ]
    assert found == pytest.approx([0, 0.025, 0.03])
    assert bench.take(step, five_of_each(leaky | {"low": {"oxygen": 1.2}})).status == "rejected"


@pytest.mark.parametrize(("spread", "passes"), [(7.524, True), (7.525, False)])
def test_the_range_of_a_check_is_within_3_3_sk(spread, passes):
    areas = [6 * (1 + each * spread / 200) for each in (-1, 0, 1)]
    assert isinstance(checked().ask(CHECK, shots("low", {}, "ethane", areas)), Inject) != passes


@pytest.mark.parametrize(
    ("miss", "status"), [(6.384, "accepted"), (-6.384, "accepted"), (6.385, "rejected")]
)
def test_a_check_must_come_within_2_8_sk_or_withdraws_the_curve(miss, status):
    bench = checked()
    outcome = bench.take(CHECK, [shot("low", {"ethane": 6 * (1 + miss / 100)})] * 3)
    assert verdict(outcome, "curve-residual", "ethane").limit == pytest.approx(6.384)
    assert (outcome.status, bench.standing.curve is None) == (status, status == "rejected")


def test_a_check_stops_at_six_injections():
    bench = checked()
    outcome = bench.take(CHECK, shots("low", {}, "ethane", [6, 7, 6, 7, 6, 6, 6]))
    assert (outcome.status, outcome.injections, bench.standing.curve) == ("rejected", 6, None)
    assert bench.take(CHECK).status == "skipped"


def test_samples_need_a_curve_and_a_current_check():
    bench, well = checked(), Analyse(sample="well")
    assert isinstance(bench.ask(well, now=NOON + 24 * HOUR), Inject)
    assert codes(bench.take(well, now=NOON + 25 * HOUR)) == ["calibration-expired"]
    bench.take(CURVE, five_of_each(MIXTURES))
    assert "has not been checked" in str(bench.take(well).reason)
    bench = checked()
    bench.standing = after_repair(bench.standing)
    assert (bench.take(CHECK).status, bench.take(well).status) == ("skipped", "skipped")


def test_a_sample_rests_on_both_and_table_2_is_not_applied():
    outcome = checked().sample(*[{"ethane": 0.5}] * 2)
    assert outcome.composition["ethane"].reported == "0.500 ± 0.021"
    assert [each.do for each in outcome.basis] == ["curve", "check-curve"]
    assert codes(outcome, "ethane") == []


def test_only_a_mixture_of_the_curve_checks_it():
    bench = checked(MIXTURES | {"other": {"ethane": 7}}, MIXTURES)
    assert codes(bench.take(CheckCurve(gas="other"))) == ["not-a-curve-gas"]


def test_partial_mixtures_make_a_curve_and_what_a_check_leaves_out_is_flagged():
    mixtures = MIXTURES | {"p1": {"propane": 3}, "p2": {"propane": 6}}
    bench = checked(mixtures, step=Curve(gases=tuple(mixtures)), components=["ethane", "propane"])
    assert codes(bench.sample(*[{"ethane": 4, "propane": 1}] * 2), "propane") == [
        "curve-not-checked"
    ]
    assert codes(bench.take(CURVE)) == ["not-certified"]


def five_points(component, xs, readings=None):
    mixtures = {f"m{n}": {component: x} for n, x in enumerate(xs)}
    bench = bench_of(mixtures, [component])
    read = {name: {component: x} for name, x in zip(mixtures, readings or xs, strict=True)}
    return bench, Linearity(gases=tuple(mixtures)), five_of_each(read)


ETHANE = [0.005, 0.05, 1, 5, 15]


@pytest.mark.parametrize(("rsd", "next_gas"), [(6, "m1"), (6.001, "m0")])
def test_linearity_allows_a_quarter_of_table_1(rsd, next_gas):
    # U(0.005) = 0.0012, which is 24 %.
    bench, step, _ = five_points("ethane", ETHANE)
    assert bench.ask(step, scattered("m0", "ethane", 0.005, rsd)).source.name == next_gas


@pytest.mark.parametrize(("bump", "status"), [(0.1118, "accepted"), (0.1119, "rejected")])
def test_linearity_needs_an_r_squared_of_0_999(bump, status):
    # R² = 10 / (10 + 0.8 bump²), and every point passes (11).
    xs, readings = [1, 2, 3, 4, 5], [1, 2, 3 + bump, 4, 5]
    bench, step, injections = five_points("ethane", xs, readings)
    outcome = bench.take(step, injections)
    judged = verdict(outcome, "r-squared", "ethane")
    assert judged.value == pytest.approx(np.corrcoef(xs, readings)[0, 1] ** 2, abs=1e-12)
    assert [each.rule for each in outcome.verdicts if not each.passed] == (
        ["r-squared"] if status == "rejected" else []
    )
    assert (outcome.status, codes(outcome)) == (status, ["mixture-off-table"])


def test_a_bent_detector_fails_linearity_and_ends_the_protocol():
    bench, step, straight = five_points("ethane", ETHANE)
    outcome = bench.take(step, straight)
    assert (codes(outcome), outcome.coefficients["ethane"]["b"]) == ([], pytest.approx(1000))
    bent = five_points("ethane", ETHANE, [x * (1 - 0.006 * x) for x in ETHANE])[2]
    assert "The curve of ethane misses" in str(bench.take(step, bent).reason)
    assert bench.standing.linearity is None


@pytest.mark.parametrize(("component", "lines"), [("nitrogen", 2), ("propane", 1)])
def test_only_air_and_carbon_dioxide_may_be_split_at_0_025(component, lines):
    xs = [0.005, 0.026, 0.1, 1, 5]
    bench, step, injections = five_points(component, xs, [0.01, 0.052, 0.1, 1, 5])
    outcome = bench.take(step, injections)
    curves = outcome.details["curves"][component]
    assert (len(curves), outcome.status == "accepted") == (lines, lines == 2)
    if lines == 2:
        assert [each["b"] for each in curves] == pytest.approx([1000, 2000])


def test_method_v_without_a_linearity_protocol_is_flagged():
    def flagged(bench):
        return "no-linearity-protocol" in codes(bench.sample(*[{"ethane": 4}] * 2))

    bench = checked()
    assert flagged(bench)
    assert not flagged(checked(linearity_protocol="No. 12 of the maker"))
    tested, step, injections = five_points("ethane", ETHANE)
    tested.take(step, injections)
    bench.standing = bench.standing.model_copy(update={"linearity": tested.standing.linearity})
    assert not flagged(bench)


def test_a_check_may_take_spare_injections_from_the_curves_own_day():
    bench = bench_of()
    bench.take(CURVE, [shot(name, MIXTURES[name], NOON) for name in MIXTURES for _ in range(5)])
    for hours, status in ((24.1, "skipped"), (2, "accepted")):
        spare = [shot("low", MIXTURES["low"], NOON - hours * HOUR)] * 3
        assert bench.take(CHECK, spare).status == status
    pair = [MIXTURES["low"]] * 2
    found = [bench.sample(*pair, at=NOON + hours * HOUR).status for hours in (-1, 22, 22.1)]
    assert found == ["skipped", "accepted", "skipped"]


@pytest.mark.parametrize(("x", "flags"), [(0.028, []), (0.03, ["outside-curve"])])
def test_a_trace_line_alone_does_not_cover_more_than_traces(x, flags):
    traces = {"low": {"oxygen": 0.006}, "high": {"oxygen": 0.022}}
    bench = checked(traces, components=["oxygen"], linearity_protocol="No. 4")
    assert bench.standing.curve.flags == ()
    assert codes(bench.sample(*[{"oxygen": x}] * 2), "oxygen") == flags


def after_linearity(reading, **method):
    """A checked curve of oxygen through 1 and 2, on a detector that reads so."""
    held = {"a": 0.005, "b": 0.01, "c": 0.025, "low": 1, "high": 2}
    mixtures = {name: {"oxygen": x} for name, x in held.items()}
    main = {name: mixtures[name] for name in CURVE.gases}
    bench = checked(mixtures, main, components=["oxygen"], **method)
    readings = {name: {"oxygen": reading(x)} for name, x in held.items()}
    return bench, bench.take(Linearity(gases=tuple(held)), five_of_each(readings)).status


@pytest.mark.parametrize(("x", "flags"), [(0.025, ["outside-curve"]), (0.026, [])])
def test_traces_need_the_line_of_their_own_that_linearity_called_for(x, flags):
    bench, status = after_linearity(lambda x: x + 0.004)
    assert (status, codes(bench.sample(*[{"oxygen": x}] * 2), "oxygen")) == ("accepted", flags)


def test_a_failed_linearity_outweighs_the_makers_protocol():
    bench, status = after_linearity(lambda x: x**0.5, linearity_protocol="No. 4")
    outcome = bench.sample(*[{"oxygen": 1}] * 2)
    assert (status, codes(outcome)) == ("rejected", ["no-linearity-protocol"])
