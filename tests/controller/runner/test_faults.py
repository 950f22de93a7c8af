"""What each kind of failure costs."""

from unittest import mock

import pytest

from controller.problems import BadInput
from controller.runner import sampling
from controller.runner.hold import StationHold
from controller.simulation import Dialects, Fault
from tests.benchmarks.nights import one_night
from tests.nights import CALIBRATE, DETECTOR, INLET, WELL, Night, statuses, wrongs

IN_PURGE_S = 700
"""The second injection's purge, which overlaps the first one's analysis, runs from 575 s."""


def flowing(record):
    return record.state.gas_flowing


@pytest.mark.parametrize("seed", range(8))
def test_a_seeded_share_of_the_random_nights(seed):
    judged = one_night(seed)
    assert judged.wrongs == []
    assert judged.ending == "completed" or not judged.transient
    assert not any(judged.misses)


@pytest.mark.parametrize(
    ("fault", "voids"),
    [
        ("valve-sticks", ["valve-stuck"]),
        ("flow-does-not-stop", ["flow-not-stopped"]),
        ("gc-ignores-start", ["start-ignored"]),
        ("export-stale", ["export-missing"]),
        ("export-cut", ["export-missing"]),
        ("export-duplicated", []),
        ("flow-sags", []),
        ("device-silent", []),
        ("gc-late", []),
        ("database-locked", []),
        ("daylight-saving", []),
    ],
)
def test_a_passing_fault_costs_one_injection_at_most(tmp_path, fault, voids):
    night = Night(tmp_path, [CALIBRATE], faults=(Fault(fault, at_s=IN_PURGE_S),))
    (step,) = night.run()["steps"]
    assert (step["status"], step["injections"], step["used"]) == ("accepted", 3, [1, 2, 3])
    assert len(night.record.faults) == 1
    assert ("flow-not-stopped" in night.alarms()) == (fault == "flow-does-not-stop")
    assert (night.voids(), wrongs(night), night.record.violations) == (voids, [], [])


@pytest.mark.parametrize("late_s", [400, 790, 870, 900])
def test_a_late_undated_export_is_never_credited_to_the_next_injection(tmp_path, late_s):
    faults = (Fault("export-late", injection=1, size=late_s), Fault("export-missing", injection=2))
    night = Night(tmp_path, [CALIBRATE], faults=faults, export_format="table")
    night.run()
    assert [one.counts for one in night.injections()[:2]] == [False, False]
    assert wrongs(night) == []


def test_a_gc_that_is_a_whole_cycle_behind_halts_the_run(tmp_path):
    faults = tuple(Fault("export-late", injection=number, size=870) for number in range(1, 9))
    night = Night(tmp_path, [CALIBRATE], faults=faults, export_format="table")
    assert night.run()["status"] == "halted"
    assert not any(one.counts for one in night.injections())


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (Fault("valve-stuck", at_s=IN_PURGE_S), "three-voids"),
        (Fault("shutoff-stuck-open", at_s=IN_PURGE_S), "three-voids"),
        (Fault("gc-never-ready", at_s=100), "gc-not-ready"),
        (Fault("device-dead", at_s=IN_PURGE_S, device="barometer"), "device-dead"),
        (Fault("device-dead", at_s=IN_PURGE_S, device="flow"), "device-dead"),
        (Fault("device-dead", at_s=IN_PURGE_S, device="relays"), "device-dead"),
    ],
)
def test_a_lasting_fault_halts_with_the_gas_off(tmp_path, fault, cause):
    night = Night(tmp_path, [CALIBRATE, WELL], faults=(fault,))
    result = night.run()
    assert (result["status"], statuses(result)) == ("halted", ["incomplete"])
    assert result["not_begun"] == [{"do": "analyse", "name": "Well 12"}]
    assert night.alarms()[-1] == cause
    assert night.record.state.safe
    assert wrongs(night) == []


def test_an_empty_cylinder_costs_that_sample_only(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL, INLET], contents_cm3={"Well 12": 100})
    result = night.run()
    assert statuses(result) == ["accepted", "incomplete", "accepted"]
    assert [flag["code"] for flag in result["steps"][1]["flags"]] == ["gas-ran-out"]
    assert night.alarms() == ["analyse-incomplete"]
    assert wrongs(night) == []


