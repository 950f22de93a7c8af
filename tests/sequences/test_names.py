import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sequences import names
from sequences.names import canonical, canonical_among, display_name

SPELLINGS = {
    "methane": ["CH4", "СН4", "CH₄", "МЕТАН", "C1", "Methane (CH4)"],
    "ethane": ["Этан", "C2H6", "С2Н6", "Этан (C2H6)", " ethane\u00a0"],
    "isobutane": ["i-C4H10", "изо-Бутан", "iC4", "и-Бутан", "i-Бутан", "изо-С4Н10", "Iso Butane"],
    "n-butane": ["н-Бутан", "n–Butane", "nC4", "н-С4Н10", "n-Бутан", "н-Бутан (C4H10)", "N_BUTANE"],
    "isopentane": ["изо-Пентан", "i-C5", "2-Methylbutane", "iso-C5H12"],
    "neopentane": ["нео-Пентан", "neoC5", "2,2-dimethylpropane", "нео-C5H12"],
    "hexanes": ["Гексаны", "C6", "Гексаны (C6H14)"],
    "n-hexane": ["н-Гексан", "nC6", "Hexane"],
    "C6+": ["С6+", "c6 +", "C₆₊", "Hexanes+", "C6 plus", "С6+высшие"],
    "C6+*": ["C6+*", "С6+*"],
    "carbon-dioxide": ["СО2", "CO₂", "Диоксид углерода", "Carbon Dioxide", "carbon dioxide, CO2"],
    "carbon-monoxide": ["CO", "СО"],
    "nitrogen": ["N2", "Азот", "N2+O2", "O2 + N2", "Азот + кислород", "Air"],
    "oxygen": ["О2", "Ar / O2", "Кислород + аргон"],
    "helium": ["He", "Не", "Гелий"],
    "neon": ["Ne"],
    "hydrogen": ["Н2"],
    "hydrogen-sulfide": ["H2S", "Hydrogen sulphide", "Сероводород"],
    "water": ["H2O", "Вода"],
}


@pytest.mark.parametrize(("name", "spellings"), SPELLINGS.items())
def test_spellings(name, spellings):
    assert {each: canonical(each) for each in spellings} == dict.fromkeys(spellings, name)


@pytest.mark.parametrize(
    "name",
    ["C4H10", "butane", "Пентан", "C5", "Butanes", "C4H8", "H2/Ar/O2/N2/CO", "Ethane (C3H8)", ""],
)
def test_a_name_that_settles_nothing_is_no_component(name):
    assert canonical(name) is None


def test_butane_is_the_normal_one_only_beside_isobutane():
    assert canonical_among(["Butane", "i-C4"])["Butane"] == "n-butane"
    assert canonical_among(["Butane", "n-C4"])["Butane"] is None
    assert canonical_among(["Butane", "n-C4", "i-C4"])["Butane"] is None
    assert canonical_among(["Pentane", "neopentane"])["Pentane"] is None


def test_no_spelling_is_lost_to_another_component():
    for name, others in names._SPELLINGS.items():
        for spelling in (name, display_name(name), *others.split("; ")):
            assert canonical(spelling) == name, spelling


def test_every_substance_of_iso_6976_has_a_name_of_its_own(shared):
    with (shared / "data/metrology/iso6976-components.csv").open(encoding="utf-8") as file:
        found = {canonical(row["name"]) for row in csv.DictReader(file)}
    assert len(found - {None}) == 60


@pytest.mark.parametrize(
    ("name", "english", "russian"),
    [
        ("carbon-dioxide", "Carbon dioxide", "Диоксид углерода"),
        ("n-butane", "n-Butane", "н-Бутан"),
        ("trans-2-butene", "trans-2-Butene", "транс-2-Бутен"),
        ("C6+", "C6+", "C6+"),
        ("the rest", "the rest", "the rest"),
    ],
)
def test_display(name, english, russian):
    assert (display_name(name, "en"), display_name(name, "ru")) == (english, russian)


def test_a_slip_finds_its_component():
    assert names.nearest("propan") == "propane"
    assert names.nearest("Азод") == "nitrogen"
    assert names.nearest("coffee") is None


@given(st.text())
def test_any_text_gives_a_canonical_name_or_none(text):
    name = canonical(text)
    assert name is None or canonical(name) == name
