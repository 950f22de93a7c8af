"""Whole journeys against a real, detached runner."""

import sqlite3
import tomllib
from contextlib import closing
from datetime import date

from controller.runner.hold import StationHold
from controller.tui import launch
from tests.controller.tui.driving import at_the_screen
from tests.nights import CALIBRATE, DETECTOR, WELL, edit

NAME = "[bold]x Скважина :smile:"
BY_HAND = {
    f"devices.{role}": {"driver": "manual"}
    for role in ("selector", "injector", "flow", "shutoff", "barometer", "thermometer")
}


def stored(station, query):
    with closing(sqlite3.connect(station.with_name("lab.sqlite"))) as database:
        return database.execute(query).fetchall()


async def test_build_start_pause_and_abort(lab):
    station = lab(CALIBRATE)
    async with at_the_screen(station, speed=1) as anna:
        await anna.opens("2", "SequencePage")
        await anna.sees("3 injections")
        await anna.opens("n", "StepForm")
        await anna.type(NAME)
        await anna.press("enter")
        await anna.sees("5 injections", NAME)
        written = tomllib.loads(station.with_name("sequence.toml").read_text(encoding="utf-8"))
        assert written["steps"] == [CALIBRATE, {"do": "analyse", "sample": NAME, "position": 3}]

        await anna.starts("-Anna")
        await anna.sees("● open", "injection 1 of at most 6", "SIMULATED", "[bold]x Скважина")
        await anna.press("p")
        await anna.sees("‖ Paused", "○ closed")
        await anna.opens("5", "DevicesPage")
        await anna.press("m")
        await anna.sees("Not while a run holds the station", "VICI")
        assert anna.app.session.service is None

        # The same keys in the Russian layout.
        await anna.press("1", "к")
        await anna.sees("● open")
        await anna.opens("x", "Confirm")
        await anna.opens("enter", "RunPage")
        assert anna.glance.alive
        await anna.confirms("x")
        await anna.sees("Halted", "Aborted by the operator")
        await anna.until(lambda: len(stored(station, "select * from requests")) == 3)
    assert not StationHold(station, simulated=True).is_held()
    assert stored(station, "select kind, who from requests") == [
        (kind, "-Anna") for kind in ("pause", "resume", "abort")
    ]


async def test_an_alarm_stays_on_every_screen_until_it_is_acknowledged(lab):
    station = lab(CALIBRATE, WELL, settings=DETECTOR)
    async with at_the_screen(station, speed=120) as anna:
        await anna.starts()
        await anna.opens("f", "Pick")
        faults = anna.app.focused
        faults.highlighted = faults.get_option_index("gas-alarm")
        await anna.press("enter")
        await anna.sees("▲ ALARM", "The gas detector has tripped", "Held by the gas detector")
        tripped_at = anna.glance.pulse.at
        for key, page in zip("2345", ("Sequence", "Results", "Charts", "Devices"), strict=True):
            await anna.opens(key, f"{page}Page")
            await anna.sees("▲ ALARM", "SIMULATED")
        await anna.until(lambda: (anna.glance.pulse.at - tripped_at).total_seconds() > 150)
        assert anna.glance.state == "held"
        await anna.pilot.click(".alarm-key")
        await anna.sees_no("ALARM")
        await anna.reaches("running")
    assert stored(station, "select who from acknowledgements") == [("Anna",)]


async def test_quit_reattach_and_resume_a_runner_that_died(lab, monkeypatch):
    station, runners = lab(CALIBRATE, WELL), []
    popen = launch.subprocess.Popen

    def noted(*given, **named):
        runners.append(popen(*given, **named))
        return runners[-1]

    monkeypatch.setattr(launch.subprocess, "Popen", noted)
    async with at_the_screen(station, speed=1) as anna:
        await anna.starts()
        await anna.press("q")
    (runner,) = (each for each in runners if "controller" in each.args)

    async with at_the_screen(station, (160, 48)) as boris:
        await boris.sees("▶ Running", "Started by Anna", "Calibration: cal", "×1")
        assert boris.app.session.speed == 1
        boris.app.session.speed = 3000
        runner.kill()
        await boris.sees("Runner dead", "Press r to resume")

        edit(station, {"sampling.inject_s": 31})
        await boris.confirms("r")
        await boris.sees("The run was not started", "The settings have changed")
        edit(station, {"sampling.inject_s": 30})
        await boris.opens("escape", "RunPage")
        await boris.opens("r", "Confirm")
        await boris.sees("Look at the rig first")
        await boris.press("y")
        await boris.sees("Completed", "✓ accepted: 2")
    assert stored(station, "select count(*) from runs") == [(1,)]


async def test_a_manual_station_is_answered_on_the_run_screen(lab):
    station = lab(CALIBRATE, settings=BY_HAND | {"running.long_gap_s": 1e6})
    async with at_the_screen(station, speed=300) as anna:
        await anna.starts()

        async def is_asked(kind, order):
            # The log has the same words a moment before the prompt is up.
            await anna.until(lambda: getattr(anna.glance.pulse.prompt, "kind", "") == kind)
            await anna.sees(order, "Done (Enter)")

        for kind, order in {"connect": "? Connect cal", "purge": "? With the valve"}.items():
            await is_asked(kind, order)
            await anna.press("enter")
        await is_asked("readings", "P, kPa")
        await anna.opens("x", "Confirm")
        await anna.opens("escape", "RunPage")
        await anna.type("748")
        await anna.press("enter")
        await anna.sees("The pressure must be 81.3 to 105.3 kPa")
        await anna.type("99,7")
        await anna.press("enter")
        await anna.until(lambda: anna.app.focused.id == "temperature_c")
        await anna.press("2", "1", "enter")
        await is_asked("inject", "? Stop the flow")
        await anna.press("enter")
        await anna.sees("P 99.70 kPa", "t 21.0 °C", "q 0.9806")

        await anna.confirms("k")
        await anna.sees("Completed", "The operator skipped it")


async def test_a_start_needs_a_name_flushed_regulators_and_a_check_that_passed(lab):
    station = lab(CALIBRATE, settings={"gases.cal.expires": date(2020, 1, 1)})
    async with at_the_screen(station) as anna:
        await anna.opens("g", "StartDialog")
        await anna.sees("2020-01-01")
        await anna.press("enter")
        await anna.sees("Type your name")
        await anna.press("A", "enter")
        await anna.sees("Flush the regulators")
        await anna.press("enter", "enter", "enter")
        assert "[ ] Each newly" in anna.words
        await anna.press("space", "enter")
        await anna.sees("Mend what is marked")
    assert not StationHold(station, simulated=True).file("out").exists()
