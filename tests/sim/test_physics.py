"""The gas path and the detector against closed forms, at 50 cm³/min through 3.5 cm³."""

import math
import statistics
import time
from datetime import UTC, datetime

import pytest

from sim.clock import LabClock
from sim.faults import Fault
from sim.scenario import Weather

AREA_AT_STANDARD = 2000 * 2.0


def test_the_flow_rises_with_its_time_constant(rigged):
    lab = rigged()
    lab.purge(0.3)
    assert lab.path.flow_cm3_min() == pytest.approx(50 * (1 - 1 / math.e))


def test_only_the_volume_above_25_counts(rigged):
    injection = rigged().analyse(84)
    # The flow passes 25 after 0.3 ln 2 s, and then lags by 25 x 0.3 cm³ s/min.
    assert injection.purge_cm3 == pytest.approx((50 * (84 - 0.3 * math.log(2)) - 25 * 0.3) / 60)
    assert injection.purge_volumes == pytest.approx(injection.purge_cm3 / 3.5)
    assert injection.least_flow_cm3_min == pytest.approx(50, abs=0.02)
    assert (injection.stop_s, injection.gc_starts) == (pytest.approx(1.5), 1)


def test_looking_often_changes_nothing(rigged):
    lab = rigged()
    lab.purge(0)
    for _ in range(840):
        lab.sleep(0.1)
        lab.path.flow_cm3_min()
    assert lab.inject().purge_cm3 == pytest.approx(rigged().analyse(84).purge_cm3)


@pytest.mark.parametrize("seconds", [8.4, 12.6, 84])
def test_the_loop_washes_out_exponentially(rigged, seconds):
    lab = rigged()
    lab.purge(200)
    lab.path.set_shutoff(False)
    lab.sleep(5)
    dose = lab.analyse(seconds, position=3).dose
    # Opening loses 0.3 s of flow, venting gives back 0.12 s, and the port lets in 0.02 cm³.
    passed_cm3 = 50 * (seconds - 0.3 + 0.12) / 60 + 0.02
    assert 10 - dose["ethane"] == pytest.approx(8 * math.exp(-passed_cm3 / 3.5), rel=1e-4)


def test_a_short_purge_leaves_carrier_in_the_loop(rigged):
    lab = rigged()
    lab.analyse()
    lab.purge(0)
    assert sum(lab.inject().dose.values()) == pytest.approx(100 * 2.5 / 3.5)


def test_a_sag_does_not_count(rigged):
    injection = rigged(faults=(Fault("flow-sags", at_s=21, duration_s=30),)).analyse(84)
    assert injection.purge_cm3 == pytest.approx(50 * 54 / 60, abs=0.6)
    assert injection.least_flow_cm3_min == pytest.approx(15)


def test_gas_passed_at_inject_or_before_a_move_does_not_count(rigged):
    lab = rigged()
    lab.purge(60)
    lab.path.select(3)
    lab.sleep(12)
    assert lab.inject().purge_cm3 == pytest.approx(10)
    lab.path.set_shutoff(True)
    lab.sleep(400)
    lab.lab.valve.move(inject=False)
    lab.sleep(6.09)
    assert lab.inject().purge_cm3 == pytest.approx(5)


@pytest.mark.parametrize(
    ("loop", "q"),
    [("ambient", 100 / 101.325 * 293.15 / 294.65), ("heated", 100 / 101.325), ("regulated", 1)],
)
def test_the_dose_follows_the_kind_of_loop(rigged, loop, q):
    assert rigged(loop=loop).analyse().areas["ethane"] == pytest.approx(AREA_AT_STANDARD * q)


def test_overpressure_is_gone_within_a_second(rigged):
    lab = rigged(loop="heated")
    sizes = [lab.analyse(stop_s=s).areas["ethane"] / AREA_AT_STANDARD for s in (0, 1)]
    assert sizes == pytest.approx([101 / 101.325, 100 / 101.325], rel=1e-5)


def test_a_flow_that_does_not_stop_is_recorded(rigged):
    injection = rigged(faults=(Fault("flow-does-not-stop"),)).analyse()
    assert (injection.stop_s, injection.overpressure_kpa) == (None, pytest.approx(1))


def test_weather_and_drift(rigged):
    weather = Weather(pressure_kpa=100, pressure_swing_kpa=0, pressure_kpa_per_h=-0.5)
    lab = rigged(loop="heated", weather=weather, drift_percent_per_day=2.4)
    lab.sleep(36_000 - 92.5)
    assert lab.analyse().areas["ethane"] == pytest.approx(AREA_AT_STANDARD * 95 / 101.325 * 1.01)


