"""Nights without faults, judged by the simulator's own record."""

from datetime import datetime, timedelta
from itertools import pairwise
from statistics import mean

import pytest

from controller.estimate import estimate_job
from controller.runner.inspection import Inspection
from controller.runner.start import Onlooker, Options, run_job
from controller.runner.world import World
from controller.simulation import Dialects, Weather
from db import documents, reading
from tests.nights import CALIBRATE, CONTROL, INLET, WELL, Night, edit, misses, statuses, wrongs

CYCLE = {"devices.gc.run_s": 630, "devices.gc.cycle_s": 660}
LEAST_GAS_CM3 = 20 * (1.0 + 2.5)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    night = Night(tmp_path_factory.mktemp("night"), [CALIBRATE, CONTROL, WELL], CYCLE)
    night.result = night.run()
    return night


def test_every_injection_keeps_the_rules(night):
    assert statuses(night.result) == ["accepted"] * 3
    assert night.result["simulated"]
    assert [one.gas for one in night.record.injections] == ["cal"] * 3 + ["check"] * 2 + [
        "Well 12"
    ] * 2
    assert wrongs(night) == []
    assert min(one.least_flow_cm3_min for one in night.record.injections) >= 25
    assert night.record.gc_starts == 7
    assert night.record.violations == night.record.lease_lapses == []
    assert night.record.state.safe
    assert not any(misses(night, night.result))


def test_the_gc_is_kept_busy_before_a_certain_injection(night):
    certain = [b for a, b in pairwise(night.record.injections) if a.gas == b.gas]
    assert len(certain) == 4
    assert max(one.gc_idle_s for one in certain) <= 3
    assert night.record.total_gas_cm3 <= 1.05 * 7 * LEAST_GAS_CM3


def test_the_estimate_is_within_five_percent(night):
    estimate = estimate_job(night.job, night.start)
    assert estimate.injections == 7
    assert estimate.duration_s == pytest.approx(night.sim.clock.monotonic(), rel=0.05)
    assert sum(estimate.gas_cm3.values()) == pytest.approx(night.record.total_gas_cm3, rel=0.05)


def test_each_transition_is_journalled_in_order(night):
    with night.reading() as connection:
        events = reading.events_of(connection, night.run_id, kinds=("transition",))
    assert [event.data["state"] for event in events[:10]] == [
        *("waiting", "selecting", "purging", "holding", "stopping", "injecting", "safe"),
        *("reading", "transferring", "acquiring"),
    ]


def test_the_original_export_is_kept(night):
    ((name, digest),) = night.injections()[0].collection.files
    with night.reading() as connection:
        kept = documents.fetch(connection, digest)
    assert kept == (night.station_path.parent / "sim" / "exports" / name).read_bytes()


def test_nothing_is_written_while_the_flow_stands(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    written_s = []
    night.sim.storage_fault = lambda: written_s.append(night.sim.clock.monotonic())
    night.run()
    assert len(written_s) > 30
    for one in night.record.injections:
        assert [at_s for at_s in written_s if one.at_s - one.stop_s < at_s <= one.at_s] == []


@pytest.mark.parametrize("stop_flow_s", [0.2, 2])
def test_any_allowed_stop_stays_within_two_seconds(tmp_path, stop_flow_s):
    night = Night(tmp_path, [CALIBRATE], {"sampling.stop_flow_s": stop_flow_s})
    assert statuses(night.run()) == ["accepted"]
    assert (night.voids(), wrongs(night)) == ([], [])


def test_a_later_run_uses_a_valid_calibration_and_no_other(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL])
    night.run()
    edit(night.sequence_path, {"steps": [WELL]})
    assert night.run()["steps"][0]["basis"][0]["ref"] == {"run": 1, "step": 1}
    for changed, back in (
        ({"method.correction": "pressure"}, {"method.correction": "pressure-temperature"}),
        ({"sampling.loop_cm3": 2.0}, {"sampling.loop_cm3": 1.0}),
        ({"name": "other"}, {"name": None}),
    ):
        edit(night.station_path, changed)
        assert statuses(night.run()) == ["skipped"]
        edit(night.station_path, back)
    night.sim.clock.sleep(24 * 3600)
    assert statuses(night.run()) == ["skipped"]


