import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.tables import (
    MOLE_FRACTION,
    Column,
    TableError,
    TableHints,
    load_table,
    read_table,
    table,
)

COLUMNS = [
    Column("component", ("name", "компонент")),
    Column("x", ("mole fraction", "молярная доля"), "number", quantity=MOLE_FRACTION),
    Column("U", ("uncertainty",), "number"),
    Column("checked", ("дата",), "time", required=False),
]
CLEAN = "component,x,U\nethane,3.321,0.05\nn butane,0.25,0.004\n"
ROWS = [("ethane", 3.321, 0.05), ("n butane", 0.25, 0.004)]


def read(data, **hints):
    found = read_table(
        data.encode() if isinstance(data, str) else data, COLUMNS, TableHints(**hints)
    )
    found.raise_problems()
    return [(row.text("component"), row.number("x"), row.number("U")) for row in found]


def workbook(formats=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ,\xa0").replace("n b", "n \xa0b"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        CLEAN.replace("U\n", "U\n,-,-\n-----,---,---\n"),
        f"```csv\n{CLEAN}```\n",
        "sep=:\n" + CLEAN.replace(",", ":"),
        'Certificate 17; cylinder "D-1", x\n\n' + CLEAN + "# checked, and signed\n",
        CLEAN.replace("n butane", "component,x,U\nn butane"),
        CLEAN.replace("component,x,U", 'NAME,"Mole\nfraction (mol %)",u'),
        CLEAN.replace("component,x,U", "Компонент,Х,Uncertainty"),
        "u,note,U,x,component\n9,,0.05,3.321,ethane\n9,new,0.004,0.25,n butane",
        "component,x,U\n,ppm,\nethane,33210,0.05\nn butane,2500,0.004\n",
    ],
)
def test_text_as_people_save_it(text):
    assert read(text) == ROWS


def test_a_workbook_with_a_title_and_numbers_typed_as_text():
    rows = [["Certificate"], [], [None, "Component", "x", "U"], [None, *ROWS[0]]]
    assert read(workbook(gas=[*rows, [None, "n butane", "0,25", 0.004]])) == ROWS


def test_a_workbook_gives_what_its_cells_show():
    rows = [["component", "x", "U", "checked"], ["ethane", 0.03321, 1.234, datetime(2026, 3, 2)]]
    [row] = read_table(workbook({"B2": "0.000%", "C2": '0.0"%"'}, gas=rows), COLUMNS)
    assert (row.number("x"), row.number("U")) == (3.321, 1.234)
    assert row.optional_moment("checked") == datetime(2026, 3, 2)


def test_a_choice_of_sheets_is_never_made_silently():
    header = ["component", "x", "U"]
    data = workbook(old=[header, ROWS[0]], new=[header, ROWS[1]])
    with pytest.raises(TableError, match="several sheets"):
        read(data)
    assert read(data, sheet="New") == [ROWS[1]]


def test_the_caller_gets_units_titles_and_other_headings():
    found = read_table("Gas 7\ncomponent;x;U, % отн.;chekced\n".encode(), COLUMNS)
    assert (found.unit("U"), found.unit("x")) == ("% отн", None)
    assert (found.title, found.ignored, "checked" in found) == (("Gas 7",), ("chekced",), False)


def test_every_problem_is_told_at_once_with_its_place():
    found = read_table(b"component,x,U\n\nethane,3,321,0.05\npropane,abc,\nhelium,0,1\n", COLUMNS)
    for row in found:
        row.complain("x", "is zero", "Leave it out")
    assert [(p.row, p.column, p.value) for p in found.problems] == [
        (3, None, "ethane,3,321,0.05"),
        (4, "x", "abc"),
        (4, "U", ""),
        (5, "x", "0"),
    ]
    assert str(found.problems[-1]) == "row 5, column x: '0' is zero. Leave it out"


def test_a_flood_of_problems_is_counted():
    found = read_table(b"component,x,U\n" + b"ethane,1,1,9\n" * 250, COLUMNS)
    assert (len(found.problems), found.problems[-1].what) == (101, "and 150 more problems")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("", "the file is empty"),
        ("1,2,3\n", "no header was found"),
        ("componant,x,U\n", "no column component. If 'componant'"),
        ("component,x (%),x (ppm),U\n", "both mean x"),
        ('component,x,U,note\nethane,1,1,"new\npropane,1,1,\n', "row 2: a quotation mark"),
        (b"\xd0\xcf\x11\xe0 and so on", "old Excel"),
        (b"PK\x03\x04 and so on", "not an xlsx workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_what_is_no_such_table(data, said):
    with pytest.raises(TableError, match=said):
        read(data)


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300 * 2**20)
    with pytest.raises(TableError, match="300 MB, and the limit is 256 MB"):
        load_table(tmp_path / "huge.csv", COLUMNS)
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(TableError, match="more than 2 rows"):
        read(CLEAN)


WHOLE = [CLEAN.encode(), CLEAN.encode("utf-16"), workbook(gas=[["component", "x", "U"], *ROWS])]


@given(st.sampled_from(WHOLE), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4))
def test_damage_gives_rows_or_a_table_error(data, where, length, junk):
    at = int(where * len(data))
    try:
        rows = read(data[:at] + junk + data[at + length :])
    except TableError as error:
        rows = error.problems
    assert len(rows) <= 4
