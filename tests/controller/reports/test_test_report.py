import base64
import html
import re

import pytest

from tests.controller.reports.lab import (
    CAL,
    CALIBRATE,
    CALIBRATION,
    CONTROL,
    WELL,
    Lab,
    analyse,
    around,
    scaled,
)

PAIR = around("Well 12", WELL, 2)
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
MARKUP = '=1+1 <b>&amp; #panic("x") ] $ \\ *_{{7*7}} // @a'


def missing(text, *expected):
    return [each for each in expected if each not in text]


def cells(sheet):
    return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]


def test_it_holds_what_section_8_asks_for(day):
    assert not missing(
        day.pages("--step", 2)[0],
        *("Gas lab", "1 Example Street", "Date of issue", "Test report No. 1/2", "Well 12"),
        *("After the separator", "Date of sampling 2026-03-02", "S-204"),
        "2026-03-02 13:00 – 13:40 (UTC+03:00)",
        "GOST 31371.7-2020, method B (Б)",
        "2026-03-02 12:40, record 1/1; cal (cylinder D-5)",
        *("with k = 2", "Methane was found by difference", "Nitrogen does not include oxygen"),
        *("No correction for air", "source: Protocol 17, checked on 2026-03-02"),
        *("Performed by", "Approved by", "Page 1 of"),
    )


def test_the_injections_used_stand_beside_r_and_its_limit(day):
    text = day.pages("--step", 2)[0]
    # U = 0.04 x + 0.0013 = 0.126; the pair is x ± 0.5 %, so r = 0.031 against 1.4 U = 0.177.
    assert re.search(r"Ethane 3\.12 ± 0\.13 [\d.]+ [\d.]+ 3\.105 3\.136 0\.031 0\.177", text)
    assert re.search(r"Injection 2 x, % Injection 3 x, %", text)
    assert re.search(r"1 2026-03-02 13:00 [\d. ]+ not used 2 ", text)
    gross = day.result["steps"][1]["properties"]["gross_mj_m3"]
    assert f"by volume {gross['value']:.2f} ± {gross['U']:.2f}" in text


def test_the_budget_names_its_form_and_each_source(day):
    annex = day.pages("--step", 2)[1]
    assert not missing(annex, "Certificates", "whole covariance", "for information")


def test_russian_has_decimal_commas_and_no_english(day):
    text = day.text("--language", "ru")
    assert not missing(text, "Протокол испытаний № 1/2", "Этан 3,12 ± 0,13", "02.03.2026 13:00")
    operator = day.result["operator"]
    typed = f"Gas lab Example Street Well After the separator Protocol cal station {operator}"
    assert set(re.findall("[A-Za-z]{3,}", text)) <= {
        *re.findall(r"\w+", typed),
        "gcpilot",
        "UTC",
        "ISO",
    }


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_rejected_sample_gets_its_reason_and_no_composition(day, form):
    text = getattr(day, form)("--sample", "Скважина 7")
    assert not missing(text, "Скважина 7", "Result rejected. Injections 4, 5 differ")
    assert not re.search("±|Composition|Wobbe|Well 12", text)


def test_the_workbook_has_a_sheet_for_each_sample_and_real_numbers(day):
    book = day.workbook()
    assert book.sheetnames == ["1 Well 12", "2 Скважина 7"]
    row = next(row for row in book.worksheets[0].values if row[0] == "Ethane")
    assert row[1] == "3.12 ± 0.13"
    assert row[-2:] == pytest.approx((3.1204, 0.126116), rel=1e-5)


def test_every_flag_is_told_in_words_and_a_later_one_too(lab):
    lean = scaled(WELL, 0.1)
    run = lab.process(
        [CALIBRATE, analyse(), CONTROL],
        [*CALIBRATION, *around("Well 12", lean, 2), *around("cal", scaled(CAL, 1.2), 2)],
    )
    flags = run["steps"][1]["flags"]
    assert {"calibration-gas-mismatch", "below-range", "control-failed"} <= {
        f["code"] for f in flags
    }
    text = html.unescape(lab.html()).lower().replace("-", " ")
    assert not missing(text, *(flag["message"].lower().replace("-", " ") for flag in flags))
    assert not missing(lab.text(), "C6+ < 0.005", "record 1/3, cal: result rejected")


def test_a_revision_says_who_when_and_why(lab):
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, ("Well 12", scaled(WELL, 2)), *PAIR])
    lab.gcpilot("recalculate", 1, "--exclude", "2:1", "--operator", "QA", "--why", "A leak")
    text = lab.text()
    assert re.search(r"Replaces revision 1\. Made on [-\d]+ [:\d]+ by QA\. Reason: A leak", text)
    assert not missing(text, "Test report No. 1/2, revision 2", "Injection 1 was excluded")


def test_a_simulated_run_is_marked_on_every_page_whatever_the_template(tmp_path):
    lab = Lab(tmp_path, reporting={"templates": "forms"})
    lab.write("forms/test.typ.j2", "One #pagebreak() Two")
    lab.write("forms/test.html.j2", "<html><body>One</body></html>")
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR], simulated=True)
    pages = [*lab.pages(), *lab.pages("--kind", "calibration"), lab.html()]
    assert len(pages) == 4
    assert all("SIMULATED" in page for page in pages)
    assert all("SIMULATED" in sheet.oddHeader.center.text for sheet in lab.workbook())


