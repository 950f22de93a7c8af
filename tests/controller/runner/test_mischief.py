"""Operators, freezes, kills and faults at random instants, many of them around an injection."""

import random

import pytest

from controller.problems import BadInput
from controller.runner.start import NothingToResume, Unstarted
from controller.simulation import random_faults
from tests.nights import CALIBRATE, DETECTOR, WELL, Killed, Night, wrongs

BRIEF = {"devices.gc.run_s": 120, "sampling.lines_cm3": 0, "sampling.inject_s": 10} | DETECTOR


def make_mischief(night, rng, at_s):
    def kill():
        raise Killed

    kind = rng.choice(["pause", "skip", "stop", "abort", "kill", "stall", "freeze", "alarm"])
    if kind in ("pause", "skip", "stop"):
        night.ask(at_s, kind)
    elif kind == "abort":
        night.abort(at_s)
    elif kind == "alarm":
        night.sim.inject_fault("gas-alarm", at_s=at_s)
    else:
        seconds = 5000 if kind == "freeze" else rng.uniform(0.1, 30)
        night.sim.at(at_s, kill if kind == "kill" else lambda: night.sim.clock.sleep(seconds))


@pytest.mark.parametrize("seed", range(5))
def test_nothing_wrong_counts_and_the_night_ends_safe(tmp_path, seed):
    rng = random.Random(seed)
    faults = random_faults(seed, 700, transient_only=True, count=2)
    # `wrongs` pairs injections by time, which a clock that is set back across a kill defeats.
    faults = tuple(one for one in faults if one.name not in ("clock-step", "daylight-saving"))
    night = Night(tmp_path, [CALIBRATE, WELL], BRIEF, seed=seed, faults=faults)
    # The first flow stops at about 28 s.
    for at_s in (rng.uniform(26, 32), rng.uniform(8, 700), rng.uniform(8, 700)):
        make_mischief(night, rng, at_s)
    for at_s in range(900, 30_000, 900):
        night.acknowledge(at_s)
        night.ask(at_s, "resume")
    for attempt in range(8):
        try:
            night.run(resume=attempt > 0)
        except Killed:
            night.run_id = 1
        except NothingToResume:
            break
        except (BadInput, Unstarted):
            night.sim.clock.sleep(60)
    assert night.document()["status"] == "completed"
    assert "internal-error" not in night.alarms()
    assert (wrongs(night), night.record.state.safe) == ([], True)
