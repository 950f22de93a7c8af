"""Going on from the journal."""

import pytest

from controller.operating import live_run
from controller.problems import BadInput
from controller.runner.hold import StationHold
from controller.runner.start import NothingToResume
from tests.benchmarks.crashes import crash_and_resume
from tests.nights import CALIBRATE, Killed, Night, edit, statuses, wrongs


def killed_at(night, at_s):
    def kill():
        raise Killed

    night.sim.at(at_s, kill)
    with pytest.raises(Killed):
        night.run()
    night.run_id = 1


@pytest.mark.parametrize("write", range(1, 17))
def test_a_crash_at_each_write_of_the_first_injection(write):
    found, lost = crash_and_resume(write, after=write % 2 == 0)
    assert found == []
    assert lost <= 2


def test_an_injection_that_the_gc_finished_meanwhile_is_collected(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    killed_at(night, 100)
    night.sim.clock.sleep(1200)
    assert night.record.state.valve == "inject"
    assert statuses(night.run(resume=True)) == ["accepted"]
    assert (night.record.injection_count, night.voids(), wrongs(night)) == (3, [], [])


def test_a_transfer_that_the_resume_cuts_short_is_void(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    killed_at(night, 90)
    night.run(resume=True)
    assert night.voids() == ["interrupted"]


def test_after_a_kill_the_gas_stops_by_itself(tmp_path):
    night = Night(tmp_path)
    killed_at(night, 30)
    assert night.record.state.gas_flowing
    night.sim.clock.sleep(20.1)
    assert not night.record.state.gas_flowing


def test_the_count_toward_six_is_kept(tmp_path):
    night = Night(tmp_path, [CALIBRATE], unstable=("cal",))
    killed_at(night, 2500)
    (step,) = night.run(resume=True)["steps"]
    assert (step["status"], step["injections"], night.record.injection_count) == ("rejected", 6, 6)


def test_changed_settings_are_refused_once_the_rig_is_safe(tmp_path):
    night = Night(tmp_path)
    killed_at(night, 100)
    edit(night.station_path, {"sampling.stop_flow_s": 1.0})
    with pytest.raises(BadInput, match=r"have changed since run 1 began: \[sampling\]"):
        night.run(resume=True)
    assert night.record.state.safe


def test_after_a_long_gap_no_gas_flows_until_an_operator_confirms(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    killed_at(night, 300)
    night.sim.clock.sleep(3700)
    used = night.record.total_gas_cm3
    seen = night.observe(5000, lambda record: record.total_gas_cm3)
    night.ask(5001, "resume")
    (step,) = night.run(resume=True)["steps"]
    assert seen == [pytest.approx(used)]
    assert night.alarms() == ["long-gap"]
    assert (step["injections"], step["used"]) == (4, [2, 3, 4])


def test_a_second_crash_does_not_stand_in_for_the_operator(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    killed_at(night, 300)
    night.sim.clock.sleep(3700)
    for at_s in (4500, 5000):
        night.abort(at_s)
        night.run(resume=True)
    assert night.record.injection_count == 1
    assert statuses(night.run(resume=True, confirmed=True)) == ["accepted"]


def test_a_service_resumes_a_crash_but_not_an_abort(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    killed_at(night, 300)
    night.abort(900)
    night.run(resume=True, service=True)
    assert night.record.injection_count == 2
    with pytest.raises(NothingToResume, match="left for a person"):
        night.run(resume=True, service=True)


def test_a_new_run_takes_nothing_from_the_one_that_died(tmp_path):
    night = Night(
        tmp_path,
        [CALIBRATE],
        {"devices.gc.ready_input": None, "devices.gc.cycle_s": 690},
        export_format="table",
    )
    killed_at(night, 300)
    assert statuses(night.run()) == ["accepted"]
    assert (wrongs(night), night.record.violations) == ([], [])
    assert night.document(1)["status"] == "halted"


def test_a_dead_run_does_not_look_alive_while_something_else_holds_the_station(tmp_path):
    night = Night(tmp_path)
    killed_at(night, 30)
    with night.reading() as connection, StationHold(night.station_path, simulated=True).held():
        assert live_run(connection, night.station) is None


def test_only_one_runner_holds_a_station(tmp_path):
    night = Night(tmp_path)
    with (
        StationHold(night.station_path, simulated=True).held(),
        pytest.raises(BadInput, match="holds"),
    ):
        night.run()
    assert night.sim.clock.monotonic() == 0


NO_READY_LINE = {"devices.gc.ready_input": None, "devices.gc.cycle_s": 900}


def test_a_run_that_injected_nothing_does_not_hide_the_one_before(tmp_path):
    night = Night(tmp_path, [CALIBRATE], NO_READY_LINE, export_format="table")
    for at_s in (200, 220):
        night.abort(at_s)
        night.run()
    assert statuses(night.run()) == ["accepted"]
    assert (wrongs(night), night.record.violations) == ([], [])


def test_a_resumed_run_lets_the_gc_cool_down(tmp_path):
    night = Night(tmp_path, [CALIBRATE], NO_READY_LINE)
    night.ask(200, "stop")
    night.run()
    assert statuses(night.run(resume=True)) == ["accepted"]
    assert (night.voids(), night.record.violations) == ([], [])


def test_a_second_gap_is_not_taken_for_the_first(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    for at_s in (300, 4400):
        night.abort(at_s)
        night.run(resume=at_s > 300, confirmed=True)
        night.sim.clock.sleep(3700)
    (step,) = night.run(resume=True, confirmed=True)["steps"]
    assert step["used"] == [3, 4, 5]


def test_two_station_files_of_one_name_do_not_run_at_once(tmp_path):
    shared = {"database": str(tmp_path / "lab.sqlite")}
    one, other = (Night(tmp_path / name, [CALIBRATE], shared) for name in ("one", "other"))
    refusals = []

    def intrude():
        with pytest.raises(BadInput) as refused:
            other.run()
        refusals.append(str(refused.value))

    one.sim.at(200, intrude)
    assert statuses(one.run()) == ["accepted"]
    assert "Give each station its own `name`" in refusals[0]
