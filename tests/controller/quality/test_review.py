"""Days of tables go onto the charts, and the review tells what a lab must know."""

import json
from datetime import timedelta

import pytest

from controller.interventions import record_repair
from controller.quality.review import review_step
from controller.runner import aftercare
from db import reading
from tests.benchmarks.charts import appac_days, appac_lab
from tests.controller.quality.lab import FIRST_DAY, Lab
from tests.nights import CALIBRATE, CONTROL, Night

WELL = {"do": "analyse", "sample": "Well"}


def codes(alarms):
    return [alarm.code for alarm in alarms]


def flags(view):
    return [(flag.code, flag.component) for flag in view.result.outcome.flags]


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def lined(lab):
    assert lab.days(10, [CALIBRATE]).process() == []
    lab.set_baseline()
    return lab


def test_a_day_puts_its_means_on_the_charts(tmp_path, database_url):
    lab = Lab(tmp_path, settings={"database": database_url, "name": "GC 1"}, noise=0)
    lab.days(2).process()
    # The lab's area is 3000 x P / T, so A / q = 3000 x · 101.325 / 293.15.
    expected = {"factor": 293.15 / 101.325 / 3000, "retention": 80, "control": 3}
    for kind, value in expected.items():
        assert [point.value for point in lab.chart(kind).points] == pytest.approx([value] * 2)
    assert [(point.run, point.step) for point in lab.chart("control").points] == [(1, 2), (1, 4)]
    assert lab.chart("control").certified == 3
    assert len(lab.charts()) == 3 + 3 + 4
    assert codes(lab.days(1, [CALIBRATE], peaks={"ethane": (41, 1)}).process()) == ["peaks-merged"]
    lab.edit({"method.correction": "pressure"})
    lab.days(1).process()
    assert [point.run for point in lab.chart("factor").points] == [3]


def test_part_1_charts_the_routine_response(tmp_path):
    lab = Lab(tmp_path, settings={"method.name": "iso6974"}, noise=0.1)
    lab.days(1, [CALIBRATE | {"injections": 3}, CONTROL | {"injections": 2}]).process()
    (point,) = lab.chart("factor").points
    assert (point.value, point.tolerance / point.value) == pytest.approx((9.644e-4, 0.01), rel=1e-3)
    assert lab.chart("control").points[0].value == pytest.approx(3, rel=1e-3)


def test_method_v_charts_the_daily_check(tmp_path):
    lab = Lab(tmp_path, settings={"method.name": "V"}, noise=0)
    lab.certify("check", times=2)
    lab.step({"do": "curve", "gases": ["cal", "check"]}, gain={"check": 2}, injections=5)
    lab.day = 1
    lab.days(1, [{"do": "check-curve", "gas": "cal"}], gain={"cal": 1.01}).process()
    (point,) = lab.chart("factor").points
    assert point.value == pytest.approx(293.15 / 101.325 / 3000 / 1.01)


def test_a_shift_raises_one_alarm_and_flags_each_result(lined, gcpilot):
    (alarm,) = lined.days(3, [CALIBRATE], gain={"cal": 1.03}).process()
    assert alarm.code == "chart-action"
    assert "More findings of this kind: 2. Check the calibration gas" in str(alarm.text)
    assert all(("chart-action", "ethane") in flags(view) for view in lined.steps())
    assert gcpilot("audit", "--station", lined.path).status == 0


def test_reviewing_again_flags_nothing_twice(lined):
    (alarm,) = lined.days(1, [CALIBRATE], gain={"cal": 1.03}, peaks={"ethane": (41, 1)}).process()
    before = lined.steps()
    with lined.open() as (database, station):
        with database.reading() as connection:
            run = reading.get_run(connection, lined.run_id)
        assert review_step(database, station, run, 1) == [(alarm.code, alarm.text)]
    assert "merges" in str(alarm.text)
    assert lined.steps() == before


def test_the_lab_may_narrow_and_widen_the_lines(lined):
    # U of 3 % ethane is 0.1213, a fifth of which is 0.81 % of the factor.
    assert lined.days(1, [CALIBRATE], gain={"cal": 1.005}).process() == []
    chart = lined.chart("factor")
    assert chart.baseline.action[1] / chart.baseline.centre == pytest.approx(1.008087, abs=1e-6)
    assert chart.points[-1].marks == ("warning",)
    lined.edit({"quality.action_u": 0})
    assert lined.chart("factor").points[-1].marks == ("action",)
    lined.edit({"quality.warning_s": 50, "quality.action_s": 60})
    assert lined.chart("factor").points[-1].marks == ()


def test_a_new_calibration_cylinder_is_judged_by_the_old_lines(lined):
    lined.edit({"gases.cal.cylinder": "cal-2"})
    lined.certify("cal", times=1.03)
    (alarm,) = lined.days(1, [CALIBRATE]).process()
    assert "compare the certificate with its file" in str(alarm.text)
    assert lined.chart("factor").points[-1].marks == ("new-cylinder", "action")


def test_a_new_control_cylinder_has_its_own_chart_even_without_a_number(lab):
    lab.edit({"gases.check.cylinder": None})
    lab.days(1).process()
    lab.certify("check", times=1.2)
    lab.days(1, gain={"check": 1.2}).process()
    controls = [c for c in lab.charts() if c.subject.kind == "control"]
    assert [c.certified for c in controls if c.subject.component == "ethane"] == [3, 3.6]


