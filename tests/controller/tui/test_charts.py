"""The Charts screen."""

from datetime import UTC, datetime

import pytest

from controller.tui.charts.plot import Plot
from sequences.quality.chart import Baseline, Chart, Point, Subject
from tests.controller.tui.driving import at_the_screen
from tests.nights import CALIBRATE, Night

DAY = datetime(2027, 1, 14, tzinfo=UTC)
SUBJECT = Subject("retention", "ethane", "cal")


def drawn(points, baseline=None, cursor=0):
    plot = Plot(UTC)
    plot.chart, plot.cursor = Chart(SUBJECT, tuple(points), baseline), cursor
    return [line.plain for line in plot.draw(60, 10)]


def test_points_and_lines_stand_at_their_values_and_differ_in_shape():
    lines = Baseline(100, 1, (98, 102), (97, 103), 10, DAY, DAY, DAY, "", "", DAY)
    marks = {96: ("action",), 99: (), 101: ("new-cylinder",), 102.9: ("warning",), 104: ("action",)}
    rows = drawn([Point(DAY, value, 1, 1, marks=its) for value, its in marks.items()], lines)
    # Nine rows from 104 down to 96: one for each second.
    assert ["".join(filter("●◆!✗".__contains__, row)) for row in rows[:9]] == [
        *"✗!",
        "",
        "◆",
        "",
        "●",
        "",
        "",
        "✗",
    ]
    named = {n: row.split()[-1] for n, row in enumerate(rows[:9]) if row.rstrip()[-1].isalpha()}
    assert named == {1: "action", 2: "warning", 4: "centre", 6: "warning", 7: "action"}


@pytest.mark.parametrize("values", [[0], [5, 5], [*range(100)]])
def test_any_series_fits_and_shows_the_cursors_point(values):
    points = [Point(DAY, value, 1, 1, accepted=n > 0) for n, value in enumerate(values)]
    rows = drawn(points)
    assert max(map(len, rows)) <= 60
    assert "".join(rows).count("✗") == 1


@pytest.fixture
def charted(tmp_path):
    night = Night(
        tmp_path,
        [CALIBRATE],
        {"devices.gc.run_s": 60, "sampling.lines_cm3": 0.1},
        plan={"repeat": 3},
    )
    night.run()
    return night.station_path


async def test_from_a_chart_to_the_step_of_a_point(charted):
    async with at_the_screen(charted, sim=False) as anna:
        await anna.press("4")
        await anna.sees("Factor of", "no lines yet", "Run 1, step 3", "SIMULATED")
        await anna.press("left", "enter")
        await anna.sees("Run 1, step 2", "K = ")
