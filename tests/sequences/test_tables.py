"""The standard's tables and formulas against values worked out on paper."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sequences.gas import Gas
from sequences.metrology import certificates, mixture_tables, table1
from sequences.metrology.correction import q_factor
from sequences.metrology.limits import at_least, at_most
from sequences.metrology.rounding import reported, rounded
from tests.sequences.bench import fixed, gas, setup_of

# Component, top of range, and U at x = 0.02 under A, B and V.
TABLE_1 = [
    ("ethane", 15, 0.00106, 0.0021, 0.0018),
    ("propane", 6, 0.00144, 0.0024, 0.0022),
    ("isobutane", 4, 0.00144, 0.0024, 0.0022),
    ("n-butane", 4, 0.00144, 0.0024, 0.0022),
    ("isopentane", 2, 0.00144, 0.0024, 0.0023),
    ("n-pentane", 2, 0.00144, 0.0024, 0.0023),
    ("neopentane", 0.05, 0.00144, 0.0024, 0.0028),
    ("hexanes", 1, 0.00144, None, 0.0022),
    ("C6+", 1.5, None, 0.003, 0.0037),
    ("heptanes", 0.25, 0.00144, None, 0.0031),
    ("octanes", 0.05, 0.00182, None, 0.0034),
    ("benzene", 0.05, 0.00182, None, 0.0034),
    ("toluene", 0.05, 0.00182, None, 0.0034),
    ("carbon-dioxide", 10, 0.0024, 0.0024, 0.0041),
    ("helium", 0.5, 0.00144, 0.0024, 0.0026),
    ("hydrogen", 0.5, 0.00144, 0.0024, 0.0026),
    ("oxygen", 2, 0.0024, 0.0024, 0.0031),
    ("nitrogen", 15, 0.0021, 0.0021, 0.0031),
    ("methanol", 0.05, 0.00182, 0.0024, 0.0031),
]


@pytest.mark.parametrize("line", TABLE_1, ids=lambda line: line[0])
def test_table_1(line):
    name, top, *uncertainties = line
    for method, U in zip("ABV", uncertainties, strict=True):
        row = table1.TABLE_1[method].get(name)
        assert (row is None) == (U is None)
        if row:
            finer = method == "A" and name not in ("carbon-dioxide", "oxygen", "nitrogen")
            bottom = 0.001 if finer else 0.005
            assert row.uncertainty(0.02) == pytest.approx(U)
            sides = [row.side(x) for x in (bottom * 0.9999, bottom, top, top * 1.0001)]
            assert sides == ["below", "inside", "inside", "above"]


@pytest.mark.parametrize(
    ("method", "name", "x", "U"),
    [
        ("A", "methane", 90, 0.083),
        ("B", "methane", 40, 0.198),
        ("V", "methane", 90, 0.54),
        ("V", "carbon-dioxide", 0.025, 0.005),
        ("V", "carbon-dioxide", 0.026, 0.00482),
        ("V", "oxygen", 0.025, 0.00365),
        ("V", "oxygen", 0.026, 0.00382),
        ("V", "nitrogen", 0.025, 0.00365),
        ("V", "nitrogen", 0.026, 0.00354),
        ("B", "propane", 0, 0.0015),
        ("B", "propane", 10, 0.6012),
    ],
)
def test_table_1_for_methane_split_ranges_and_beyond_the_ends(method, name, x, U):
    assert table1.TABLE_1[method][name].uncertainty(x) == pytest.approx(U)


def test_method_b_may_take_method_a_below_its_own_range():
    method = setup_of(use_method_a_range=True).method
    propane = table1.row(method, "propane")
    found = [propane.uncertainty(x) for x in (0, 0.004, 0.005, 1)]
    assert found == pytest.approx([0.0003, 0.00048, 0.0015, 0.0612])
    bottoms = [table1.row(method, name).bottom for name in ("propane", "nitrogen", "C6+")]
    assert bottoms == [0.001, 0.005, 0.005]
    assert table1.row(method, "nitrogen").uncertainty(0) == pytest.approx(0.0015)


def test_q_in_its_three_forms():
    assert q_factor("pressure-temperature", 99, 25) == pytest.approx(29021.85 / 30210.04875)
    assert q_factor("pressure", 99, None) == pytest.approx(0.9770540340)
    assert q_factor("none", None, None) == 1


@pytest.mark.parametrize(
    "readings", [(None, 20), (100, None), (0, 20), (-1, 20), (100, -273.15), (float("nan"), 20)]
)
def test_q_needs_its_readings(readings):
    assert q_factor("pressure-temperature", *readings) is None


@pytest.mark.parametrize(
    ("x", "U", "text"),
    [
        (3.1204, 0.126116, "3.12 ± 0.13"),
        (0.12345, 0.0296, "0.123 ± 0.030"),
        (2.4311, 0.096, "2.43 ± 0.10"),
        (0.75, 0.03, "0.75 ± 0.03"),
        (0.125, 0.045, "0.13 ± 0.05"),
        (1.005, 0.05, "1.01 ± 0.05"),
        (0.01, 0.0034999999999999996, "0.010 ± 0.004"),
        (1.0, 0.029999999999999995, "1.00 ± 0.03"),
        (94.26, 0.5656, "94.3 ± 0.6"),
        (1234, 35, "1230 ± 40"),
        (0.00001, 0.0000002, "0.00001000 ± 0.00000020"),
        (-0.0001, 0.3, "0.0 ± 0.3"),
        (0.012, 0, "0.012 ± 0"),
    ],
)
def test_rounding(x, U, text):
    assert reported(x, U) == text


@given(st.floats(0, 100), st.floats(1e-6, 10))
def test_rounding_moves_a_value_by_half_its_last_place_at_most(x, U):
    value, uncertainty = rounded(x, U)
    places = len(value.partition(".")[2])
    assert places == len(uncertainty.partition(".")[2])
    assert abs(float(value) - x) <= 0.5001 * 10**-places


def test_a_value_on_its_limit_passes_despite_binary_rounding():
    assert at_most(0.1 + 0.2, 0.3)
    assert at_least(0.3, 0.1 + 0.2)
    assert not at_most(0.3000001, 0.3)
    assert not at_least(0.2999999, 0.3)


@pytest.mark.parametrize(
    ("xs", "allowed"),
    [
        ((0.00099, 15.01, 40), None),
        ((0.001, 0.01), (0.5, 3)),
        ((0.0101, 1), (0.5, 2)),
        ((1.01, 15), (0.5, 1.5)),
        ((40.01, 75), (0.8, 1.2)),
        ((75.01, 90), (0.9, 1.1)),
        ((90.01, 100), (0.95, 1.05)),
    ],
)
def test_table_2(xs, allowed):
    assert {mixture_tables.allowed_ratio(x) for x in xs} == {allowed}


def test_table_4():
    expected = {0.001: 15, 0.005: 15, 0.01: 10, 0.011: 9.56, 0.1: 6, 0.11: 5.67, 1: 3, 1.1: 2.868}
    expected |= {15: 1.2, 20: 1.2, 35: 0.428, 40: 0.428, 90: 0.113, 99: 0.0563, 99.9: 0.0563}
    assert {x: mixture_tables.allowed_rsd_percent(x) for x in expected} == pytest.approx(expected)


def test_table_b1_with_the_tolerances_of_preparation():
    spans = [end for span in mixture_tables.linearity_spans("ethane") for end in span]
    assert spans == pytest.approx(
        [0.0035, 0.0065, 0.0425, 0.0575, 0.93, 1.07, 4.75, 5.25, 14.7, 15.3]
    )


def test_every_component_of_method_v_has_its_mixtures():
    for name, row in table1.TABLE_1["V"].items():
        leaner, richer = mixture_tables.curve_spans(name, traces=False)
        assert row.bottom < leaner[0] < leaner[1] < richer[0] < richer[1] <= row.top
        assert len(mixture_tables.linearity_spans(name)) == 5


@pytest.mark.parametrize(
    ("method", "kind", "name", "x", "cap"),
    [
        ("A", "synthetic", "methane", 90, 0.042),
        ("B", "pipeline", "methane", 90, 0.102),
        ("V", "synthetic", "methane", 50, 0.18),
        ("V", "synthetic", "methane", 90, 0.1134),
        ("V", "synthetic", "methane", 98, 0.098),
        ("A", "synthetic", "ethane", 1, 0.02008),
        ("A", "pipeline", "propane", 1, 0.03008),
        ("A", "synthetic", "benzene", 0.01, 0.00048),
        ("B", "synthetic", "nitrogen", 1, 0.0204),
        ("B", "synthetic", "carbon-dioxide", 1, 0.0304),
        ("B", "synthetic", "C6+", 0.1, 0.00308),
        ("B", "pipeline", "C6+", 0.1, 0.0055),
    ],
)
def test_annex_v_caps(method, kind, name, x, cap):
    mixture = Gas(**gas({name: x}, kind=kind))
    found = certificates.uncertainty_cap(name, x, mixture, setup_of(method).method)
    assert found == pytest.approx(cap)


HEAVY = {"n-hexane": 0.1, "n-heptane": 0.04, "benzene": 0.02}
AIR = {"nitrogen": 1.0, "oxygen": 0.2, "argon": 0.01}


@pytest.mark.parametrize(
    ("method", "lines", "measured", "unmeasured"),
    [
        ({"components": ["C6+"]}, HEAVY, {"C6+": 0.16}, {}),
        ({"components": ["C6+"]}, HEAVY | {"C6+": 0.17, "C6+*": 0.2}, {"C6+": 0.17}, {}),
        ({"components": ["hexanes", "heptanes"]}, HEAVY, {"hexanes": 0.1, "heptanes": 0.06}, {}),
        (
            {"components": ["heptanes", "benzene"]},
            HEAVY | {"C6+": 0.16},
            {"heptanes": 0.04, "benzene": 0.02},
            {"n-hexane": 0.1},
        ),
        ({"components": ["hexanes"]}, {"hexanes": 0.3, "n-hexane": 0.1}, {"hexanes": 0.3}, {}),
        ({"components": ["heptanes"]}, {"benzene": 0.02}, {}, {"benzene": 0.02}),
        ({"components": ["nitrogen"]}, AIR, {"nitrogen": 1}, {"oxygen": 0.2, "argon": 0.01}),
        ({"components": ["nitrogen", "oxygen"]}, AIR, {"nitrogen": 1, "oxygen": 0.21}, {}),
        (
            {"components": ["oxygen"], "fixed": {"argon": fixed(0.01)}},
            AIR,
            {"oxygen": 0.2},
            {"nitrogen": 1, "argon": 0.01},
        ),
        (
            {"components": ["nitrogen"], "nitrogen_includes_oxygen": True},
            AIR,
            {"nitrogen": 1.21},
            {},
        ),
        ({"components": {"nitrogen": {"peak": "N2+O2"}}}, AIR, {"nitrogen": 1.21}, {}),
        ({"components": ["ethane"]}, {"ethane": 0, "helium": 0, "methane": 100}, {}, {}),
    ],
)
def test_each_line_of_a_certificate_counts_once(method, lines, measured, unmeasured):
    rules, mixture = setup_of(**method).method, Gas(**gas(lines))
    found = certificates.certified_amounts(mixture, rules)
    assert {name: line.x for name, line in found.items()} == pytest.approx(measured)
    rest = certificates.unmeasured_amounts(mixture, rules)
    assert {name: line.x for name, line in rest.items()} == unmeasured
