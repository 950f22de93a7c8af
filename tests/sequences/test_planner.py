from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import count, cycle, pairwise
from zoneinfo import ZoneInfo

import pytest

from sequences.decision import Wait
from sequences.means import period_means
from sequences.planner import Cursor, certain_source, least_injections, next_move, steps_ahead
from sequences.steps import Plan, WaitFor
from tests.sequences.bench import CAL, HOUR, NOON, Bench, Night, codes, gas, setup_of, shot

SETUP = setup_of(gases={"cal": gas(CAL, position=1), "check": gas(CAL, position=2)})
CALIBRATE, CONTROL = {"do": "calibrate", "gas": "cal"}, {"do": "control", "gas": "check"}
MINUTE = timedelta(minutes=1)


def analyse(name="a", **keys):
    return {"do": "analyse", "sample": name, **keys}


def wait(duration):
    return {"do": "wait", "duration": duration}


def monitor(duration="3 d", gas="cal"):
    streams = [{"sample": "a", "position": 3}, {"sample": "b", "position": 4}]
    return {"do": "monitor", "streams": streams, "duration": duration, "gas": gas}


def steady(name, at):
    return shot(name, CAL, at)


def unsteady(which, injections):
    """The first so many injections of that gas jump about."""
    counter = count()

    def gc(name, at):
        number = next(counter) if name == which else injections
        return shot(name, CAL | {"ethane": 5 + number % 2} if number < injections else CAL, at)

    return gc


def night(*steps, gc=steady, setup=SETUP, table=None, **keys):
    return Night(Plan(steps=steps, **keys), setup, gc=gc, table=table)


def test_a_sequence_repeats():
    assert (
        night(CALIBRATE, analyse(), repeat=3).told
        == [
            "calibrate cal accepted",
            "analyse a accepted",
        ]
        * 3
    )


def test_repeats_end_with_the_table():
    table = [steady("cal", None)] * 3 + [steady("a", None)] * 2
    assert len(night(CALIBRATE, analyse(), repeat=99, table=table * 2).told) == 4


@pytest.mark.parametrize(
    ("retries", "statuses"),
    [
        (0, "rejected skipped"),
        (1, "rejected rejected skipped"),
        (5, "rejected rejected accepted accepted"),
    ],
)
def test_a_rejected_calibration_is_retried(retries, statuses):
    run = night(CALIBRATE, analyse(), gc=unsteady("cal", 12), calibration_retries=retries)
    assert [outcome.status for _, outcome in run.results] == statuses.split()


def test_a_rejected_calibration_may_end_the_run():
    keys = {"calibration_retries": 1, "on_rejected_calibration": "stop", "repeat": 2}
    run = night(CALIBRATE, analyse(), CALIBRATE, gc=unsteady("cal", 12), **keys)
    assert run.told == ["calibrate cal rejected"] * 2
    assert [(each.step.do, each.planned) for each in run.end.skipped] == [
        ("analyse", 1),
        ("calibrate", 2),
    ]
    assert steps_ahead(run.plan, run.cursor) == []


@pytest.mark.parametrize(("pause", "calibrations"), [("22 h", 1), ("23 h", 2), ("3 d", 2)])
def test_it_recalibrates_by_itself_shortly_before_that_is_due(pause, calibrations):
    run = night(analyse(), wait(pause), analyse("b"), recalibrate_with="cal")
    assert run.told.count("calibrate cal accepted") == calibrations
    assert {outcome.status for _, outcome in run.results} == {"accepted"}


@pytest.mark.parametrize("failing", ["cal", "check"])
def test_it_does_not_recalibrate_its_way_past_a_failure(failing):
    run = night(CONTROL, analyse(), analyse("b"), gc=unsteady(failing, 99), recalibrate_with="cal")
    assert [step.do for step, _ in run.results].count("calibrate") == 1
    assert run.told[-2:] == ["analyse a skipped", "analyse b skipped"]


def test_a_sample_whose_calibration_lapsed_in_a_pause_is_taken_again():
    pauses = iter([30 * HOUR])

    def gc(name, at):
        return steady(name, at + next(pauses, 0 * HOUR) if name == "a" else at)

    assert night(CALIBRATE, analyse(), gc=gc, recalibrate_with="cal").told == [
        "calibrate cal accepted",
        "analyse a skipped",
        "calibrate cal accepted",
        "analyse a accepted",
    ]