def test_a_repair_ends_the_baseline(lined, gcpilot):
    with lined.open() as (database, station):
        record_repair(database, station, "tester", "a new detector", simulated=False)
    assert lined.chart("factor").baseline is None
    refused = gcpilot("baseline", "--why", "again", "--station", lined.path)
    assert "only 0 of the 10 points needed since the repair" in refused.err


def test_thirty_percent_is_from_the_first_calibration_however_few_are_read(lab):
    for gain in [1, *[0.85] * 11, 0.76, 0.76]:
        lab.days(1, [CALIBRATE], gain={"cal": gain})
    (alarm,) = lab.process()
    assert (alarm.code, alarm.text.values["number"]) == ("factor-changed", 13)
    assert [point.marks for point in lab.chart("factor", last=1).points] == [("changed",)]
    assert len(lab.chart("factor", since=FIRST_DAY + timedelta(10)).points) == 4


def test_a_table_processed_twice_counts_once_and_a_recalculation_shows(lab, gcpilot):
    arguments = lab.days(2, [CALIBRATE]).write()
    assert [gcpilot("process", *arguments).status for _ in range(2)] == [0, 0]
    before = lab.chart("factor").points
    assert [point.run for point in before] == [2, 2]
    lab.certify("cal", times=1.1)
    gcpilot("recalculate", 2, "--certificate", "cal", "--why", "typo", "--station", lab.path)
    assert lab.chart("factor").points[0].value == pytest.approx(1.1 * before[0].value)


def test_a_slow_drift_is_warned_of_before_the_control_fails(lab):
    """The calibration gas loses 0.3 % a day, which daily calibration cannot cure."""
    for day in range(14):
        lab.days(1, gain={"cal": 1 - 0.003 * day})
    alarms = lab.process()
    failed = next(view.number for view in lab.steps() if view.status == "rejected")
    assert (alarms[0].code, alarms[0].text.values["number"]) == ("chart-trend", 13)
    assert failed > 13 + 2 * 3


def test_a_worn_column_flags_every_sample_but_alarms_once(tmp_path):
    lab = Lab(tmp_path, settings={"method.components.propane.window_s": [110, 130]})
    worn = {"ethane": (41, 1), "propane": (129, 1)}
    lab.step(CALIBRATE)
    lab.step(WELL, 1, peaks=worn)
    (alarm,) = lab.process()
    assert "regenerate or replace the column" in str(alarm.text)
    lab.step(WELL, 2, peaks=worn)
    assert lab.process() == []
    assert {("peaks-merged", "nitrogen"), ("retention-at-edge", "propane")} <= {
        *flags(lab.steps()[0])
    }


def test_drifting_retention_times_raise_an_alarm(lined):
    (alarm,) = lined.days(1, [CALIBRATE], peaks={"ethane": (81, 1)}).process()
    assert "Retention time of ethane (cal): 81 lies beyond the action line" in str(alarm.text)


def test_a_wrong_correction_is_told_once(tmp_path):
    lab = Lab(tmp_path, settings={"method.correction": "none"})
    (alarm,) = lab.days(22, [CALIBRATE]).process()
    assert 'Set correction = "pressure-temperature"' in str(alarm.text)
    assert lab.days(1, [CALIBRATE]).process() == []
    assert ("wrong-correction", None) in flags(lab.steps()[0])


def test_real_areas_follow_the_barometer_in_a_way_that_no_correction_fits(shared, tmp_path):
    (days,) = appac_days(shared / "data/metrology/appac-pgc-tcd.csv.gz").values()
    lab, (alarm,) = appac_lab(tmp_path, days, "none")
    assert len(lab.chart("factor", "n-butane").points) == 50
    assert "No correction fits" in str(alarm.text)
    assert '"pressure" comes nearest' in str(alarm.text)


def test_a_simulated_night_is_reviewed_and_a_simulated_repair_has_its_place(tmp_path, gcpilot):
    night = Night(tmp_path, [CALIBRATE] * 7, drift_percent_per_day=20)
    assert [alarm["code"] for alarm in night.run()["alarms"]] == ["chart-trend"]
    station = ("--station", night.station_path)
    assert gcpilot("repair", "--sim", "--why", "cleaned", *station).status == 0
    shown = json.loads(gcpilot("charts", "--json", *station).out)
    assert shown["simulated"]
    assert [point["marks"] for point in shown["charts"][0]["points"]] == [[]] * 6 + [["trend"]]


def test_a_failed_review_holds_no_result_back(monkeypatch, lab):
    lab.days(1, [CALIBRATE]).process()
    delivered = []
    monkeypatch.setattr("controller.quality.review.review_step", lambda *_: 1 / 0)
    monkeypatch.setattr(aftercare, "deliver", lambda *what: delivered.append(what[2:]))
    with lab.open() as (database, station), database.reading() as connection:
        run = reading.get_run(connection, 1)
        with pytest.raises(ZeroDivisionError):
            aftercare.follow_up(database, station, run, 1)
    assert delivered == [(1, 1)]