def test_a_short_purge_shows_as_carry_over(tmp_path):
    """The lines are ten times what the station says, so 20 volumes are fewer than three."""
    rich = {"Well 12": {"ethane": 6.0}}
    errors = []
    for name, lines_cm3 in (("right", None), ("short", 25.0)):
        night = Night(tmp_path / name, [CALIBRATE, WELL], samples=rich, lines_cm3=lines_cm3)
        night.run()
        first = next(one for one in night.record.injections if one.gas == "Well 12")
        errors.append(first.dose["ethane"] - 6.0)
    assert abs(errors[0]) < 1e-4
    assert errors[1] < -0.1


def test_without_the_correction_changing_weather_is_a_bias(tmp_path):
    """Over the 8 h between calibration and sample the pressure falls by 4 %."""
    steps = [CALIBRATE, {"do": "wait", "duration": "7.5 h"}, WELL]
    storm = Weather(pressure_swing_kpa=0, pressure_kpa_per_h=-0.5, temperature_swing_c=0)
    biases = {}
    for correction in ("pressure-temperature", "none"):
        settings = {"method.correction": correction}
        night = Night(
            tmp_path / correction,
            steps,
            settings,
            weather=storm,
            loop="ambient",
            certificate_error=0,
        )
        found, true = night.run()["steps"][2]["components"], night.sim.truth("Well 12")
        biases[correction] = mean(
            found[name]["x"] / true[name] - 1 for name in ("ethane", "propane")
        )
    assert biases["pressure-temperature"] == pytest.approx(0, abs=0.004)
    assert biases["none"] == pytest.approx(-0.04, abs=0.005)


def test_an_unstable_sample_is_rejected_and_told(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL, INLET], unstable=("Well 12",))
    result = night.run()
    assert statuses(result) == ["accepted", "rejected", "accepted"]
    assert result["steps"][1]["injections"] == 5
    assert "components" not in result["steps"][1]
    assert night.alarms() == ["analyse-rejected"]
    assert wrongs(night) == []


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({"on_rejected_calibration": "stop"}, ["rejected", "skipped", "skipped"]),
        ({"calibration_retries": 1}, ["rejected", "rejected", "accepted", "accepted"]),
    ],
)
def test_a_rejected_calibration_is_retried_or_ends_the_run(tmp_path, plan, expected):
    steps = [CALIBRATE, {"do": "calibrate", "gas": "check"}, WELL]
    assert statuses(Night(tmp_path, steps, plan=plan, unstable=("cal",)).run()) == expected


def test_a_failed_control_flags_the_results_of_an_earlier_run(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL], certificate_errors={"check": {"ethane": 0.4}})
    night.run()
    edit(night.sequence_path, {"steps": [CONTROL, INLET]})
    assert statuses(night.run()) == ["rejected", "skipped"]
    assert [flag["code"] for flag in night.document(1)["steps"][1]["flags"]] == ["control-failed"]


def test_waits_repeats_and_a_calibration_that_falls_due(tmp_path):
    steps = [WELL, {"do": "wait", "duration": "13 h"}]
    night = Night(tmp_path, steps, plan={"repeat": 3, "recalibrate_with": "cal"})
    result = night.run()
    assert [step["do"] for step in result["steps"]] == [
        *("calibrate", "analyse", "wait", "analyse", "wait", "calibrate", "analyse", "wait")
    ]
    assert set(statuses(result)) == {"accepted"}


def test_a_wait_until_a_time_of_day_is_in_the_labs_zone(tmp_path):
    night = Night(tmp_path, [{"do": "wait", "until": "06:00"}], {"lab.timezone": "Asia/Kolkata"})
    ended = datetime.fromisoformat(night.run()["ended_at"])
    assert f"{ended:%H:%M}" == "00:30"
    assert ended - night.start <= timedelta(days=1, minutes=1)


def test_a_calibration_may_follow_its_sample(tmp_path):
    night = Night(
        tmp_path, [WELL | {"calibrate_after": True}, CALIBRATE], first_injection_off=("Well 12",)
    )
    result = night.run()
    assert statuses(result) == ["accepted", "accepted"]
    assert [one.gas for one in night.record.injections] == ["Well 12"] * 2 + ["cal"] * 3 + [
        "Well 12"
    ]