def test_a_bent_detector_loses_most_at_the_top(rigged):
    lab = rigged(loop="regulated", bend=0.2)
    assert lab.analyse(position=3).areas["ethane"] == pytest.approx(20_000 * 0.8)
    assert lab.analyse(position=1).areas["ethane"] > AREA_AT_STANDARD * 0.95


def test_methane_mostly_repeats_within_its_limit(rigged):
    lab = rigged(noise=1, export_format="table")
    areas = [lab.analyse().areas["methane"] for _ in range(150)]
    ranges = [(max(areas[n : n + 3]) / min(areas[n : n + 3]) - 1) * 100 for n in range(0, 150, 3)]
    assert sum(spread < 0.06 for spread in ranges) >= 45
    assert statistics.median(ranges) > 0.015


def test_a_cylinder_gives_what_it_holds_and_no_more(rigged):
    lab = rigged()
    lab.path.leave_in("lean", 30)
    injection = lab.analyse()
    assert lab.record.gas_used_cm3["lean"] == pytest.approx(30, abs=0.11)
    assert injection.least_flow_cm3_min == pytest.approx(0)


def test_samples_that_do_not_repeat(rigged):
    lab = rigged(first_injection_off=("lean",), unstable=("rich",))
    assert [lab.analyse().dose["ethane"] for _ in range(3)] == pytest.approx([2.3, 2, 2])
    doses = [lab.analyse(position=3).dose["ethane"] for _ in range(3)]
    assert doses == pytest.approx([11.5, 8.5, 11.5])


def test_the_selector_opens_each_port_that_it_passes(rigged):
    lab = rigged()
    lab.purge(10)
    lab.ask("selector", b"GO3\r")
    lab.path.advance()
    assert lab.record.gas_used_cm3["nitrogen"] > 0
    assert lab.violations == ["selector-moved-with-shutoff-open"]


def test_two_open_solenoids_are_a_violation(rigged):
    lab = rigged({"selector": {"driver": "solenoids", "relays": [2, 3, 4]}})
    lab.ask_hex("relays", "01 05 00 02 FF 00 2D FA")
    assert (lab.record.state.position, lab.violations) == (1, [])
    lab.ask_hex("relays", "01 05 00 03 FF 00 7C 3A")
    assert lab.violations == ["two-solenoids-open"]


def test_the_state_tells_since_when_it_is_safe(rigged):
    lab = rigged()
    lab.purge(9)
    assert not lab.record.state.safe
    lab.inject(stop_s=2)
    lab.sleep(8)
    assert (lab.record.state.gas_off_since_s, lab.record.state.safe) == (10, False)
    lab.lab.valve.move(inject=False)
    lab.sleep(5)
    assert lab.record.state.safe_since_s == pytest.approx(20.09)


def test_the_gcs_cycle(rigged):
    lab = rigged()
    lab.purge(90)
    lab.inject()
    seen = []
    for seconds in (299, 1.5, 1, 19):
        lab.sleep(seconds)
        seen.append((lab.lab.gc.phase, len(lab.files)))
    assert seen == [("analysing", 0), ("cooling", 0), ("cooling", 1), ("ready", 1)]
    assert lab.analyse(10).gc_idle_s == pytest.approx(0.5 + 1 + 10 + 1.5)


def test_starts_out_of_turn_are_violations(rigged):
    lab = rigged()
    lab.lab.gc.start()
    lab.purge(90)
    lab.inject()
    assert lab.violations == ["start-without-injection", "injection-while-busy", "start-while-busy"]


def test_a_slice_ends_at_an_alarm():
    clock, rung = LabClock(datetime(2026, 1, 1, tzinfo=UTC)), []
    clock.alarm(7, lambda: rung.append(clock.monotonic()))
    clock.sleep(clock.slice_s)
    assert (rung, clock.monotonic(), clock.slice_s) == ([7], 7, 60)


def test_a_speed_paces_the_clock(monkeypatch):
    real = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: real[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: real.append(real.pop() + seconds))
    clock = LabClock(datetime(2026, 1, 1, tzinfo=UTC), speed=10)
    clock.at(30, lambda: clock.set_speed(100))
    assert clock.slice_s == pytest.approx(1)
    clock.sleep(130)
    assert real[0] == pytest.approx(3 + 1, abs=0.11)
