import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sequences.metrology.degree import choose, point_to_blame
from sequences.metrology.polynomial import Data, Polynomial, evaluate
from sequences.metrology.regression import generalised, ordinary, straight_line
from sequences.metrology.uncertain import Input, covariance_matrix, measured

LEVELS = [0.5, 1, 2, 4, 6, 8, 10]
WOBBLE = np.array([0.3, -0.8, 0.6, 0.9, -1.1, -0.2, 0.5])


@pytest.fixture(scope="module")
def cases(shared):
    return json.loads((shared / "data/metrology/gls-cases.json").read_text(encoding="utf-8"))


def data_of(case):
    return Data(case["x"], case["ux"], case["y"], case["uy"])


def read_off(polynomial, data, unknowns):
    def inputs(name, values, uncertainties):
        pairs = enumerate(zip(values, uncertainties, strict=True))
        return [measured(value, u, Input(name, name, i)) for i, (value, u) in pairs]

    b = polynomial.coefficients(inputs("x", data.x, data.u_x), inputs("y", data.y, data.u_y), "")
    return [evaluate(b, y) for y in inputs("unknown", *zip(*unknowns, strict=True))]


def on_curve(function, u_x=0.005, errors=0, y=LEVELS):
    y = np.array(y, dtype=float)
    x = function(y) + errors * u_x
    return Data(x.tolist(), [u_x] * len(y), y.tolist(), [1e-4] * len(y))


def test_every_case_agrees_with_its_reference(cases):
    listed = cases["cases"] + cases["cases_without_published_result"]
    assert len(listed) == 18
    for case in listed:
        data, reference = data_of(case), case["reference"]
        fit = generalised(data, case["degree"])
        off = (np.array(fit.polynomial.b) - reference["b"]) / reference["ub"]
        assert np.abs(off).max() < 1e-5, case["name"]
        np.testing.assert_allclose(fit.polynomial.covariance(data), reference["cov"], rtol=1e-5)
        assert fit.ssd == pytest.approx(reference["ssd"], rel=1e-8)
        assert fit.gamma == pytest.approx(reference["gamma"], rel=1e-5)


def test_the_printed_results_are_met_as_far_as_they_are_the_minimum(cases):
    for case in cases["cases"]:
        data, printed = data_of(case), case["expected"]
        fit = generalised(data, case["degree"])
        assert fit.ssd == pytest.approx(printed["ssd"], rel=0.06)
        if printed["gamma"]:
            assert fit.gamma == pytest.approx(printed["gamma"], abs=0.01)
        if printed["b"]:
            assert np.abs((np.array(fit.polynomial.b) - printed["b"]) / printed["ub"]).max() < 0.05
            assert np.sqrt(np.diag(fit.polynomial.covariance(data))) == pytest.approx(
                printed["ub"], rel=5e-4
            )


def test_unknowns_and_their_covariance(cases):
    for case in filter(lambda case: case["unknowns"], cases["cases"]):
        data, reference = data_of(case), case["reference"]
        unknowns = [(each["y"], each["uy"]) for each in case["unknowns"]]
        found = read_off(generalised(data, case["degree"]).polynomial, data, unknowns)
        assert [x.value for x in found] == pytest.approx(
            [x["x"] for x in reference["unknowns"]], 1e-7
        )
        np.testing.assert_allclose(covariance_matrix(found), reference["unknowns_cov"], rtol=1e-5)