EARLY = analyse(calibrate_after=True)


def test_the_calibration_may_follow_the_sample():
    run = night(EARLY, analyse("b", calibrate_after=True), CALIBRATE, CONTROL, gc=unsteady("a", 1))
    assert run.injected == ["a", "a", "b", "b", "cal", "cal", "cal", "a", "check", "check"]
    assert run.told[:3] == ["calibrate cal accepted", "analyse a accepted", "analyse b accepted"]
    outcome = run.results[1][1]
    assert (outcome.used, outcome.basis[0].ref.step) == ((2, 3), 3)
    assert "calibrated-after-sample" in codes(outcome)


def test_an_early_sample_waits_for_all_mixtures_and_retries():
    setup = setup_of(gases={"cal": gas({"ethane": 4}), "rest": gas({"propane": 1})})
    steps = (EARLY, CALIBRATE, {"do": "calibrate", "gas": "rest"})
    run = night(*steps, setup=setup, gc=unsteady("cal", 6), calibration_retries=1)
    assert run.told[-2:] == ["calibrate rest accepted", "analyse a accepted"]


@pytest.mark.parametrize(
    "keys",
    [
        {"gc": unsteady("cal", 99)},
        {"gc": unsteady("cal", 99), "on_rejected_calibration": "stop"},
        {"gc": lambda name, at: None if name == "cal" else steady(name, at)},
        {"gc": lambda name, at: steady(name, at + 9 * HOUR if name == "cal" else at)},
    ],
    ids=["rejected", "stopped", "empty", "too late"],
)
def test_an_early_sample_is_skipped_if_no_calibration_follows_in_time(keys):
    assert night(EARLY, CALIBRATE, **keys).told[-1] == "analyse a skipped"


def test_a_monitor_cycles_its_streams_and_calibrates_daily():
    run = night(monitor(), analyse("after"))
    assert {outcome.status for _, outcome in run.results} == {"accepted"}
    readings = [(step, outcome) for step, outcome in run.results if step.do == "monitor"]
    assert {(outcome.injections, outcome.used) for _, outcome in readings} == {(1, (1,))}
    assert all(first != second for (first, _), (second, _) in pairwise(readings))
    # Three days hold 288 quarters of an hour.
    counts = Counter(run.injected)
    assert (counts["cal"], counts["a"] + counts["b"]) == (9, 279)
    assert len(run.cursor.model_dump_json()) < 400


def test_a_monitor_tries_a_failed_calibration_hourly():
    run = night(monitor("8 h"), gc=unsteady("cal", 12))
    assert run.told[:6] == [
        *["calibrate cal rejected", "wait 1 h accepted"] * 2,
        "calibrate cal accepted",
        "monitor a accepted",
    ]


def test_a_monitor_without_a_gas_ends_with_its_calibration():
    run = night(CALIBRATE, monitor(gas=None))
    assert [outcome.status for _, outcome in run.results][-2:] == ["accepted", "skipped"]
    assert run.now < NOON + 26 * HOUR


def test_under_method_v_a_monitor_checks_the_curve_and_ends_if_that_fails():
    lines = {"low": {"ethane": 6}, "high": {"ethane": 12}}
    setup = setup_of("V", ["ethane"], {name: gas(each) for name, each in lines.items()})

    def gc(name, at):
        drift = 1.2 if at > NOON + 40 * HOUR else 1
        return shot(name, {"ethane": lines.get(name, CAL)["ethane"] * drift}, at)

    run = night({"do": "curve", "gases": list(lines)}, monitor("9 d", "low"), setup=setup, gc=gc)
    checks = [outcome.status for step, outcome in run.results if step.do == "check-curve"]
    assert checks == ["accepted", "accepted", "rejected"]
    assert run.results[-1][1].status == "skipped"


