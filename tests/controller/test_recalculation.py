import json

import pytest

from tests.by_hand import ANALYSE, CAL, CALIBRATE, CHECK, CONTROL, SAMPLE, Desk


@pytest.fixture
def desk(tmp_path, gcpilot, database_url):
    made = Desk(tmp_path / "lab", gcpilot, database_url)
    yield made
    assert json.loads(made("audit", "--json").out)["findings"] == []


def ethane(step):
    return step["components"]["ethane"]["x"]


def test_a_corrected_certificate_reaches_every_result_that_rests_on_it(desk):
    desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE)
    desk.process(ANALYSE, SAMPLE)
    desk.certify("cal", 4.2, 1.0)
    ended = desk(
        "recalculate", 1, "--certificate", "cal", "--why", "Typing slip", "--operator", "Ольга"
    )
    assert ended.status == 0
    assert "ethane: 3.00 ± 0.12 → 3.15 ± 0.13" in ended.out
    desk.process(ANALYSE, SAMPLE)
    assert [ethane(desk.steps(run)[-1]) for run in (1, 2, 3)] == pytest.approx([3.15] * 3)
    (step,) = desk.steps(1, "--step", 2)
    old, new = step["revisions"]
    assert (ethane(old), new["by"], new["because"]) == (pytest.approx(3.0), "Ольга", "Typing slip")


def test_a_dry_run_and_a_change_of_nothing_store_nothing(desk):
    desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE)
    assert "changes nothing" in desk("recalculate", 1, "--certificate", "cal", "--why", "x").err
    desk.certify("cal", 4.2, 1.0)
    assert "3.15" in desk("recalculate", 1, "--certificate", "cal", "--why", "x", "--dry-run").out
    assert [step["revision"] for step in desk.steps(1)] == [1, 1]


def test_only_what_is_named_is_taken_from_todays_files(desk):
    desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE)
    desk.certify("cal", 4.2, 1.0)
    water = '[method.fixed]\nwater = { x = 0.01, U = 0.001, source = "P", checked = 2026-03-01 }\n'
    text = desk.station.read_text("utf-8").replace("D-1", "D-2") + water
    desk.write("station.toml", text)
    assert "was cylinder D-1" in desk("recalculate", 1, "--certificate", "cal", "--why", "x").err
    desk("recalculate", 1, "--fixed", "--why", "Water was left out")
    step = desk.steps(1)[1]
    assert (ethane(step), step["components"]["methane"]["x"]) == pytest.approx((3.0, 96.19))


def test_an_injection_is_excluded_with_a_reason_and_taken_back(desk):
    desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE)
    assert desk("recalculate", 1, "--exclude", "2:3", "--why", "x").status == 2
    assert desk("recalculate", 1, "--exclude", "2:1", "--why", " ").status == 2
    assert desk("recalculate", 1, "--exclude", "2:1", "--why", "Air in the line").status == 1
    step = desk.steps(1)[1]
    assert (step["status"], "components" in step) == ("incomplete", False)
    desk("recalculate", 1, "--include", "2:1", "--why", "It was the other line")
    step = desk.steps(1)[1]
    assert (step["status"], step["revision"], ethane(step)) == ("accepted", 3, pytest.approx(3.0))


def test_a_corrected_peak_assignment(desk):
    swapped = [(gas, propane, ethane) for gas, ethane, propane in CAL + SAMPLE]
    desk.process(CALIBRATE + ANALYSE, swapped)
    assert ethane(desk.steps(1)[1]) == pytest.approx(3.2)
    text = desk.station.read_text("utf-8").replace("ethane = {}", 'ethane = { peak = "propane" }')
    desk.write("station.toml", text.replace("propane = {}", 'propane = { peak = "ethane" }'))
    assert desk("recalculate", 1, "--components", "--why", "Names swapped").status == 0
    (step,) = desk.steps(1, "--step", 2)
    assert ethane(step) == pytest.approx(3.0)
    assert step["raw"][0]["areas"]["ethane"] == 750


def test_a_controls_doubt_comes_and_goes_with_its_certificate(desk):
    desk.process(CALIBRATE + ANALYSE + CONTROL, CAL + SAMPLE + CHECK)
    for certified, status, flags in ((3.9, "rejected", ["control-failed"]), (3.6, "accepted", [])):
        desk.certify("check", certified, 0.9)
        desk("recalculate", 1, "--certificate", "check", "--why", "Reissued")
        _, sample, control = desk.steps(1)
        assert (control["status"], [flag["code"] for flag in sample["flags"]][1:]) == (
            status,
            flags,
        )


def test_a_repair_withdraws_the_calibration_and_no_recalculation_brings_it_back(desk):
    desk.process(CALIBRATE + ANALYSE, CAL + SAMPLE)
    assert "withdrawn" in desk("repair", "--why", "New column").out
    desk.certify("cal", 4.2, 1.0)
    assert desk("recalculate", 1, "--certificate", "cal", "--why", "Typing slip").status == 0
    desk.process(ANALYSE, SAMPLE)
    assert desk.steps(2)[0]["status"] == "skipped"