def test_a_monitor_reports_each_injection_and_the_means(tmp_path):
    streams = [{"sample": "North", "position": 3}, {"sample": "South", "position": 4}]
    night = Night(
        tmp_path, [{"do": "monitor", "streams": streams, "duration": "2 h", "gas": "cal"}]
    )
    result = night.run()
    singles = [step for step in result["steps"] if step["do"] == "monitor"]
    assert [step["name"] for step in singles[:4]] == ["North", "South"] * 2
    north = [step["components"]["ethane"]["x"] for step in singles if step["name"] == "North"]
    for period in ("hour", "day"):
        means = [
            one for one in result["means"] if (one["stream"], one["period"]) == ("North", period)
        ]
        total = sum(one["components"]["ethane"]["x"] * one["accepted"] for one in means)
        assert total == pytest.approx(sum(north))
    assert wrongs(night) == []


EXPORTS = {"exports": "exports", "run_s": 660}
STATIONS = {
    "a GC that owns its valve": {"devices.injector": None, "devices.gc.injects": True},
    "no ready line": {"devices.gc.ready_input": None, "devices.gc.cycle_s": 700},
    "Fusion": {
        "devices.injector": None,
        "devices.gc": {
            "driver": "fusion",
            "url": "http://127.0.0.1:8080",
            "method": "gas",
            "run_s": 180,
        },
    },
    "Modbus GC": {
        "devices.injector": None,
        "devices.gc": {
            "driver": "modbus-gc",
            "host": "127.0.0.1",
            "status_register": 0,
            "command_register": 1,
        }
        | EXPORTS,
    },
    "solenoids and a watchdog": {
        "devices.relays": {"driver": "modbus-relays", "model": "icp-das", "port": "COM6"},
        "devices.selector": {"driver": "solenoids", "relays": [2, 3, 4]},
    },
    "PTU300": {"devices.thermometer": {"driver": "vaisala", "port": "/dev/ttyUSB0"}},
    "PACE and Fluke": {
        "devices.barometer": {"driver": "druck-pace", "resource": "TCPIP::127.0.0.1::5026::SOCKET"},
        "devices.thermometer": {"driver": "fluke-1502", "port": "COM9"},
    },
}


@pytest.mark.parametrize("name", STATIONS)
def test_a_whole_night_on_other_hardware(tmp_path, name):
    night = Night(tmp_path, settings=STATIONS[name])
    assert statuses(night.run()) == ["accepted", "accepted"]
    assert (night.voids(), wrongs(night), night.record.violations) == ([], [], [])
    assert night.record.state.safe


def test_a_meter_behind_a_needle_valve(tmp_path):
    night = Night(
        tmp_path, dialects=Dialects(alicat_meter=True, vici="short"), needle_flow_cm3_min=33
    )
    assert statuses(night.run()) == ["accepted", "accepted"]
    assert wrongs(night) == []


BY_HAND = {f"devices.{role}": None for role in ("selector", "injector", "shutoff")}
NO_SENSORS = {f"devices.{role}": {"driver": "manual"} for role in ("barometer", "thermometer")}
NO_WIRES = {
    "devices.flow": None,
    "devices.relays": None,
    "devices.gc": {"driver": "manual"} | EXPORTS,
}


@pytest.mark.parametrize(
    ("settings", "unmeasured"),
    [
        (BY_HAND | NO_SENSORS | NO_WIRES, {"purge", "stop-flow", "pressure", "temperature"}),
        (BY_HAND, {"stop-flow"}),
        (NO_SENSORS, {"pressure", "temperature"}),
        ({"devices.selector": None}, set()),
    ],
)
def test_an_operator_stands_in_and_the_record_says_so(tmp_path, settings, unmeasured):
    night = Night(tmp_path, settings=settings)
    result = night.run()
    assert statuses(result) == ["accepted", "accepted"]
    assert wrongs(night) == []
    assert {frozenset(one.dose.unmeasured) for one in night.injections()} == {frozenset(unmeasured)}
    assert bool(result["steps"][1]["flags"]) == bool(unmeasured)


def test_simulated_data_neither_calibrates_nor_passes_for_a_real_run(tmp_path, monkeypatch):
    night = Night(tmp_path)
    night.run()
    # From here on the devices pass for real ones, and only the exports say SIMULATED.
    monkeypatch.setattr(Inspection, "simulated", False)
    world = World(night.sim.clock, night.sim.wires, night.sim.devices, speed=None)
    edit(night.sequence_path, {"steps": [WELL, CALIBRATE]})
    real = night.document(run_job(night.job, world, Options("tester"), Onlooker()).run_id)
    assert (real["simulated"], real["status"]) == (False, "halted")
    assert statuses(real) == ["skipped", "incomplete"]
    assert [alarm["code"] for alarm in real["alarms"]] == ["simulated-export"]
