"""The Run screen on a made-up moment, which no change to the simulator can move."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from controller.language import Language
from controller.runner.pulse import Pulse
from controller.tui import app, words
from controller.tui.glance import Glance, Story
from controller.tui.run.purge import trace
from controller.tui.run.spread import worst_first
from db.views import AlarmView, EventView, ResultView, RunView, StepView
from sequences.outcome import Outcome, Verdict
from sequences.phrase import Phrase
from sequences.steps import Analyse, Calibrate
from tests.controller.tui.driving import Operator, app_for, at_the_screen

BEGUN = datetime(2027, 1, 14, 18, tzinfo=UTC)
NAME = "[bold]x Скв. 7"


def at(minutes):
    return BEGUN + timedelta(minutes=minutes)


def as_typed(text):
    return Phrase(template="{text}", values={"text": text})


def spread(component, value, limit):
    facts = {"rule": "repeatability", "clause": "10.6", "component": component}
    return Verdict(passed=value <= limit, value=value, limit=limit, **facts)


def step(number, name, planned, outcome=None):
    result = outcome and ResultView(1, at(30), outcome, "", "", "")
    return StepView(7, number, number, name, planned, BEGUN, result)


LEAK = as_typed("Ethane differs by 0.31; \x1b[2J0.18 is allowed")
LIVE = Glance(
    loaded=True,
    alive=True,
    run=RunView(
        7,
        1,
        "",
        "live",
        True,
        "",
        "running",
        BEGUN,
        None,
        "Anna",
        "night.toml",
        "",
        "",
        "",
        {},
        1,
        None,
        None,
    ),
    pulse=Pulse(
        at=at(100),
        expected_end=at(175),
        sampling="purging",
        step=3,
        injection=3,
        at_most=5,
        verdicts=(
            spread("ethane", 0.02, 0.18),
            spread("C6+", 0.0061, 0.0047),
            spread("nitrogen", 0.041, 0.048),
        ),
        gas=NAME,
        position=4,
        shutoff_open=True,
        flow_cm3_min=49.8,
        flow_trace=[(second, 15 if 20 < second < 30 else 50) for second in range(60)],
        purged_volumes=12.5,
        pressure_kpa=99.67,
        temperature_c=22.1,
        q=0.9766,
    ),
    story=Story(
        steps=(
            step(1, "cal", Calibrate(gas="cal"), Outcome(status="accepted")),
            step(2, "Well 12", Analyse(sample="Well 12"), Outcome(status="rejected", reason=LEAK)),
            step(3, NAME, Analyse(sample=NAME)),
        ),
        counts={"accepted": 1, "rejected": 1, "incomplete": 1},
        ahead=(Analyse(sample="Plant inlet"),),
        events=(EventView(1, at(90), "alarm", LEAK, {}),),
    ),
    alarms=(AlarmView(1, 7, True, at(90), "analyse-rejected", LEAK),),
)
DEAD = replace(LIVE, alive=False, alarms=())


@pytest.fixture
def showing(lab, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)

    def station(glance):
        monkeypatch.setattr(app, "_lookout", lambda _session: SimpleNamespace(look=lambda: glance))
        return lab(settings={"lab.timezone": "UTC"})

    yield station
    words.speak(Language())


@pytest.mark.parametrize(("glance", "keys"), [(LIVE, ()), (DEAD, ("t",))], ids=["live", "dead"])
def test_snapshot(snap_compare, showing, glance, keys):
    async def settle(pilot):
        anna = Operator(pilot.app, pilot)
        await anna.sees("Plant inlet", "Ethane differs")
        await anna.press(*keys)
        await anna.until(lambda: pilot.app.current_theme.dark != bool(keys))
        await anna.sees_it_settle()

    assert snap_compare(app_for(showing(glance)), terminal_size=(80, 24), run_before=settle)


async def test_russian_fits_80_columns_and_users_text_stays_text(showing):
    async with at_the_screen(showing(LIVE), language="ru") as anna:
        await anna.sees("ИМИТАЦИЯ", "5 Приборы", "q Выход", "ввод 3, не более 5", "12,5 из 20")
        await anna.sees(NAME, "✗ C6+ 0,0061 > 0,0047", "q 0,9766")
        assert "\x1b" not in anna.screen


def test_a_reading_that_rounds_to_zero_has_no_sign():
    assert [words.number(each, ".1f") for each in (-0.04, -0.06)] == ["0.0", "-0.1"]


def test_the_worst_spread_is_the_one_nearest_its_own_limit():
    verdicts, _earlier = worst_first(LIVE)
    assert [each.component for each in verdicts] == ["C6+", "nitrogen", "ethane"]


@pytest.mark.parametrize("height", [3, 4, 9, 20])
def test_a_dip_of_one_reading_is_drawn_under_the_rule(height):
    points = [(second, 5 if second == 111 else 50) for second in range(240)]
    lines = [line.plain for line in trace(points, 1, 30, height)]
    ruled = next(row for row, line in enumerate(lines) if line.startswith(" 25┤"))
    drawn = [row for row, line in enumerate(lines) if any("⠀" < mark <= "⣿" for mark in line)]
    assert min(drawn) < ruled
    assert max(drawn) >= min(ruled + 1, height - 1)