def test_pearsons_points_with_yorks_weights():
    x = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    y = [0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    u_x = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5
    u_y = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
    fit = generalised(Data(x, u_x, y, u_y), 1)
    assert fit.polynomial.b == pytest.approx([5.479910224, -0.480533407], abs=1e-7)


@pytest.mark.parametrize("exact", ["x", "y"])
def test_an_axis_without_uncertainty_gives_the_ordinary_fit(exact):
    y = np.array(LEVELS)
    x = 2 * y + 0.1 + 0.05 * WOBBLE
    none, some = [0.0] * 7, [0.05] * 7
    if exact == "y":
        expected = np.polyfit(y, x, 1)[::-1]
        data = Data(x, some, y, none)
    else:
        slope, offset = np.polyfit(x, y, 1)
        expected = [-offset / slope, 1 / slope]
        data = Data(x, none, y, some)
    assert generalised(data, 1).polynomial.b == pytest.approx(expected, abs=1e-6)


@given(st.floats(-3, 12), st.integers(1, 3))
def test_the_unit_of_area_does_not_matter(exponent, degree):
    data, unit = on_curve(lambda y: y + 0.01 * y**2, errors=WOBBLE), 10**exponent
    scaled = Data(data.x, data.u_x, [y * unit for y in data.y], [u * unit for u in data.u_y])
    plain, other = generalised(data, degree), generalised(scaled, degree)
    assert other.polynomial.value(5 * unit) == pytest.approx(plain.polynomial.value(5), rel=1e-9)
    assert other.gamma == pytest.approx(plain.gamma, rel=1e-6)


@pytest.mark.parametrize("kind", ["generalised", "ordinary"])
@pytest.mark.parametrize(
    ("function", "degree"),
    [
        (lambda y: 0.1 + y, 1),
        (lambda y: y + 0.01 * y**2, 2),
        (lambda y: y + 0.002 * (y - 5.1) ** 3 + 1, 3),
    ],
)
def test_the_lowest_degree_that_fits_is_taken(kind, function, degree):
    choice = choose(on_curve(function, errors=WOBBLE), kind)
    assert (choice.refusal, choice.fit.polynomial.degree) == (None, degree)


@pytest.mark.parametrize(
    ("y", "refusal", "tried"),
    [
        ([1, 2], "too-few", 0),
        ([1, 2, 2], "too-few", 0),
        ([1, 4, 7, 10], "no-fit", 1),
        ([1, 2, 4, 6, 8, 10], "no-fit", 2),
        (LEVELS, None, 3),
    ],
)
def test_a_degree_needs_its_number_of_mixtures(y, refusal, tried):
    choice = choose(on_curve(lambda y: y + 0.005 * y**3, y=y))
    assert (choice.refusal, len(choice.trials)) == (refusal, tried)


@pytest.mark.parametrize("kind", ["generalised", "ordinary"])
@pytest.mark.parametrize(
    "function",
    [lambda y: y - 0.055 * y**2, lambda y: 20 - y, lambda y: 9 + 0.05 * (y - 5) ** 3 - 0.1 * y],
)
def test_a_curve_that_turns_or_falls_is_refused(kind, function):
    assert choose(on_curve(function), kind).refusal == "turns"


@pytest.mark.parametrize("wrong", range(7))
def test_the_wrong_point_is_the_one_blamed(wrong):
    data = on_curve(lambda y: y, errors=0.3 * WOBBLE + 20 * (np.arange(7) == wrong))
    choice = choose(data, highest_degree=2)
    assert choice.refusal == "no-fit"
    assert point_to_blame(data, choice.fit) == (wrong, True)


def test_the_f_ratio_is_the_square_of_the_terms_t():
    data = on_curve(lambda y: y + 0.0005 * y**2, errors=WOBBLE)
    b, covariance = np.polyfit(data.y, data.x, 2, cov=True)
    ratio, limit = choose(data, "ordinary").trials[1].f_test
    assert ratio == pytest.approx(b[0] ** 2 / covariance[0, 0])
    assert limit == pytest.approx(7.709, abs=1e-3)


def test_scatter_beyond_the_certificates_gives_the_textbook_covariance():
    data = on_curve(lambda y: y, errors=8 * WOBBLE)
    b, covariance = np.polyfit(data.y, data.x, 1, cov=True)
    polynomial = ordinary(data, 1).polynomial
    assert polynomial.b == pytest.approx(b[::-1])
    np.testing.assert_allclose(polynomial.covariance(data), covariance[::-1, ::-1], rtol=1e-6)


def test_annex_c_gives_formula_c10():
    x = np.array(LEVELS)
    y = 30 + 800 * x + 4 * WOBBLE
    data = Data(x, [0.01] * 7, y, [3.0] * 7)
    (found,) = read_off(straight_line(data).polynomial, data, [(6000, 3 / math.sqrt(10))])
    line = stats.linregress(x, y)
    assert found.value == pytest.approx((6000 - line.intercept) / line.slope)
    away = (found.value - x.mean()) * line.stderr / line.slope
    assert found.variance == pytest.approx(
        0.01**2 / 7 + (3 / line.slope) ** 2 * (1 / 7 + 0.1) + away**2
    )


def test_annex_c_is_refused_on_a_bent_detector():
    assert choose(on_curve(lambda y: y + 0.01 * y**2), "straight-line").refusal == "no-fit"


def test_a_curve_is_solved_only_on_its_rising_branch():
    parabola = Polynomial(b=(0, 4, -1), by_x=(), by_y=(), by_scatter=())
    assert parabola.solve(3, near_y=0.2) == pytest.approx(1)
    assert parabola.solve(4.1, near_y=0.2) is None