def test_a_monitor_takes_a_table_in_time_order():
    order = ["b", "cal", "cal", "cal", "b", "b", "a", "cal", "cal", "cal", "a"]
    table = [steady(name, NOON + n * HOUR) for n, name in enumerate(order)]
    run = night(monitor("1 h"), table=table)
    assert run.injected == order
    assert [outcome.status for _, outcome in run.results] == ["skipped"] + ["accepted"] * 6


def test_a_monitor_takes_an_undated_table_in_turn():
    table = [steady(name, None) for name in ["cal"] * 6 + ["a"] * 3 + ["b"]]
    assert night(monitor(), table=table).injected == ["cal"] * 3 + ["a", "b", "a", "a"]


def test_an_expired_gas_does_not_hold_up_a_table():
    setup = setup_of(gases={"cal": gas(CAL, expires=(NOON - 48 * HOUR).date())})
    table = [steady(name, NOON + n * HOUR) for n, name in enumerate(["cal"] * 3 + ["a", "b"])]
    assert night(monitor(), table=table, setup=setup).injected == ["a", "b"]


def test_a_monitor_injection_that_lost_a_peak_is_rejected():
    run = night(
        monitor("1 h"), gc=lambda name, at: shot(name, CAL if name == "cal" else {"ethane": 4}, at)
    )
    assert run.told[1] == "monitor a rejected"


@pytest.mark.parametrize(
    ("steps", "keys", "certain"),
    [
        ((analyse(), analyse("b")), {}, "b"),
        ((analyse(), CONTROL), {}, "check"),
        ((analyse(),), {"repeat": 2}, "a"),
        ((monitor(),), {}, "b"),
        ((CONTROL, CALIBRATE), {}, "cal"),
        ((CALIBRATE, CALIBRATE), {}, "cal"),
        ((CALIBRATE, CALIBRATE), {"calibration_retries": 1}, None),
        ((CALIBRATE, analyse()), {}, None),
        ((CONTROL, analyse()), {}, None),
        ((analyse(), wait("1 h")), {}, None),
        ((analyse(),), {}, None),
    ],
)
def test_the_next_gas_is_named_only_if_certain(steps, keys, certain):
    plan, situation = (
        Plan(steps=steps, **keys),
        Bench(SETUP).calibrated(at=NOON).situation(now=NOON),
    )
    move, cursor = next_move(plan, Cursor(), situation)
    source = certain_source(plan, cursor, situation, move.step)
    assert (source and source.name) == certain


def test_no_gas_is_certain_as_the_calibration_lapses():
    plan = Plan(steps=[analyse(), analyse("b")])
    situation = Bench(SETUP).calibrated(at=NOON).situation(now=NOON + 24 * HOUR - MINUTE)
    move, cursor = next_move(plan, Cursor(), situation)
    assert certain_source(plan, cursor, situation, move.step) is None


def test_least_injections_are_those_of_a_night_without_repeats():
    run = night(CALIBRATE, analyse(), wait("1 h"), CONTROL)
    least = [source.name for step in run.plan.steps for source in least_injections(step, SETUP)]
    assert least == run.injected


def test_the_steps_ahead_are_bounded():
    plan = Plan(steps=[CALIBRATE, analyse()], repeat=10_000)
    _, cursor = next_move(plan, Cursor(), Bench(SETUP).situation())
    ahead = steps_ahead(plan, cursor)
    assert ([step.do for step in ahead[:2]], len(ahead)) == (["analyse", "calibrate"], 5000)


BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("keys", "begun", "until"),
    [
        ({"until": "06:00"}, "2026-11-02T12:00", "2026-11-03T05:00"),
        ({"until": "18:00"}, "2026-11-02T12:00", "2026-11-02T17:00"),
        ({"until": "06:00"}, "2026-10-24T12:00", "2026-10-25T05:00"),
        ({"duration": "1 d"}, "2026-10-24T12:00", "2026-10-25T12:00"),
        ({"until": "02:30"}, "2026-10-24T12:00", "2026-10-25T00:30"),
        ({"until": "02:30"}, "2026-10-25T00:45", "2026-10-25T01:30"),
        ({"until": "02:30"}, "2026-03-28T12:00", "2026-03-29T01:30"),
    ],
)
def test_a_wait_keeps_to_the_labs_clock_through_daylight_saving(keys, begun, until):
    begun_at, until = (datetime.fromisoformat(each).replace(tzinfo=UTC) for each in (begun, until))
    step, clock = WaitFor(**keys), {"begun_at": begun_at.astimezone(BERLIN), "zone": BERLIN}
    assert Bench().ask(step, now=until - MINUTE, **clock) == Wait(until)
    assert Bench().take(step, now=until, **clock).status == "accepted"
    assert Bench().take(step, now=begun_at, upcoming={}, **clock).status == "accepted"