def test_a_real_run_is_not(day):
    assert "SIMULATED" not in day.text()


def test_what_users_typed_stays_text(lab):
    step = analyse(MARKUP, sampling_point="=HYPERLINK(A1)\n- *b*", cylinder="x" * 300)
    lab.process([CALIBRATE, step], [*CALIBRATION, *around(MARKUP, WELL, 2)])
    assert not missing(lab.text(), MARKUP, "=HYPERLINK(A1) - *b*")
    page = lab.html()
    assert "<b>&amp;" not in page
    assert MARKUP in html.unescape(page)
    written = cells(lab.workbook().active)
    assert MARKUP in [cell.value for cell in written]
    assert {cell.data_type for cell in written} == {"s", "n"}


def test_the_html_needs_no_other_file(tmp_path):
    (tmp_path / "logo.png").write_bytes(PIXEL)
    lab = Lab(tmp_path, reporting={"logo": "logo.png"})
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    links = re.findall(r'(?:src|href)="([^"]*)"', lab.html())
    assert links == [f"data:image/png;base64,{base64.b64encode(PIXEL).decode()}"]
    assert "Well 12" in lab.text()
    assert len(lab.workbook().active._images) == 1
    (tmp_path / "logo.png").write_text("no picture")
    assert "not a PNG" in lab.refusal("report", 1, "--out", tmp_path / "r.pdf")


@pytest.fixture(scope="module")
def with_templates(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("forms"), reporting={"templates": "forms"})
    lab.write("forms/notes.txt", "")
    lab.process([CALIBRATE, analyse()], [*CALIBRATION, *PAIR])
    return lab


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("ending", "form"), [("typ", "text"), ("html", "html")])
def test_a_lab_replaces_a_block_of_the_template(with_templates, ending, form, encoding):
    source = (
        f'{{% extends "gcpilot/report.{ending}.j2" %}}\r\n{{% block letterhead %}}'
        "Форма 7: {{ result(section.step).components.ethane.reported }}{% endblock %}"
    )
    (with_templates.folder / f"forms/report.{ending}.j2").write_bytes(source.encode(encoding))
    text = getattr(with_templates, form)()
    assert not missing(text, "Форма 7: 3.12 ± 0.13", "Composition")
    assert "1 Example Street" not in text


@pytest.mark.parametrize(
    ("source", "told"),
    [
        (b"\n{% if %}", "report.typ.j2, line 2"),
        (b"\n\n{{ document.nothing }}", "report.typ.j2, line 3"),
        (b"{{ document.__class__.__mro__ }}", "unsafe"),
        (b"{{ image('absent.png') }}", "cannot be read"),
        (b"", "empty report"),
        (b"#nothing()", "unknown variable: nothing"),
        ("Форма".encode("cp1251"), "Save it as UTF-8"),
    ],
)
def test_a_broken_template_is_told_and_the_old_report_is_kept(with_templates, source, told):
    lab = with_templates
    (lab.folder / "forms/report.typ.j2").write_bytes(source)
    out = lab.write("out/report.pdf", "the earlier one")
    assert told in lab.refusal("report", 1, "--out", out)
    assert [path.read_text() for path in out.parent.iterdir()] == ["the earlier one"]


@pytest.mark.parametrize(
    ("arguments", "name", "told"),
    [
        ([1], "report.docx", ".pdf or .html or .xlsx"),
        ([1], "absent/report.pdf", "folder does not exist"),
        ([9], "report.pdf", "no run 9"),
        ([1, "--sample", "Well 13"], "report.pdf", "no step with that name"),
        ([1, "--step", 10**30], "report.pdf", "no step with that name"),
        ([1, "--kind", "night", "--step", 1], "report.pdf", "Leave out"),
    ],
)
def test_bad_requests_are_refused(day, arguments, name, told):
    assert told in day.refusal("report", *arguments, "--out", day.folder / name)


def test_another_station_cannot_put_its_name_on_a_run(lab):
    lab.process([CALIBRATE], CALIBRATION)
    other = Lab(lab.folder, name="other")
    assert "is of the station" in other.refusal("report", 1, "--out", lab.folder / "r.pdf")


def test_a_stream_gets_means_in_place_of_a_page_for_each_injection(lab):
    monitor = {"do": "monitor", "streams": [{"sample": "Inlet"}]}
    ethane = [3.0, 3.1, 3.2, 3.4, 3.5, 3.6]
    lab.process(
        [CALIBRATE, monitor], [*CALIBRATION, *[("Inlet", WELL | {"ethane": x}) for x in ethane]]
    )
    daily, hourly = lab.pages()
    assert not missing(daily, "Results accepted 6 of 6", "Ethane 3.30 ± 0.13")
    assert re.search(r"13:00 3 / 3 [\d.]+ 3\.10 .* 14:00 3 / 3 [\d.]+ 3\.50 ", hourly)
