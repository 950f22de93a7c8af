from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.tables import (
    MOLE_FRACTION,
    PRESSURE,
    TEMPERATURE,
    TIME,
    Column,
    TableError,
    TableHints,
    is_relative,
    read_table,
)


def column(cells, kind="number", delimiter="\t", heading="v", quantity=None, **hints):
    text = "".join(f'n{delimiter}"{cell}"\n' for cell in [heading, *cells])
    columns = [Column("n"), Column("v", (), kind, quantity=quantity)]
    table = read_table(text.encode(), columns, TableHints(**hints))
    table.raise_problems()
    return [row.number("v") if kind == "number" else row.optional_moment("v") for row in table]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "12"], [1.234, 12]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "1234,567"], [1.234, 1234.567]),
        (["1 234,5", "1\xa0234", "1\u202f234\u202f567"], [1234.5, 1234, 1234567]),
        (["1'234.5", "12,34,567.5"], [1234.5, 1234567.5]),
        (["−2,5", "+1,5E-03", ",5"], [-2.5, 0.0015, 0.5]),
        (["0.25", "0,75"], [0.25, 0.75]),
    ],
)
def test_numbers(cells, values):
    assert column(cells) == values


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234"], ","),
        (["1,234"], ";"),
        (["1.234"], ";"),
        (["1,234", "0.5", "0,5"], "\t"),
        (["1.234", "26779,52"], ";"),
    ],
)
def test_what_is_ambiguous_is_refused(cells, delimiter):
    with pytest.raises(
        TableError, match=r"row 2, column v: '1.234' may mean 1.234 or 1234.*decimal"
    ):
        column(cells, delimiter=delimiter)


def test_a_setting_settles_it():
    assert (
        column(["1,234"], decimal=",") == column(["1.234"], delimiter=";", decimal=".") == [1.234]
    )
    assert column(["1,234"], decimal="point") == [1234]


def test_a_setting_for_other_files_does_not_spoil_a_clean_one():
    assert column(["1.234"], delimiter=",", decimal=",") == [1.234]
    assert column(["1.234", "0.5"], decimal=",") == [1.234, 0.5]


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_000", "1 2", "1,2,3", "<0.1", "5%", "٣"]
)
def test_what_is_no_number(cell):
    with pytest.raises(TableError, match="row 2, column v"):
        column([cell])


@given(
    st.lists(st.integers(0, 10**11), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", " .", "\0.", "\0,"]),
)
def test_a_number_is_read_rightly_or_refused(digits, places, signs):
    values = [number / 10**places for number in digits]
    swap = {ord(","): signs[0].strip("\0"), ord("."): signs[1]}
    cells = [f"{value:,.{places}f}".translate(swap) for value in values]
    try:
        assert column(cells, delimiter=";") == values
    except TableError:
        assert places in (0, 3)


@pytest.mark.parametrize(
    ("heading", "quantity", "cell", "value"),
    [
        ("v (hPa)", PRESSURE, "1013.25", 101.325),
        ("V, мм рт. ст.", PRESSURE, "760", 101.32501),
        ("v_mbar", PRESSURE, "1000", 100),
        ("v [psi]", PRESSURE, "14.6959", 101.32466),
        ("v in Pa", PRESSURE, "101325", 101.325),
        ("v, °С", TEMPERATURE, "20", 20),
        ("v / K", TEMPERATURE, "293.15", 20),
        ("v (°F)", TEMPERATURE, "68", 20),
        ("v, мин", TIME, "1,5", 90),
        ("v, млн⁻¹", MOLE_FRACTION, "120", 0.012),
        ("v (µmol/mol)", MOLE_FRACTION, "120", 0.012),
        ("v (mol/mol)", MOLE_FRACTION, "0.25", 25),
        ("v, % мол.", MOLE_FRACTION, "3,5 %", 3.5),
    ],
)
def test_units_in_headings(heading, quantity, cell, value):
    assert column([cell], heading=heading, quantity=quantity) == [pytest.approx(value, rel=1e-7)]


@pytest.mark.parametrize(
    ("heading", "quantity"), [("v (psig)", PRESSURE), ("v, % об.", MOLE_FRACTION)]
)
def test_another_quantity_is_refused(heading, quantity):
    with pytest.raises(TableError, match="no known unit"):
        column(["1"], heading=heading, quantity=quantity)


def test_relative_units():
    assert all(map(is_relative, ["% отн.", "отн. %", "rel. %", "% rel", "relative"]))
    assert not any(map(is_relative, ["%", "mol %", None]))


AFTERNOON = datetime(2026, 3, 17, 14, 5)


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        (cell, AFTERNOON)
        for cell in (
            "2026-03-17T14:05",
            "2026/3/17 14:05:00",
            "17.03.2026 14:05",
            "17.3.26. 14:05:00",
            "3/17/2026 2:05 PM",
            "17/03/2026 2:05:00 p.m.",
            "17-Mar-26, 14:05:00",
            "Tuesday, March 17th, 2026 2:05 PM",
            "17 марта 2026 г. 14:05",
            "20260317T140500",
        )
    ]
    + [
        ("2026-03-17", datetime(2026, 3, 17)),
        ("02.03.2026", datetime(2026, 3, 2)),
        ("3/3/2026 12:05 AM", datetime(2026, 3, 3, 0, 5)),
        ("2026-03-17T14:05:00.25Z", AFTERNOON.replace(microsecond=250000, tzinfo=UTC)),
        ("2026-03-17 14:05 -03:30", AFTERNOON.replace(tzinfo=timezone(-timedelta(hours=3.5)))),
    ],
)
def test_dates(cell, moment):
    assert column([cell], "time") == [moment]


def test_day_or_month_first():
    assert column(["02/03/2026", "13/03/2026"], "time")[0] == datetime(2026, 3, 2)
    assert column(["02/03/2026", "02/13/2026"], "time")[0] == datetime(2026, 2, 3)
    assert column(["02/03/2026"], "time", date_order="month-first") == [datetime(2026, 2, 3)]
    for cells in (["02/03/2026"], ["02/03/2026", "13/03/2026", "03/13/2026"]):
        with pytest.raises(TableError, match=r"row 2.*date_order"):
            column(cells, "time")


@pytest.mark.parametrize("cell", ["31.02.2026", "2026-03-17 25:00", "14:05", "12345", "1 Foo 2026"])
def test_what_is_no_date(cell):
    with pytest.raises(TableError, match="is not a date"):
        column([cell], "time")


def test_a_spreadsheets_day_numbers():
    assert column(["36892", "46098,5", "46344.5069444444"], "time") == [
        datetime(2001, 1, 1),
        datetime(2026, 3, 17, 12),
        datetime(2026, 11, 18, 12, 10),
    ]


def test_one_cause_is_not_told_for_every_row():
    with pytest.raises(TableError, match="and 20 more problems") as raised:
        column([f"02/03/2026 10:{minute:02}" for minute in range(30)], "time")
    assert len(raised.value.problems) == 11