def test_hourly_and_daily_means():
    bench = Bench().calibrated()
    start = datetime(2026, 10, 24, 21, 30, tzinfo=UTC)

    def result(hours, stream, ethane):
        outcome = bench.sample(*[{"ethane": ethane, "propane": 0.001}] * 5)
        return start + hours * HOUR, stream, outcome

    # 23:30 on the 24th in Berlin, then both hours that are called 02:00 on the 25th.
    results = [result(0, "a", 3), result(3, "a", 4), result(3.1, "b", 9), result(3.2, "a", 5)]
    results += [result(3.3, "a", None), result(4, "a", 6)]
    hourly = list(period_means(iter(results), "hour", BERLIN))
    assert [(m.start.isoformat()[11:], m.stream, m.accepted, m.left_out) for m in hourly] == [
        ("23:00:00+02:00", "a", 1, 0),
        ("02:00:00+02:00", "a", 2, 1),
        ("02:00:00+02:00", "b", 1, 0),
        ("02:00:00+01:00", "a", 1, 0),
    ]
    assert hourly[1].composition["ethane"].reported == "4.50 ± 0.18"
    daily = list(period_means(iter(results), "day", BERLIN, bench.setup.method))
    assert [m.composition["ethane"].x for m in daily] == pytest.approx([3, 5, 9])
    assert daily[1].composition["propane"].reported == "< 0.005"
    assert "below-range" in daily[1].flags
    assert daily[0].properties == results[0][2].properties


def test_the_same_planner_and_decision_serve_part_1():
    levels = {f"m{n}": {"ethane": 2.0 * n, "propane": 0.5 * n} for n in (1, 2, 3)}
    gases = {name: gas(lines) for name, lines in (levels | {"cal": CAL}).items()}
    setup, noise = (
        setup_of("iso6974", gases=gases, iso6974={"injections": 4}),
        cycle((0.999, 1.001)),
    )

    def gc(name, at):
        dose = next(noise)
        return shot(name, {each: x * dose for each, x in levels.get(name, CAL).items()}, at)

    primary = {
        "do": "primary",
        "gases": list(levels),
        "working_gas": "cal",
        "injections": {"m2": 6},
    }
    run = night(primary, CALIBRATE, wait("1 h"), analyse(injections=2), gc=gc, setup=setup)
    assert [outcome.status for _, outcome in run.results] == ["accepted"] * 4
    assert [
        s.name for step in run.plan.steps for s in least_injections(step, setup)
    ] == run.injected
    assert run.results[-1][1].composition["ethane"].x == pytest.approx(4, rel=1e-4)
    assert run.results[-1][1].properties


def test_a_stream_that_the_table_lacks_is_incomplete():
    run = night(monitor(), table=[steady(name, None) for name in ["cal"] * 3 + ["a"]])
    assert run.told == ["monitor b incomplete", "calibrate cal accepted", "monitor a accepted"]


def test_a_sample_put_aside_waits_for_every_gas_of_a_recalibration():
    setup = setup_of(gases={name: gas({name: x}) for name, x in CAL.items()})
    last = [{"do": "calibrate", "gas": name} for name in CAL]
    steps = analyse(calibrate_after=True), analyse("b"), *last
    run = night(*steps, setup=setup, recalibrate_with=list(CAL))
    assert run.told[2:4] == ["analyse a accepted", "analyse b accepted"]


def test_a_sample_put_aside_keeps_its_count_when_the_calibration_fails():
    run = night(analyse(calibrate_after=True), CALIBRATE, gc=unsteady("cal", 6))
    assert [(o.status, o.injections) for _, o in run.results] == [("rejected", 6), ("skipped", 2)]
