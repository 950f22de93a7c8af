"""The expected figures are those of ISO 6976:2016, Annex D."""

import csv

import numpy as np
import pytest
from pydantic import ValidationError

from sequences.conditions import Conditions
from sequences.metrology.iso6976_table import SUBSTANCES
from sequences.names import canonical
from sequences.outcome import Amount, Covariance, Outcome
from sequences.properties import add_properties

EXAMPLE_1 = {
    "methane": (0.933212, 0.000346),
    "ethane": (0.025656, 0.000243),
    "propane": (0.015368, 0.000148),
    "nitrogen": (0.010350, 0.000195),
    "carbon-dioxide": (0.015414, 0.000111),
}
EXAMPLE_2 = {
    "methane": (0.931819, 0.000350),
    "ethane": (0.025618, 0.000243),
    "water": (0.016837, 0.000162),
    "nitrogen": (0.010335, 0.000195),
    "carbon-dioxide": (0.015391, 0.000111),
}
EXAMPLE_3 = {
    "methane": (0.922393, 0.000348),
    "ethane": (0.025358, 0.000247),
    "propane": (0.015190, 0.000149),
    "n-butane": (0.000523, 0.000018),
    "isobutane": (0.001512, 0.000027),
    "n-pentane": (0.002846, 0.000007),
    "isopentane": (0.002832, 0.000009),
    "neopentane": (0.001015, 0.000004),
    "n-hexane": (0.002865, 0.000008),
    "nitrogen": (0.010230, 0.000195),
    "carbon-dioxide": (0.015236, 0.000112),
}
# Example 3's correlations below the diagonal, row by row, in millionths.
CORRELATIONS = """
-657246
-377458 -35617
-41205 -7450 -4442
-56924 -13720 -7810 -824
99228 -85690 -39877 -592 2803
61961 -63295 -29677 -551 1827 79557
64295 -54908 -25538 -372 1811 71180 51085
80202 -74061 -34574 -567 2303 94670 67927 60788
-512347 -30668 -24994 -5703 -10740 -72794 -53627 -46653 -62845
-265664 -38371 -23925 -3373 -5392 -14019 -10845 -8952 -12357 -28699
"""


def outcome_of(gas, *, correlated=False):
    u = np.array([100 * u for _, u in gas.values()])
    r = np.zeros((len(gas), len(gas)))
    if correlated:
        r[np.tril_indices(len(gas), -1)] = [int(each) / 1e6 for each in CORRELATIONS.split()]
    matrix = (r + r.T + np.eye(len(gas))) * np.outer(u, u)
    return Outcome(
        status="accepted",
        composition={
            name: Amount(x=100 * x, U=200 * u, reported="", origin="measured")
            for name, (x, u) in gas.items()
        },
        covariance=Covariance(components=tuple(gas), matrix=matrix.tolist()),
    )


def worked_out(gas, combustion_c=25, metering_c=20, *, correlated=False, **more):
    conditions = Conditions(combustion_c=combustion_c, metering_c=metering_c, **more)
    return add_properties(outcome_of(gas, correlated=correlated), conditions)


def renamed(gas, old, new):
    return {new if name == old else name: amount for name, amount in gas.items()}


def like(value, printed):
    return f"{value:.{len(printed.partition('.')[2])}f}"


@pytest.mark.parametrize(
    ("gas", "celsius", "key", "value", "u"),
    [
        (EXAMPLE_1, 15, "molar_mass_kg_kmol", "17.388430", None),
        (EXAMPLE_1, 15, "compression_factor", "0.99776224", None),
        (EXAMPLE_1, 15, "gross_mj_kmol", "906.179959", "0.615609872"),
        (EXAMPLE_1, 15, "gross_mj_kg", "52.113961", "0.024301"),
        (EXAMPLE_1, 15, "gross_mj_m3", "38.410611", "0.026267"),
        (EXAMPLE_2, 15.55, "molar_mass_kg_kmol", "16.989170", None),
        (EXAMPLE_2, 15.55, "compression_factor", "0.9975690", None),
        (EXAMPLE_2, 15.55, "gross_mj_kmol", "871.443916", "0.522493911"),
        (EXAMPLE_2, 15.55, "gross_mj_kg", "51.294085", "0.025938"),
        (EXAMPLE_2, 15.55, "gross_mj_m3", "36.874304", "0.022289"),
    ],
)
def test_the_16_figures_of_examples_1_and_2(gas, celsius, key, value, u):
    found = worked_out(gas, celsius, celsius).properties[key]
    assert like(found.value, value) == value
    assert u is None or like(found.U / 2, u) == u


