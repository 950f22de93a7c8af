import re
from xml.etree import ElementTree

import pytest

from controller.language import Language
from controller.reports.cells import beside_limit
from controller.reports.document import Plot, Series
from controller.reports.drawing import draw_plot
from sequences.outcome import Verdict
from sim.faults import Fault
from tests import nights
from tests.controller.reports.lab import (
    CAL,
    CALIBRATE,
    CALIBRATION,
    CONTROL,
    Commands,
    Lab,
    analyse,
    around,
    mixtures,
    scaled,
    series,
)


def test_the_calibration_record(day):
    (page,) = day.pages("--kind", "calibration")
    assert "Calibration: record No. 1/1" in page
    # K = x / 1000 x; the areas spread over 0.2 %, and 0.8 U / x is 3.23 % for ethane.
    assert "Ethane 3 0.03 1.00000e-03 0.20 3.23 within the limit" in page
    assert "Ethane 2997.00 3000.00 3003.00" in page


def test_a_rejected_calibration_has_no_factors_and_its_samples_say_why(lab):
    lab.process([CALIBRATE, analyse()], around("cal", CAL, 6, step=0.1))
    record = lab.text("--kind", "calibration")
    assert "Result rejected" in record
    assert "beyond the limit" in record
    assert "Factor K" not in record
    assert "Step skipped. No accepted calibration" in lab.text()


def test_a_run_without_samples_gives_its_records_by_default(lab):
    lab.process([CALIBRATE, CONTROL], [*CALIBRATION, *around("cal", scaled(CAL, 1.1), 2)])
    control = lab.text("--step", 2)
    assert "Trueness control: record No. 1/2" in control
    assert "Ethane 3 3.30 ± 0.13 0.300 0.133 beyond the limit" in control


def test_method_v_protocols(tmp_path):
    gases = mixtures(0.5, 1, 1.5, 2, 3)
    lab = Lab(tmp_path, gases, {"name": "V"})
    pair = {name: gases[name] for name in ("mix1", "mix5")}
    steps = [
        {"do": "linearity", "gases": list(gases)},
        {"do": "curve", "gases": list(pair)},
        {"do": "check-curve", "gas": "mix1"},
    ]
    lab.process(steps, [*series(gases, 5), *series(pair, 5), *around("mix1", pair["mix1"], 3)])
    assert "Ethane 1000.00 1.000000 within the limit" in lab.text("--step", 1)
    # Five areas 0.1 % apart have an RSD of 0.16 %; s_k at 1.5 % is 2.82, and twice that 5.64.
    assert "Ethane mix1 1.5 1500.00 0.16 2.82 1.5000 +0.00 5.64" in lab.text("--step", 2)
    assert lab.html("--step", 2).count("<svg") == 2 * len(CAL)
    assert len(lab.workbook("--step", 2).active._charts) == 2 * len(CAL)
    assert "Ethane 1.5 1.5000 0.00 7.90 within the limit" in lab.text("--step", 3)


@pytest.mark.parametrize(
    ("do", "bend", "expected"),
    [
        ("primary", 0, r"Ethane 1 \S+ 1\.00000e-03"),
        ("evaluate", 0.01, r"Ethane 2 \S+ 1\.00000e\+03 -1\.00000e\+01 .*Error of non-linearity"),
        ("primary", 0.09, r"Result rejected.*(no curve fits|the curve turns)"),
    ],
)
def test_part_1_protocols(tmp_path, do, bend, expected):
    gases = mixtures(0.3, 0.6, 1, 1.4, 1.8, 2.4, 3)
    lab = Lab(tmp_path, gases, {"name": "iso6974", "iso6974": {"injections": 3}})
    lab.process([{"do": do, "gases": list(gases)}], series(gases, 3), bend=bend)
    text = lab.text()
    assert re.search(expected, text)
    assert "Ethane: residuals" in text
    if "not signed off yet" in text:
        lab.gcpilot("sign-off", 1, "--operator", "QA")
    assert ("<dd>QA, 20" in lab.html()) == ("rejected" not in expected)


def test_a_night_fits_one_page_with_its_alarms_and_gas(tmp_path):
    lab = Commands(tmp_path)
    night = nights.Night(tmp_path, contents_cm3={"Well 12": 100}, faults=(Fault("export-missing"),))
    night.run()
    (page,) = lab.pages("--kind", "night", "--language", "en")
    purged = sum(one.intent.purge_cm3 or 0 for one in night.injections() if one.intent.gas == "cal")
    assert f"cal 3 1 {purged:.0f}" in page
    assert "Well 12 ran out" in page
    assert "Steps accepted 1 of 2" in page
    assert "void:" in lab.text("--kind", "calibration", "--language", "en")


def test_a_long_run_still_fits_one_page_and_shows_what_failed(lab):
    names = [f"Скважина {n} " + "длинное имя " * 5 + "конец" for n in range(30)]
    injections = [one for name in names[:-1] for one in around(name, CAL, 2)]
    lab.process([CALIBRATE, *map(analyse, names)], [*CALIBRATION, *injections])
    (page,) = lab.pages("--kind", "night", "--language", "ru")
    assert re.search("Скважина 29 .* шаг не завершён", page)


def test_the_control_charts_show_their_lines_and_the_point_beyond_them(lab):
    def calibrations(*factors):
        injections = [one for f in factors for one in around("cal", scaled(CAL, 1 / f), 3)]
        lab.process([CALIBRATE] * len(factors), injections)

    calibrations(*[0.999, 1.001] * 5)
    assert "The lab has not set them yet" in lab.text("--kind", "charts")
    lab.gcpilot("baseline", "--why", "A quiet week", "--operator", "QA")
    calibrations(1.02)
    text = lab.text("--kind", "charts", run=2)
    assert "by QA. Reason: A quiet week" in text
    # Ten factors 0.1 % off 0.001 have s = 1e-6 x sqrt(10 / 9).
    assert "Ethane (cal) 11 0.0010200 0.0010000 1.1e-06 1" in text
    assert "2/1 Ethane (cal) 0.0010200 beyond an action line" in text
    assert len(lab.workbook("--kind", "charts").active._charts) == len(CAL)


def test_a_value_just_over_its_limit_never_prints_as_equal_to_it():
    verdict = Verdict(rule="repeatability", clause="10.6", passed=False, value=0.17702, limit=0.177)
    assert [cell.text for cell in beside_limit(Language(), verdict)] == ["0.17702", "0.17700"]


@pytest.mark.parametrize("points", [[], [(0, 0)], [(1, 5e-9), (2, 5e-9)], [(-1e12, 1), (1e12, 2)]])
def test_any_points_give_a_drawing_that_holds_them(points):
    svg = ElementTree.fromstring(
        draw_plot(Plot("<a>\x00", "x", "y", [Series(points)]), Language(), 2)
    )
    dots = [(float(e.get("cx")), float(e.get("cy"))) for e in svg if e.tag.endswith("circle")]
    assert len(dots) == len(points)
    assert all(0 < x < 340 and 0 < y < 165 for x, y in dots)
