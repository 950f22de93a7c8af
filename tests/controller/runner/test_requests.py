"""Pause, resume, skip, stop and abort, through the journal."""

from tests.nights import CALIBRATE, INLET, WELL, Night, statuses, wrongs


def test_a_pause_closes_the_gas_and_the_purge_starts_again(tmp_path):
    night = Night(tmp_path, [CALIBRATE], {"sampling.lines_cm3": 9})
    night.ask(10, "pause")
    seen = night.observe(300, lambda record: (record.state.safe, record.injection_count))
    night.ask(400, "resume")
    assert statuses(night.run()) == ["accepted"]
    assert seen == [(True, 0)]
    assert night.record.injections[0].at_s > 400 + 240


def test_a_long_pause_starts_the_window_afresh(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    night.ask(300, "pause")
    night.ask(5000, "resume")
    (step,) = night.run()["steps"]
    assert (step["injections"], step["used"]) == (4, [2, 3, 4])


def test_skip_collects_the_injection_under_way_and_goes_on(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL, INLET])
    night.ask(2400, "skip", step=2)
    result = night.run()
    assert statuses(result) == ["accepted", "skipped", "accepted"]
    assert result["steps"][1]["injections"] == 1
    assert wrongs(night) == []


def test_a_skip_that_comes_too_late_does_not_hit_the_next_step(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL])
    night.ask(2400, "skip", step=1)
    assert statuses(night.run()) == ["accepted", "accepted"]


def test_stop_waits_for_this_injection_and_can_be_resumed(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    night.ask(200, "stop")
    result = night.run()
    assert (result["status"], result["steps"][0]["injections"]) == ("halted", 1)
    assert night.record.total_gas_cm3 < 75
    assert statuses(night.run(resume=True)) == ["accepted"]
    assert night.record.injection_count == 3


def test_abort_through_the_journal(tmp_path):
    night = Night(tmp_path)
    night.ask(10, "abort")
    assert night.run()["status"] == "halted"
    assert night.record.state.safe
    assert night.record.injection_count == 0
