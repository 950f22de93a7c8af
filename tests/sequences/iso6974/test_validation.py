import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from sequences.iso6974.options import Iso6974Options
from sequences.iso6974.steps import Primary
from sequences.iso6974.validation import find_mistakes
from sequences.steps import Plan
from tests.sequences.iso6974.lab import MIXTURES, Lab

PRIMARY = {"do": "primary", "gases": MIXTURES}
ANALYSE = {"do": "analyse", "sample": "well"}
FROM_PROPANE = {"factor_from": "propane"}
ON_TWO = {"propane": {"channel": "TCD"}, "ethane": {"channel": "FID"}}
BRIDGED = {"FID": "propane"}


def mistakes(lab, *steps, **keys):
    plan = Plan(steps=steps, **keys) if steps else None
    return find_mistakes(lab.setup, plan, today=None, live=False)


@pytest.mark.parametrize(
    "lab",
    [
        Lab(),
        Lab(components={"C6+": FROM_PROPANE}, detector="TCD"),
        Lab(components={"C6+": FROM_PROPANE | {"channel": "FID1 A"}}),
        Lab(components=ON_TWO, bridges={"fid": "C3H8"}),
        Lab(components=ON_TWO | {"C6+": FROM_PROPANE | {"channel": "FID"}}, bridges=BRIDGED),
    ],
)
def test_sound_settings_pass(lab):
    assert mistakes(lab, PRIMARY, {"do": "calibrate", "gas": "work"}, ANALYSE) == []


def test_a_working_gas_without_measured_methane_is_noticed_before_the_start():
    lab = Lab()
    del lab.gases["work"]["certificate"]["methane"]
    (advice,) = mistakes(lab, PRIMARY, ANALYSE, {"do": "calibrate", "gas": "work"}, *[ANALYSE] * 2)
    assert (advice.path, "covers methane" in advice.what) == (("steps", 3), True)


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"methane": "by-difference", "normalisation": "run-by-run"}, "normalisation", "nothing"),
        ({"rsd_percent": {"etane": 1}}, "etane", 'Did you mean "ethane"'),
        ({"factors": {"ethane": {"K": 1, "u_percent": 1}}}, "ethane", "not an indirect"),
        ({"components": {"C6+": FROM_PROPANE}}, "factor_from", "depends on the detector"),
        ({"components": {"helium": FROM_PROPANE}}, "factor_from", "has no factor"),
        ({"components": {"C6+": {"factor_from": "C6+"}}}, "factor_from", "cannot be a reference"),
        (
            {"components": ON_TWO | {"C6+": FROM_PROPANE | {"channel": "FID"}}},
            "factor_from",
            "different detectors",
        ),
        (
            {
                "components": ON_TWO | {"C6+": {"factor_from": "methane", "channel": "FID"}},
                "bridges": BRIDGED,
            },
            "factor_from",
            "different detectors",
        ),
        ({"bridges": {"FID": "helium"}}, "FID", "not measured directly"),
        ({"bridges": {"FID": "propane"}}, "FID", "No component"),
        ({"components": ON_TWO, "bridges": {"FID": "nitrogen"}}, "FID", "has no channel"),
        ({"components": ON_TWO, "bridges": {"FID": "ethane"}}, "FID", "back to itself"),
        ({"components": ON_TWO, "bridges": {"FID": "propane", "TCD": "ethane"}}, "FID", "back to"),
        ({"method": {"name": "B"}, "budget": "draft"}, "iso6974", "no effect"),
    ],
)
def test_mistakes_in_the_station(keys, place, words):
    found = mistakes(Lab(**keys))[0]
    assert found.path[-1] == place
    assert words in f"{found.what} {found.cure}"


def exclusion(gas, component):
    return {"exclude": [{"gas": gas, "component": component, "reason": "a leak"}]}


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"gases": MIXTURES[:2]}, "gases", "2 for ethane"),
        ({"gases": MIXTURES[:3]} | exclusion("m1", "propane"), "gases", "content: 2 for propane"),
        (exclusion("work", "ethane"), "gas", "not one of"),
        (exclusion("m1", "helium"), "component", "no calibration point"),
        ({"injections": {"m8": 5}}, "m8", "does not inject"),
        ({"injections": 1}, "injections", "no standard deviation"),
        ({"working_range": {"helium": (0, 1)}}, "helium", "not measured"),
    ],
)
def test_mistakes_in_a_step(keys, place, words):
    (found,) = mistakes(Lab(), PRIMARY | keys)
    assert (found.path[:2], found.path[-1], found.refuses) == (("steps", 0), place, True)
    assert words in found.what


def test_a_step_of_the_other_type_is_refused():
    assert [each.path for each in mistakes(Lab(type=2), PRIMARY)] == [("steps", 0, "do")]


def test_advice_does_not_refuse():
    lab = Lab()
    del lab.gases["work"]["certificate"]["ethane"]
    lab.gases["m1"]["certificate"]["ethane"]["U"] = 0
    steps = (PRIMARY | {"do": "evaluate"}, ANALYSE, ANALYSE)
    found = mistakes(lab, *steps, recalibrate_with="work")
    assert [(each.path[-1], each.refuses) for each in found] == [
        ("recalibrate_with", False),
        ("certificate", False),
        (1, False),
    ]


@pytest.mark.parametrize(
    "keys",
    [
        {"working_range": {"ethane": (5, 1)}},
        {"injections": 0},
        {"exclude": [{"gas": "m1", "component": "ethane", "reason": " "}]},
    ],
)
def test_values_that_the_step_itself_refuses(keys):
    with pytest.raises(ValidationError):
        Primary(gases=MIXTURES, **keys)


def test_only_some_settings_end_a_calibration():
    plain = Iso6974Options().calibration_settings()
    assert Iso6974Options(budget="draft", injections=3).calibration_settings() == plain
    assert Iso6974Options(bridges={"FID": "propane"}).calibration_settings() != plain


def test_the_settings_and_the_budget_for_information_load_no_heavy_library():
    code = (
        "import sys, sequences.standing, sequences.steps, sequences.iso6974.information;"
        "sys.exit('numpy' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_setting_and_flag_is_in_the_manual():
    root = Path(__file__).resolve().parents[3]
    procedures = root / "sequences/procedures"
    sources = [*root.glob("sequences/iso6974/*.py"), *procedures.glob("iso6974_*.py")]
    sources += [procedures / "primary.py", procedures / "evaluate.py"]
    text = "".join(path.read_text("utf-8") for path in sources)
    names = set(re.findall(r'(?:\bflag\(\s*|code=|code, reason = )"([\w-]+)"', text))
    assert {"no-fit", "outlier"} < names
    names |= {*Iso6974Options.model_fields, *Primary.model_fields} - {"do"}
    page = (root / "docs/iso6974.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in page] == []
