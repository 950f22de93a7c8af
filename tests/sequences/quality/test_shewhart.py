"""Lines, run rules and warning signs, each just inside and just outside; and what is news."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from sequences.quality.chart import Baseline, Chart, Point, Subject
from sequences.quality.finding import alarm_of
from sequences.quality.shewhart import centre_and_s, lines_at, marked
from sequences.quality.signals import chart_findings


def day(number):
    return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(number)


LINES = Baseline(100, 1, (98, 102), (97, 103), 10, day(-10), day(-1), day(-1), "a", "b", day(-1))


def judged(values, kind="factor", lines=(LINES,), repairs=(), **facts):
    points = [Point(day(n), value, n, 1, **facts) for n, value in enumerate(values)]
    return marked(kind, points, lines, repairs)


def last_marks(*arguments, **keys):
    return judged(*arguments, **keys)[-1].marks


def alarms(*series):
    """By day, the code of each alarm; a series for each component."""
    charts = {Subject("factor", f"c{n}", "cal"): judged(its) for n, its in enumerate(series)}
    found = {}
    for index in range(len(series[0])):
        findings = list(chart_findings({of: its[: index + 1] for of, its in charts.items()}))
        if alarm := alarm_of(1, findings):
            found[index] = alarm[0]
    return found


def test_the_lines_of_annex_h():
    # The squares of the deviations from 5.5 add up to 82.5, and 82.5 / 9 = 3.02765².
    centre, s = centre_and_s("factor", range(1, 11))
    assert (centre, s) == pytest.approx((5.5, 3.02765), abs=1e-5)
    assert lines_at(10, 0.5, 3) == lines_at(10, 0.5, 3, least=1.4) == (8.5, 11.5)
    assert lines_at(10, 0.5, 3, least=2) == (8, 12)


def test_rounded_retention_times_still_give_lines():
    assert centre_and_s("retention", [61.2] * 10) == pytest.approx((61.2, 0.06))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("off", "marks"), [(2, ()), (2.01, ("warning",)), (3, ("warning",)), (3.01, ("action",))]
)
def test_a_point_against_the_lines(off, marks, side):
    assert last_marks([100 + side * off]) == marks


@pytest.mark.parametrize(
    ("values", "marks"),
    [
        ([101.1] * 9, ("run",)),
        ([98.9] * 9, ("run",)),
        ([99.9] + [101.5] * 8, ()),
        ([101.5] * 4 + [100] + [101.5] * 4, ()),
        ([100.9] * 9, ()),
    ],
)
def test_nine_points_on_one_side(values, marks):
    assert last_marks(values) == marks


@pytest.mark.parametrize(
    ("steps", "marks"),
    [([1] * 6, ("trend",)), ([-1] * 6, ("trend",)), ([-1] + [1] * 5, ()), ([1, 1, 0, 1, 1, 1], ())],
)
def test_six_steps_in_one_direction_need_no_baseline(steps, marks):
    values = [100 + sum(steps[:n]) / 1000 for n in range(len(steps) + 1)]
    assert last_marks(values, lines=(), tolerance=4) == marks


@pytest.mark.parametrize(("tolerance", "marks"), [(59, ("trend",)), (61, ())])
def test_a_controls_trend_counts_from_a_tenth_of_u(tolerance, marks):
    assert last_marks(range(100, 107), "control", (), tolerance=tolerance) == marks


@pytest.mark.parametrize(
    ("value", "marks"), [(130, ()), (130.1, ("changed",)), (70, ()), (69.9, ("changed",))]
)
def test_thirty_percent_from_the_first_calibration(value, marks):
    assert last_marks([100, 120, value], lines=()) == marks
    assert last_marks([100, 120, value], "control", ()) == ()


def test_nothing_carries_over_a_repair():
    values = [100, 100.1, 100.2, 100.3, 100.4, 100.5, 150, 196]
    points = judged(values, repairs=[day(5.5)])
    assert [point.marks for point in points[-2:]] == [("repair",), ("changed",)]
    assert [point.baseline for point in points[-3:]] == [LINES, None, None]


def test_a_point_is_judged_by_the_lines_of_its_time():
    later = replace(LINES, centre=110, warning=(108, 112), action=(107, 113), first=day(1))
    points = judged([100, 110, 100], lines=(LINES, later))
    assert [point.marks for point in points] == [(), (), ("action",)]


@pytest.mark.parametrize(
    ("rests_on", "since", "due"),
    [(10, 14, None), (10, 15, 25), (10, 40, 50), (25, 24, None), (25, 25, 50), (50, 99, None)],
)
def test_a_revision_is_due_after_25_and_50_points(rests_on, since, due):
    points = tuple(judged([100] * since))
    chart = Chart(Subject("factor", "ethane", "cal"), points, replace(LINES, points=rests_on))
    assert chart.revision_due == due


def test_a_warning_line_raises_no_alarm():
    assert alarms([102.5, 102.5, 97.5, 102.9]) == {}


def test_an_excursion_raises_one_alarm_unless_it_doubles():
    values = [104, 104, 102.5, 105, *[104] * 12, 110.1, 99, 104]
    assert alarms(values) == {0: "chart-action", 16: "chart-action", 18: "chart-action"}


def test_a_run_raises_one_alarm_though_components_join_it():
    assert alarms([101.5] * 30, [99] * 5 + [101.5] * 25) == {8: "chart-run"}


def test_another_components_excursion_hides_no_action_line():
    assert alarms([104] * 6, [100] * 5 + [104]) == {0: "chart-action", 5: "chart-action"}


def test_a_trend_that_stumbles_is_one_alarm():
    values = [99.5 + n / 50 - (n == 10) / 10 for n in range(30)]
    assert alarms(values) == {6: "chart-trend"}


def test_points_from_before_the_lines_were_set_have_told_nobody():
    points = judged([104, 104], lines=[replace(LINES, judges_after=day(0))])
    (finding,) = chart_findings({Subject("factor", "ethane", "cal"): points})
    assert "104 lies beyond the action line at 103" in str(finding.flag.text)
    assert finding.advice
