"""The morning after: the summary, the search, and the way down to a peak."""

import asyncio
import shutil
from contextlib import contextmanager
from datetime import timedelta

import pytest
from pypdf import PdfReader

from controller.simulation import Fault
from controller.tui.words import comparison
from db.database import Database, StorageError
from db.search import Search, search_steps
from sequences.outcome import Verdict
from tests.controller.tui.driving import at_the_screen
from tests.nights import CALIBRATE, INLET, WELL, Night, edit

GOOD, UNSTABLE = "[bold]x 100%", "Скважина 7"


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    steps = [CALIBRATE, WELL | {"sample": GOOD}, INLET | {"sample": UNSTABLE}]
    faults = (Fault("export-missing", injection=4),)
    night = Night(tmp_path_factory.mktemp("night"), steps, unstable=(UNSTABLE,), faults=faults)
    night.run()
    return night


@pytest.fixture
def station(night, tmp_path):
    return shutil.copytree(night.station_path.parent, tmp_path / "lab") / "station.toml"


@pytest.mark.parametrize(
    ("search", "names"),
    [
        (Search(), [UNSTABLE, GOOD, "cal"]),
        (Search(text="сКВАЖ"), [UNSTABLE]),
        (Search(text="ж.на"), []),
        (Search(text="ж?на"), []),
        (Search(text="ж*7"), []),
        (Search(text="[с]к"), []),
        (Search(text="НА 7"), [UNSTABLE]),
        (Search(text="%"), [GOOD]),
        (Search(text="[BOLD]"), [GOOD]),
        (Search(statuses=("rejected", "incomplete")), [UNSTABLE]),
        (Search(run=2), []),
    ],
)
def test_search(night, search, names):
    with night.reading() as connection:
        assert [view.name for view in search_steps(connection, "station", search, 10)] == names


def test_search_by_time_and_by_pages(night):
    later = night.start + timedelta(minutes=10)
    with night.reading() as connection:
        first = search_steps(connection, "station", Search(since=later), 1)
        second = search_steps(connection, "station", Search(since=later), 9, first[-1])
        earlier = search_steps(connection, "station", Search(before=later), 9)
        assert [view.number for view in first + second + earlier] == [3, 2, 1]
        assert search_steps(connection, "another", Search(), 9) == []


def test_a_failed_value_never_reads_as_its_limit():
    verdict = Verdict(rule="repeatability", clause="11.4", passed=False, value=0.18003, limit=0.18)
    assert comparison(verdict) == ("0.18003", ">", "0.18000")


async def test_from_the_summary_down_to_the_calibration(station):
    async with at_the_screen(station) as anna:
        await anna.sees("✓ accepted: 2", "✗ rejected: 1", f"✗ 3. {UNSTABLE}:", "▲ ALARM")
        await anna.press("a", "3")
        await anna.sees(GOOD, "✗ rejected")
        await anna.press("f")
        await anna.sees_no(GOOD)
        await anna.press("f", "slash", *"bold", "enter")
        await anna.until(lambda: list(anna.app.screen.found) == ["1/2"])

        await anna.opens("enter", "DetailPage")
        await anna.sees(f"✓ accepted {GOOD}", "Methane", "by difference")
        await anna.press("right")
        await anna.sees("✗ void:", "export", "used in the result")
        await anna.press("down")
        await anna.sees("Area / q", "Ethane")
        await anna.press("right")
        await anna.sees("Difference r")
        await anna.press("right")
        await anna.sees("Shares of u²", "certificates")
        await anna.press("right")
        await anna.sees("D-10452")
        await anna.press("enter")
        await anna.sees("Run 1, step 1", "K = ")

        await anna.press("escape", "w")
        await anna.sees("Wrote")
    (report,) = station.with_name("reports").iterdir()
    assert report.name == "run-1-step-2.pdf"
    assert GOOD in PdfReader(report).pages[0].extract_text()


@pytest.fixture
def recalculated(station, gcpilot):
    edit(station, {"method.fixed.helium.x": 0.5})
    done = gcpilot("recalculate", 1, "--fixed", "--why", "[red]helium", "--station", station)
    assert done.status == 1, done.err  # One sample stays rejected.
    return station


async def test_a_revision_is_shown_with_what_it_changed(recalculated):
    async with at_the_screen(recalculated, (160, 48), language="ru") as anna:
        await anna.press("3")
        await anna.sees(GOOD, "↻")
        await anna.press("down", "enter")
        await anna.sees("Редакция 2", "[red]helium", "Редакции")
        await anna.press("left")
        await anna.sees("Гелий: 0,0120 ± 0,0010 → 0,5000 ± 0,0010")


async def test_a_page_built_ahead_reads_again_when_it_is_shown(station, gcpilot):
    async with at_the_screen(station) as anna:
        await anna.until(lambda: "devices" in anna.app._screen_stacks)
        await anna.until(lambda: anna.app.get_screen_stack("results")[0].found)
        edit(station, {"method.fixed.helium.x": 0.5})
        await asyncio.to_thread(
            gcpilot, "recalculate", 1, "--fixed", "--why", "helium", "--station", station
        )
        assert anna.app.session.service is None, "the devices were asked with no one looking"
        await anna.press("3")
        await anna.sees("↻")


async def test_a_first_visit_finds_the_cursor_on_the_newest_result(tmp_path):
    night = Night(tmp_path, [CALIBRATE])
    await asyncio.to_thread(night.run)
    async with at_the_screen(night.station_path) as anna:
        await anna.until(lambda: "results" in anna.app._screen_stacks)
        await anna.until(lambda: anna.app.get_screen_stack("results")[0].found)
        await asyncio.to_thread(night.run)
        await anna.press("3")
        await anna.sees("2/1")
        await anna.opens("enter", "DetailPage")
        await anna.sees("Run 2, step 1")


async def test_the_screen_outlives_a_database_that_is_away(station, monkeypatch):
    @contextmanager
    def unreachable(self):
        raise StorageError("lab.sqlite", "disk I/O error")
        yield

    async with at_the_screen(station) as anna:
        with monkeypatch.context() as outage:
            outage.setattr(Database, "reading", unreachable)
            await anna.sees("No database", "disk I/O error", "✓ accepted: 2")
            for key, page in zip("345", ("Results", "Charts", "Devices"), strict=True):
                await anna.opens(key, f"{page}Page")
            await anna.press("3")
        await anna.sees_no("No database")
        await anna.sees(GOOD)