@pytest.mark.parametrize(
    ("celsius", "key", "value", "u_independent", "u_correlated"),
    [
        ((15, 15), "gross_mj_m3", "39.73351", "0.026917", "0.016316"),
        ((15, 15), "net_mj_m3", "35.86811", "0.024757", "0.015305"),
        ((15, 15), "density_kg_m3", "0.76462", "0.000586", "0.000277"),
        ((15, 15), "relative_density", "0.62391", "0.000478", "0.000226"),
        ((15, 15), "wobbe_gross_mj_m3", "50.30318", "0.021588", "0.019823"),
        ((15, 15), "wobbe_net_mj_m3", "45.40954", "0.020151", "0.018498"),
        ((25, 0), "gross_mj_m3", "41.89360", "0.028425", "0.017241"),
        ((25, 0), "net_mj_m3", "37.85228", "0.026164", "0.016181"),
        ((25, 0), "density_kg_m3", "0.80701", "0.000619", "0.000293"),
        ((25, 0), "relative_density", "0.62411", "0.000479", "0.000227"),
        ((25, 0), "wobbe_gross_mj_m3", "53.02930", "0.022783", "0.020914"),
        ((25, 0), "wobbe_net_mj_m3", "47.91376", "0.021278", "0.019528"),
    ],
)
def test_the_36_figures_of_example_3(celsius, key, value, u_independent, u_correlated):
    for correlated, u in ((False, u_independent), (True, u_correlated)):
        found = worked_out(EXAMPLE_3, *celsius, correlated=correlated).properties[key]
        assert (like(found.value, value), like(found.U / 2, u)) == (value, u)


def test_the_table_agrees_with_an_independent_transcription(shared):
    with (shared / "data/metrology/iso6976-components.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(SUBSTANCES) == 60
    for row in rows:
        each = SUBSTANCES[canonical(row["name"])]
        ours = {f"s_{t}": s for t, s in each.summation.items()}
        ours |= {f"hg_{t}": h for t, h in each.gross_kj_mol.items()}
        ours |= {"u_s": each.u_summation, "u_hg": each.u_gross_kj_mol}
        ours |= {"molar_mass": each.molar_mass_kg_kmol, "n_H": each.atoms.get("H", 0)}
        assert ours == pytest.approx({key: float(row[key]) for key in ours}, rel=1e-12)


def test_kilocalories_are_of_the_international_table():
    found = worked_out(EXAMPLE_1, 15, 15).properties["gross_kcal_m3"]
    assert (found.value, found.U) == pytest.approx((9174.217, 12.547), abs=1e-3)


def test_mass_and_volume_percent():
    details = worked_out({"methane": (0.5, 0), "propane": (0.5, 0)}).details
    # 16.04246 : 44.09562, and (1 - 0.04317²) : (1 - 0.1308²).
    assert details["mass_percent"]["methane"] == pytest.approx(26.67604, abs=1e-5)
    assert details["volume_percent"]["methane"] == pytest.approx(50.38477, abs=1e-5)


@pytest.mark.parametrize("group", ["hexanes", "C6+"])
def test_a_group_counts_as_its_normal_alkane(group):
    found = worked_out(renamed(EXAMPLE_3, "n-hexane", group), 15, 15, correlated=True)
    gross = found.properties["gross_mj_m3"]
    assert (gross.value, gross.U / 2) == pytest.approx((39.73351, 0.016316), abs=5e-6)


def test_a_split_moves_its_parts_together():
    gas = {"methane": (0.99, 0), "C6+": (0.01, 0.001)}
    split = {"n-C6": 60, "н-октан": 40}
    found = worked_out(gas, c6_plus=split).properties["molar_mass_kg_kmol"]
    heavy = 0.6 * 86.17536 + 0.4 * 114.22852
    assert found.value == pytest.approx(0.99 * 16.04246 + 0.01 * heavy)
    u = found.U / 2
    assert u == pytest.approx(0.001 * heavy, rel=1e-4)


def test_the_covariance_may_come_in_any_order():
    outcome = outcome_of(EXAMPLE_3, correlated=True)
    turned = outcome.model_copy(update={"composition": dict(reversed(outcome.composition.items()))})
    found = add_properties(turned, Conditions(combustion_c=15, metering_c=15))
    assert like(found.properties["gross_mj_m3"].U / 2, "0.016316") == "0.016316"


def test_a_gas_that_does_not_burn_has_no_calorific_value():
    found = worked_out({"nitrogen": (1, 0.001)}).properties
    assert (found["gross_mj_m3"].value, found["wobbe_net_mj_m3"].U) == (0, 0)


@pytest.mark.parametrize(
    ("gas", "code"),
    [
        (renamed(EXAMPLE_1, "propane", "odorant"), "properties-unknown-component"),
        ({"methane": (0.95, 0)}, "properties-not-normalised"),
        ({"n-octane": (1, 0)}, "properties-out-of-range"),
    ],
)
def test_a_flag_says_why_there_are_no_properties(gas, code):
    found = worked_out(gas)
    assert ([flag.code for flag in found.flags], found.properties) == ([code], {})
    assert found.composition


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ({"metering_c": 25}, "0, 15, 15.55, 20 "),
        ({"combustion_c": 60}, "15.55 is 60 °F"),
        ({"c6_plus": {"n-hexane": 0.6, "n-heptane": 0.4}}, "add up to 1. "),
        ({"c6_plus": {"propane": 100}}, "cannot be part of C6"),
        ({"c6_plus": {"n-hexane": 110, "n-heptane": -10}}, "negative"),
    ],
)
def test_conditions_outside_the_standard_are_refused(table, told):
    with pytest.raises(ValidationError, match=told):
        Conditions(**table)
