from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from sequences.decide import abandon
from sequences.decision import Inject
from sequences.phrase import phrase
from sequences.standing import after_repair, in_force, method_key
from sequences.steps import Analyse, Calibrate
from tests.sequences.bench import (
    CAL,
    HOUR,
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

STEP, WELL = Calibrate(gas="cal"), Analyse(sample="well")
UNSTEADY = shots("cal", CAL, "ethane", [4, 5, 4, 5, 4, 5])


@pytest.mark.parametrize(("spread", "passes"), [(0.03225, True), (0.03226, True), (0.03227, False)])
def test_the_range_of_three_factors(spread, passes):
    # U(4) = 0.1613, so the limit is 0.8 x 0.1613 / 4 = 3.226 %.
    factors = [1 - spread / 2, 1, 1 + spread / 2]
    decision = Bench().ask(STEP, shots("cal", CAL, "ethane", [4 / k for k in factors]))
    judged = verdict(decision.outcome if passes else decision, "calibration-range", "ethane")
    assert (judged.value, judged.limit) == pytest.approx((spread * 100, 3.226))
    assert judged.passed == passes


def test_the_factor_is_the_mean_of_factors_on_corrected_areas():
    injections = shots("cal", CAL, "ethane", [4.0, 4.05, 4.1], pressure_kpa=0.9 * 101.325)
    K = Bench().take(STEP, injections).coefficients["ethane"]["K"]
    assert pytest.approx(0.9 * (4 / 4000 + 4 / 4050 + 4 / 4100) / 3) == K


def test_the_last_three_are_judged_and_later_injections_ignored():
    outcome = Bench().take(STEP, shots("cal", CAL, "ethane", [5, 4, 4, 4, 9, 9, 9]))
    assert (outcome.injections, outcome.used) == (4, (2, 3, 4))


def test_six_injections_are_the_limit():
    assert Bench().take(STEP, shots("cal", CAL, "ethane", [5, 4, 5, 4, 4, 4])).used == (4, 5, 6)
    outcome = Bench().take(STEP, shots("cal", CAL, "ethane", [4, 4, 5, 5, 4, 4, 4]))
    assert (outcome.status, outcome.injections, outcome.coefficients) == ("rejected", 6, {})
    # K is 0.8, 1, 1: a range of 0.2 on a mean of 0.9333.
    assert str(outcome.reason) == (
        "The factors of ethane in injections 4, 5, 6 spread over 21.4 %, which is 18 more than"
        " the 3.23 % allowed (9.5.2.5)."
    )


def test_one_window_must_pass_for_all_components():
    ethane, propane = [4, 4, 4, 5, 4, 5], [2, 1, 2, 1, 1, 1]
    injections = [
        shot("cal", {"ethane": e, "propane": p}) for e, p in zip(ethane, propane, strict=True)
    ]
    assert Bench().take(STEP, injections).status == "rejected"


def test_it_says_when_the_next_gas_is_certain():
    asked = [Bench().ask(STEP, UNSTEADY[:count]) for count in range(6)]
    assert [(each.number, each.at_most) for each in asked] == [(n, 6) for n in range(1, 7)]
    assert [each.then is not None for each in asked] == [True, True, False, False, False, False]
    assert [each.last for each in asked] == [False] * 5 + [True]
    assert [bool(each.verdicts) for each in asked] == [False, False, True, True, True, True]


@pytest.mark.parametrize("area", [None, 0, -4])
def test_no_window_holds_an_injection_without_its_peak(area):
    assert Bench().take(STEP, shots("cal", CAL, "ethane", [4, 4, area, 4, 4, 4])).used == (4, 5, 6)
    outcome = Bench().take(STEP, shots("cal", CAL, "ethane", [area] * 6))
    assert "peak of ethane is missing" in str(outcome.reason)


def test_a_missing_pressure_is_never_taken_for_standard():
    outcome = Bench().take(STEP, [shot("cal", CAL, pressure_kpa=None)] * 6)
    assert outcome.status == "rejected"
    assert "lacks a usable pressure" in str(outcome.reason)


def test_a_component_certified_at_zero_gets_no_factor():
    bench = Bench(setup_of(gases={"cal": gas(CAL | {"propane": 0})})).calibrated()
    assert str(bench.sample().reason) == "No accepted calibration of propane is in force."


def test_methane_by_difference_is_neither_calibrated_nor_judged():
    bench = Bench(setup_of(gases={"cal": gas(CAL | {"methane": 95})}))
    outcome = bench.take(STEP, shots("cal", CAL, "methane", [10, 50, 90]))
    assert list(outcome.coefficients) == ["ethane", "propane"]


def test_a_gap_restarts_the_window_and_keeps_the_count():
    good, resumed = shot("cal", CAL), shot("cal", CAL, after_gap=True)
    assert Bench().take(STEP, [good, good, resumed, good, good]).used == (3, 4, 5)
    bench = Bench().calibrated()
    outcome = bench.take(STEP, [*UNSTEADY[:4], resumed, good])
    assert (outcome.status, outcome.injections) == ("incomplete", 5)
    assert codes(outcome) == ["interrupted", "no-room"]
    assert bench.sample(CAL, CAL).status == "accepted"


def test_an_excluded_injection_keeps_its_number_and_is_in_no_window():
    good, wild = shot("cal", CAL), shot("cal", {"ethane": 9}, excluded=True)
    outcome = Bench().take(STEP, [good, wild, good, good])
    assert (outcome.used, codes(outcome)) == ((1, 3, 4), ["injection-excluded"])
    assert Bench().take(STEP, [wild] * 4 + [good] * 3).status == "incomplete"


def test_a_rejection_never_falls_back_to_an_older_calibration():
    bench = Bench().calibrated()
    bench.take(STEP, UNSTEADY)
    assert codes(bench.sample()) == ["no-calibration"]
    assert bench.calibrated().sample(CAL, CAL).status == "accepted"


def test_several_mixtures_each_calibrate_their_own_components():
    gases = {"cal": gas(CAL, cylinder="D-1"), "rich": gas({"propane": 2.0}, cylinder="D-2")}
    bench = Bench(setup_of(gases=gases)).calibrated()
    for _ in range(3):
        bench.calibrated({"propane": 1.0}, "rich")
    outcome = bench.sample(CAL, CAL)
    assert [outcome.composition[name].x for name in CAL] == pytest.approx([4, 2])
    assert [(each.ref.step, each.cylinders, each.components) for each in outcome.basis] == [
        (1, ("D-1",), ("ethane",)),
        (4, ("D-2",), ("propane",)),
    ]
    assert in_force(bench.standing) == list(outcome.basis)


def test_a_borrowed_factor():
    lines = {"isopentane": 0.04, "n-pentane": 0.02}
    borrows = {"factor_from": "isopentane"}
    components = {"isopentane": {}, "neopentane": borrows, "n-pentane": borrows}
    bench = Bench(setup_of(components=components, gases={"cal": gas(lines)}))
    bench.calibrated({"isopentane": 0.08})
    outcome = bench.sample(*[{"isopentane": 0.08, "neopentane": 0.02, "n-pentane": 0.4}] * 2)
    assert outcome.composition["neopentane"].x == pytest.approx(0.01)
    assert (codes(outcome, "neopentane"), codes(outcome, "n-pentane")) == ([], ["borrowed-factor"])


@pytest.mark.parametrize(("U", "flagged"), [(0.08008, False), (0.0801, True)])
def test_a_vague_certificate_flags_the_calibration_and_its_samples(U, flagged):
    mixture = gas(CAL)
    mixture["certificate"]["ethane"]["U"] = U
    outcome = Bench(setup_of(gases={"cal": mixture})).calibrated().sample(CAL, CAL)
    assert codes(outcome, "ethane") == ["certificate-too-uncertain"] * flagged


@pytest.mark.parametrize(
    ("days", "later", "status"),
    [
        (1, 24 * HOUR, "accepted"),
        (1, 24 * HOUR + timedelta(seconds=1), "skipped"),
        (1, timedelta(seconds=-1), "skipped"),
        (7, 168 * HOUR, "accepted"),
        (7, 169 * HOUR, "skipped"),
        (31, 720 * HOUR, "accepted"),
        (31, 721 * HOUR, "skipped"),  # November has 30 days.
    ],
)
def test_how_long_a_calibration_serves(days, later, status):
    bench = Bench(setup_of(calibration_valid_days=days)).calibrated(at=NOON)
    assert isinstance(bench.ask(WELL, now=NOON + later), Inject) == (status == "accepted")
    outcome = bench.sample(CAL, CAL, at=NOON + later)
    assert outcome.status == status
    assert ("extended-validity" in codes(outcome)) == (status == "accepted" and days > 1)


def test_validity_is_judged_at_the_first_injection_and_again_after_a_gap():
    bench = Bench().calibrated(at=NOON)
    first, second = shot("well", CAL, NOON + 23 * HOUR), shot("well", CAL, NOON + 25 * HOUR)
    outcomes = [
        bench.ask(WELL, [first, second], now=now).outcome for now in (None, NOON + 99 * HOUR)
    ]
    assert outcomes[0] == outcomes[1]
    assert outcomes[0].status == "accepted"
    outcome = bench.take(WELL, [first, replace(second, after_gap=True), second])
    assert (outcome.status, outcome.injections) == ("skipped", 2)


def test_a_day_is_24_hours_when_the_clocks_go_back():
    berlin = ZoneInfo("Europe/Berlin")
    bench = Bench().calibrated(at=datetime(2026, 10, 24, 12, tzinfo=berlin))
    late = [shot("well", CAL, datetime(2026, 10, 25, 11, 30, tzinfo=berlin))] * 2
    assert codes(bench.take(WELL, late, zone=berlin)) == ["calibration-expired"]


@pytest.mark.parametrize(("hours", "status"), [(8.9, "accepted"), (9, "skipped")])
def test_a_certificate_holds_through_its_last_day_in_the_lab(hours, status):
    bench = Bench(setup_of(gases={"cal": gas(CAL, expires=date(2026, 11, 2))}))
    injections = [shot("cal", CAL, NOON + hours * HOUR)] * 3
    assert bench.take(STEP, injections, zone=ZoneInfo("Europe/Moscow")).status == status


@pytest.mark.parametrize(("pressure", "flags"), [(1.0, []), (0.99, ["cylinder-pressure-low"])])
def test_a_cylinder_has_a_minimum_pressure(pressure, flags):
    bench = Bench(setup_of(gases={"cal": gas(CAL, pressure_mpa=pressure, min_pressure_mpa=1)}))
    assert codes(bench.take(STEP, [shot("cal", CAL)] * 3)) == flags


def test_what_the_operator_vouched_for_is_flagged_and_inherited():
    bench = Bench()
    bench.take(STEP, [shot("cal", CAL, unmeasured=("purge", "pressure"))] * 3)
    outcome = bench.sample(CAL, CAL, unmeasured=("purge", "stop-flow"))
    assert codes(outcome).count("not-measured") == 3


def test_an_abandoned_calibration_keeps_its_spread_and_the_older_factors():
    bench = Bench().calibrated()
    reason = phrase("The gas ran out.")
    ended = abandon(STEP, UNSTEADY[:4], bench.situation(), "incomplete", reason, "gas-ran-out")
    assert (ended.outcome.injections, codes(ended.outcome)) == (4, ["gas-ran-out"])
    assert not verdict(ended.outcome, "calibration-range", "ethane").passed
    assert ended.standing.calibrations == bench.standing.calibrations
    with pytest.raises(ValueError, match="only the rules"):
        abandon(STEP, (), bench.situation(), "accepted", reason, "gas-ran-out")


def test_a_repair_ends_the_calibration():
    bench = Bench().calibrated()
    bench.standing = after_repair(bench.standing)
    assert (bench.sample().status, in_force(bench.standing)) == ("skipped", [])


def test_the_method_key_follows_only_what_a_calibration_depends_on():
    def key(*arguments, **keys):
        return method_key(setup_of(*arguments, **keys).method)

    same = [
        key(),
        key("Б", fixed={"helium": fixed(0.01)}, max_sample_injections=6, trace_averaging=True),
        key(components={"propane": {"optional": True}, "ethane": {}}, calibration_valid_days=7),
    ]
    others = [
        key("A"),
        key(correction="pressure"),
        key(methane="measured"),
        key(components={"ethane": {"channel": "FID"}, "propane": {}}),
        key(nitrogen_includes_oxygen=True),
    ]
    assert len(set(same)) == 1
    assert len({*same, *others}) == 1 + len(others)
