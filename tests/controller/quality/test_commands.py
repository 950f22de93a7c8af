import json
import shutil
from statistics import fmean, stdev

import pytest

from tests.controller.quality.lab import Lab
from tests.nights import CALIBRATE


@pytest.fixture(scope="module")
def twelve_days(tmp_path_factory):
    """On the last of them the calibration is 2 % off."""
    lab = Lab(tmp_path_factory.mktemp("lab"))
    lab.days(11).days(1, gain={"cal": 1.02, "check": 1.02}).process()
    return lab.folder


@pytest.fixture
def ask(twelve_days, tmp_path, gcpilot):
    station = shutil.copytree(twelve_days, tmp_path / "lab") / "station.toml"
    return lambda *words: gcpilot(*words, "--station", station)


def ethane(ask):
    document = json.loads(ask("charts", "--json", "--kind", "factor", "--component", "C2H6").out)
    (chart,) = document["charts"]
    return chart


def test_the_lab_sets_a_baseline_from_a_period(ask):
    assert "no lines yet: 10" in ask("charts").out
    period = ("--since", "2018-01-02", "--until", "2018-01-11")
    done = ask("baseline", *period, "--why", "[red]steady\x1b", "--operator", "Operator 1")
    assert "Baselines set: 10 of 10" in done.out
    chart = ethane(ask)
    values = [point["value"] for point in chart["points"][1:11]]
    centre, s = fmean(values), stdev(values)
    assert chart["baseline"]["warning"] == pytest.approx([centre - 2 * s, centre + 2 * s], 1e-9)
    assert (chart["baseline"]["who"], chart["baseline"]["points"]) == ("Operator 1", 10)
    assert chart["points"][-1]["marks"] == ["action"]
    shown = ask("charts").out
    assert "beyond an action line" in shown
    assert "[red]steady\ufffd" in shown
    assert "1:23" in ask("charts", "--points", "--last", 1).out
    assert ask("audit").status == 0


def test_an_outlier_stays_in_the_baseline_until_a_person_excludes_it(ask):
    assert "1:23 is an outlier by Grubbs' test" in ask("baseline", "--dry-run").out
    assert ethane(ask)["baseline"] is None
    ask("baseline", "--why", "first")
    assert ethane(ask)["baseline"]["points"] == 12
    revised = ask("baseline", "--why", "a leak", "--exclude", "1:23", "--last", 11)
    assert "1:23" not in revised.out
    assert (ethane(ask)["baseline"]["points"], ethane(ask)["baseline"]["why"]) == (11, "a leak")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("baseline", "needs a reason"),
        ("baseline --why x --last 9", "only 9 of the 10"),
        ("baseline --why x --since 2018-01-04", "only 9 of the 10"),
        ("baseline --why x --exclude 7:7", "7:7 is no point"),
        ("baseline --why x --exclude 7", "Write 12:1"),
        ("baseline --why x --gas other", "No chart has points"),
        ("charts --since 04.01.2018", "Write it as 2026-03-01"),
        ("charts --until 9999-12-31", "is no date"),
        ("charts --since 2018-02-01 --until 2018-01-01", "ends before it begins"),
        ("charts --component helium", "ethane, methane, nitrogen, propane in cal, check"),
        ("charts --run 99", "99"),
    ],
)
def test_bad_input_is_refused_with_its_cure(ask, words, told):
    refused = ask(*words.split())
    assert (refused.status, told in refused.err) == (2, True)


def test_process_tells_its_alarms_and_keeps_them(tmp_path, gcpilot):
    lab = Lab(tmp_path).days(1, [CALIBRATE]).days(1, [CALIBRATE], gain={"cal": 0.5})
    done = gcpilot("process", *lab.write(), "--json")
    assert "Alarm: Review of step 2. Factor of nitrogen (cal): +" in done.err
    assert [alarm["code"] for alarm in json.loads(done.out)["alarms"]] == ["factor-changed"]


def test_a_table_without_dates_is_on_no_chart(tmp_path, gcpilot):
    lab = Lab(tmp_path)
    arguments = lab.days(1).write()
    lines = arguments[2].read_text("utf-8").splitlines()
    arguments[2].write_text("\n".join(line.rpartition(",")[0] for line in lines), "utf-8")
    assert gcpilot("process", *arguments).status == 0
    assert lab.charts() == []
    assert "injected_at" in gcpilot("charts", "--station", lab.path).err


def test_the_warning_lines_must_lie_within_the_action_lines(tmp_path, gcpilot):
    lab = Lab(tmp_path, settings={"quality.warning_s": 3})
    assert "Widen action_s too" in gcpilot("charts", "--station", lab.path).err
