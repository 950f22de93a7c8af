import csv
import math

import GTC
import numpy as np
import pytest

from sequences.metrology.closure import normalise, reconcile
from sequences.metrology.grubbs import critical_value, find_outlier
from sequences.metrology.nonlinearity import nonlinearity, through_points
from sequences.metrology.response_factors import detector_named, tabulated_factor
from sequences.metrology.uncertain import (
    Input,
    Uncertain,
    covariance_matrix,
    measured,
    student_factor,
)


def known(name, value, u, dof=math.inf):
    return measured(value, u, Input(name, name, dof=dof))


def test_arithmetic_and_degrees_of_freedom_agree_with_gtc():
    def formula(a, b, c):
        return (100 - a * b) / (c + a) - b * 3

    given = [("a", 2.0, 0.1, 4), ("b", 5.0, 0.3, 9), ("c", 7.0, 0.2, math.inf)]
    ours = formula(*(known(*each) for each in given))
    theirs = formula(*(GTC.ureal(*each[1:]) for each in given))
    assert (ours.value, ours.u, ours.dof) == pytest.approx(
        (theirs.x, theirs.u, theirs.df), rel=1e-12
    )


@pytest.mark.parametrize(("dof", "k"), [(1, 13.97), (2, 4.53), (9, 2.32), (math.inf, 2)])
def test_coverage_factors_of_gum_table_g2(dof, k):
    assert student_factor(2, dof) == pytest.approx(k, abs=0.005)


def test_normalising_gives_the_correlations_of_iso_6976_example_3(shared):
    with (shared / "data/metrology/iso6976-example3-normalised.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    raw_u = [6.87533563e-4, 2.52547086e-4, 1.50798420e-4, 1.83830360e-5, 2.70398777e-5]
    raw_u += [6.16585224e-6, 8.61112822e-6, 3.55350847e-6, 7.32224992e-6]
    raw_u += [1.96785927e-4, 1.12767624e-4]
    raw = {
        row["component"]: known(row["component"], float(row["x"]), u)
        for row, u in zip(rows, raw_u, strict=True)
    }
    covariance = np.array(covariance_matrix(list(normalise(raw, Uncertain(1)).values())))
    u = np.sqrt(np.diag(covariance))
    assert [f"{each:.6f}" for each in u] == [row["ux"] for row in rows]
    printed = [[float(row[f"r:{name}"]) for name in raw] for row in rows]
    np.testing.assert_allclose(covariance / np.outer(u, u), printed, atol=5e-6)


def test_annex_b_solves_the_system_of_b21():
    dose = known("dose", 1, 0.002)
    raw = {
        "methane": known("a", 90.2, 0.1),
        "propane": known("b", 6.03, 0.02),
        "propane again": known("c", 5.96, 0.01) * dose,
        "butane": known("d", 3.97, 0.01) * dose,
    }
    sigma_inverse = np.linalg.inv(covariance_matrix(list(raw.values())))
    constraints = np.array([[0, 1, -1, 0], [1, 1, 0, 1]])
    a = np.block([[2 * sigma_inverse, constraints.T], [constraints, np.zeros((2, 2))]])
    h = [*(2 * sigma_inverse @ [x.value for x in raw.values()]), 0, 100]
    kept = [0, 1, 3]

    found = list(reconcile(raw, {"propane again": "propane"}, Uncertain(100)).fractions.values())
    assert [x.value for x in found] == pytest.approx(np.linalg.solve(a, h)[kept], rel=1e-10)
    expected = 2 * np.linalg.inv(a)[np.ix_(kept, kept)]
    np.testing.assert_allclose(covariance_matrix(found), expected, rtol=1e-7)


def test_annex_b_measures_the_misclosure_in_standard_deviations():
    raw = {"a": known("a", 60.5, 0.03), "b": known("b", 40, 0.04), "absent": Uncertain(0)}
    found = reconcile(raw, {}, Uncertain(100))
    assert (found.misclosure, found.limit) == pytest.approx((10, 3))
    assert found.fractions["absent"].value == 0


@pytest.mark.parametrize(
    ("n", "outlier", "straggler"), [(3, 1.155, 1.155), (6, 1.973, 1.887), (10, 2.482, 2.290)]
)
def test_grubbs_limits_of_iso_5725_2(n, outlier, straggler):
    assert (critical_value(n), critical_value(n, 0.05)) == pytest.approx(
        (outlier, straggler), abs=1e-3
    )


def test_grubbs_finds_only_a_value_that_stands_apart():
    values = [10.1, 9.9, 10.0, 10.2, 9.8, 10.0]
    assert find_outlier(values) is None
    assert find_outlier([*values[:2], 7, *values[2:]]).index == 2
    assert find_outlier([1, 100]) is None
    assert find_outlier([0.3] * 9 + [0.1 + 0.2]) is None


@pytest.mark.parametrize(
    ("component", "reference", "detector", "k", "u_percent"),
    [
        ("propane", "n-butane", "FID", 1.333, 2),
        ("heptanes", "propane", "FID", 0.429, 2),
        ("toluene", "n-butane", "FID", 0.571, 2),
        ("octanes", "propane", "FID", 0.375, 2),
        ("neopentane", "propane", "TCD", 0.75, 10),
        ("n-hexane", "propane", "TCD", 0.64, 10),
        ("neopentane", "isopentane", None, 1, 10),
    ],
)
def test_annex_d(component, reference, detector, k, u_percent):
    factor = tabulated_factor(component, reference, detector)
    assert (factor.K, factor.u_percent) == pytest.approx((k, u_percent), abs=5e-4)


@pytest.mark.parametrize(
    "asked",
    [("nitrogen", "propane", "FID"), ("octanes", "propane", "TCD"), ("C6+", "propane", None)],
)
def test_annex_d_is_not_stretched(asked):
    assert tabulated_factor(*asked) is None


def test_a_channel_may_tell_its_detector():
    channels = ["FID1 A", "ПИД-1", "tcd2 B", "ДТП", "Module A", None]
    assert [detector_named(each) for each in channels] == ["FID", "FID", "TCD", "TCD", None, None]


def test_the_error_of_a_parabola_over_a_range():
    # With y = x - c x² and the working gas at w, the error is c x (w - x) / (1 - c w).
    c, w = 0.01, 4
    found = nonlinearity(lambda x: Uncertain(x - c * x * x), w, 2, 8)
    error = np.polynomial.Polynomial([0, w, -1]) * c / (1 - c * w)
    mean = (error.integ()(8) - error.integ()(2)) / 6
    squares = ((error - mean) ** 2).integ()
    assert found.mean.value == pytest.approx(mean)
    assert found.spread == pytest.approx(math.sqrt((squares(8) - squares(2)) / 6), rel=1e-5)


def test_straight_pieces_start_at_the_origin_and_go_on_past_the_last_mixture():
    response = through_points([Uncertain(4), Uncertain(2)], [Uncertain(30), Uncertain(20)])
    assert [response(x).value for x in (0, 1, 3, 4, 6)] == pytest.approx([0, 10, 25, 30, 40])