def test_a_late_gc_gets_a_bounded_hold_and_then_a_whole_new_purge(tmp_path):
    night = Night(tmp_path, [CALIBRATE], faults=(Fault("gc-late", at_s=100, duration_s=1200),))
    held, closed = night.observe(790, flowing), night.observe(830, flowing)
    night.run()
    assert (held, closed) == ([True], [False])
    second = night.injections()[1]
    assert second.intent.purge_cm3 == pytest.approx(70, abs=1)
    assert night.record.injections[1].gc_idle_s > 84


def test_a_lease_that_no_renewal_restarts_is_noticed_and_harmless(tmp_path):
    night = Night(tmp_path, [CALIBRATE], dialects=Dialects(renewal_restarts_timer=False))
    assert statuses(night.run()) == ["accepted"]
    assert night.record.lease_lapses
    assert night.alarms() == ["lease-lapsed"]
    assert wrongs(night) == []


def test_a_stall_inside_the_stop_injects_nothing(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    stalls_s, real = [0.9], sampling.SamplingMachine._await_no_flow

    def stalled(machine):
        real(machine)
        night.sim.clock.sleep(stalls_s.pop() if stalls_s else 0)

    with mock.patch.object(sampling.SamplingMachine, "_await_no_flow", stalled):
        assert statuses(night.run()) == ["accepted"]
    assert night.voids() == ["stop-flow"]
    assert night.record.injection_count == 3


def test_a_valve_moved_by_hand_in_mid_purge_is_noticed(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    night.sim.at(40, lambda: night.sim.lab.valve.move(inject=True))
    assert statuses(night.run()) == ["accepted"]
    assert night.voids() == ["valve-moved"]
    assert wrongs(night) == []


def test_a_bug_ends_in_the_safe_state_too(tmp_path):
    night = Night(tmp_path)
    with mock.patch.object(
        sampling.SamplingMachine, "_all_in_place", side_effect=ZeroDivisionError
    ):
        assert night.run()["status"] == "halted"
    assert night.alarms() == ["internal-error"]
    assert night.record.state.safe
    assert "ZeroDivisionError" in StationHold(night.station_path, simulated=True).file(
        "log"
    ).read_text("utf-8")


@pytest.mark.parametrize("dead", [None, "flow", "relays", "selector"])
@pytest.mark.parametrize("at_s", [40, 95])
def test_an_abort_is_safe_within_two_seconds_whichever_device_is_dead(tmp_path, at_s, dead):
    """At 40 s the gas flows; at 95 s the valve is at inject."""
    night = Night(
        tmp_path, faults=(Fault("device-dead", at_s=at_s - 0.1, device=dead),) if dead else ()
    )
    before = night.observe(at_s - 0.2, lambda record: record.state.safe)
    night.abort(at_s)
    assert night.run()["status"] == "halted"
    assert before == [False]
    assert night.record.state.safe_since_s < at_s + 2


def test_a_database_outage_closes_the_gas_and_loses_nothing(tmp_path):
    night = Night(tmp_path, [CALIBRATE], faults=(Fault("disk-full", at_s=80, duration_s=2000),))
    seen = [night.observe(at_s, flowing) for at_s in (100, 700, 2000)]
    assert statuses(night.run()) == ["accepted"]
    assert seen == [[False]] * 3
    assert night.voids() == ["not-injected"]
    assert night.alarms() == ["database"]
    assert night.record.injection_count == 3


def test_what_a_halted_runner_could_not_write_is_stored_by_the_next(tmp_path):
    night = Night(tmp_path, [CALIBRATE], faults=(Fault("disk-full", at_s=100, duration_s=1000),))
    night.abort(900)
    night.run()
    assert not night.ending.stored
    assert not night.injections()[0].counts
    night.sim.clock.sleep(300)
    assert statuses(night.run(resume=True)) == ["accepted"]
    assert night.record.injection_count == 3


@pytest.mark.parametrize(
    "fault", [Fault("gas-alarm", at_s=40), Fault("device-silent", at_s=40, device="relays")]
)
def test_the_gas_detector_holds_the_run_until_it_is_acknowledged(tmp_path, fault):
    night = Night(tmp_path, [CALIBRATE], DETECTOR, faults=(fault,))
    seen = [night.observe(at_s, flowing) for at_s in (39, 47, 300, 590)]
    night.acknowledge(600)
    assert statuses(night.run()) == ["accepted"]
    assert seen == [[True], [False], [False], [False]]
    assert "gas-detected" in night.alarms()
    assert night.record.injections[0].at_s > 600


def test_acknowledging_a_detector_that_is_still_tripped_opens_no_gas(tmp_path):
    night = Night(
        tmp_path, [CALIBRATE], DETECTOR, faults=(Fault("gas-alarm", at_s=95, duration_s=900),)
    )
    night.acknowledge(300)
    night.acknowledge(1500)
    night.run()
    assert night.alarms() == ["gas-detected"] * 2
    assert night.voids() == ["interrupted"]
    assert night.record.injections[1].at_s > 1500


def test_a_valve_that_moves_after_the_two_seconds_makes_a_void(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    valve, clock = night.sim.lab.valve, night.sim.lab.clock
    delays_s, real = [0.6], valve.move

    def sluggish(inject, *done):
        clock.after(delays_s.pop() if inject and delays_s else 0, lambda: real(inject, *done))

    valve.move = sluggish
    assert statuses(night.run()) == ["accepted"]
    assert night.record.injections[0].stop_s > 2
    assert not night.injections()[0].counts
    assert wrongs(night) == []


@pytest.mark.parametrize("after_s", [0.3, 0.8, 1.5])
def test_an_abort_is_not_kept_waiting_by_a_dead_flow_controller_after_an_injection(
    tmp_path, after_s
):
    night = Night(tmp_path)
    real = night.sim.lab.gc.start

    def start():
        real()
        night.sim.inject_fault("device-dead", device="flow")
        night.abort(night.sim.clock.monotonic() + after_s)

    night.sim.lab.gc.start = start
    night.run()
    (injection,) = night.record.injections
    assert night.record.state.safe_since_s < injection.at_s + after_s + 2


def test_a_database_that_keeps_failing_does_not_cycle_the_gas_all_night(tmp_path):
    night = Night(tmp_path, [CALIBRATE], {"sampling.lines_cm3": 0})
    night.sim.storage_fault = lambda: "database-locked" if flowing(night.record) else None
    assert night.run()["status"] == "halted"
    assert night.alarms()[-1] == "database"
    assert night.record.total_gas_cm3 < 21 * 22


def test_a_run_whose_last_safe_state_is_not_confirmed_is_not_complete(tmp_path):
    night = Night(
        tmp_path, [CALIBRATE], faults=(Fault("device-dead", at_s=1800, device="injector"),)
    )
    result = night.run()
    assert (result["status"], statuses(result)) == ("halted", ["accepted"])
    assert "not-safe" in night.alarms()


@pytest.mark.parametrize("at_s", [40, 86, 100, 700, 760])
def test_a_frozen_pc_is_a_long_gap(tmp_path, at_s):
    night = Night(tmp_path, [CALIBRATE])
    night.sim.at(at_s, lambda: night.sim.clock.sleep(18_000))
    night.ask(19_000, "resume")
    (step,) = night.run()["steps"]
    assert (step["status"], "long-gap" in night.alarms()) == ("accepted", True)
    counted = [one for one in night.injections() if one.counts]
    assert (counted[step["used"][0] - 1].dose.injected_at - night.start).total_seconds() > 19_000
    assert wrongs(night) == []


@pytest.mark.parametrize("manual", ["injector", "shutoff"])
def test_a_station_that_is_half_manual_is_refused(tmp_path, manual):
    night = Night(tmp_path, settings={f"devices.{manual}": {"driver": "manual"}})
    with pytest.raises(BadInput, match=r"devices\.selector: It cannot be driven"):
        night.run()
