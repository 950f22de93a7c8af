from datetime import date

import pytest

from sequences.steps import Plan
from sequences.validation import find_mistakes, unserved
from tests.sequences.bench import CAL, HOUR, NOON, Bench, fixed, gas, setup_of

WHOLE = CAL | {"methane": 95}
CALIBRATE, WELL = {"do": "calibrate", "gas": "cal"}, {"do": "analyse", "sample": "a", "position": 3}
CONTROL = {"do": "control", "gas": "check"}
CURVE, CHECK = {"do": "curve", "gases": ["cal", "check"]}, {"do": "check-curve", "gas": "cal"}
MONITOR = {"do": "monitor", "streams": [{"sample": "a"}], "gas": "cal", "duration": "1 d"}
TODAY = NOON.date()


def station(name="B", cal=None, check=None, **method):
    gases = {"cal": cal or gas(WHOLE, position=1), "check": check or gas(WHOLE, position=2)}
    return setup_of(name, gases=gases | {"spare": gas(WHOLE)}, **method)


def mistakes(steps=(CALIBRATE, WELL, CONTROL), plan=None, live=True, **keys):
    plan = Plan(steps=steps, **(plan or {}))
    found = find_mistakes(station(**keys), plan, today=TODAY if live else None, live=live)
    return [(".".join(map(str, m.path)), m.refuses, f"{m.what}. {m.cure}") for m in found]


def measuring(**components):
    return {"components": {name: {} for name in CAL} | components}


def test_sound_settings_have_no_mistakes():
    assert mistakes() == mistakes([CURVE, CHECK, MONITOR], name="V") == []
    assert find_mistakes(station(), None, today=TODAY, live=True) == []


REFUSED = [
    (measuring(hexanes={}), "method.components.hexanes", 'within "C6+"'),
    (measuring(ethanee={}), "method.components.ethanee", 'Did you mean "ethane"'),
    (measuring(water={}), "method.components.water", "[method.fixed]"),
    (measuring(nitrogen={}), "steps.0.gas", "no certificate of cal gives it"),
    ({"cal": gas(WHOLE | {"propane": 0})}, "steps.0.gas", "propane is measured"),
    (
        measuring(neopentane={"factor_from": "propan"}),
        "method.components.neopentane.factor_from",
        '"propane"',
    ),
    (
        measuring(propane={"factor_from": "propane"}),
        "method.components.propane.factor_from",
        "cannot take",
    ),
    (
        measuring(propane={"factor_from": "ethane"}, isobutane={"factor_from": "propane"}),
        "method.components.isobutane.factor_from",
        "borrows its own",
    ),
    ({"fixed": {"ethane": fixed(1)}}, "method.fixed.ethane", "both measured and fixed"),
    ({"fixed": {"methane": fixed(1)}}, "method.fixed.methane", "cannot be"),
    ({"fixed": {"water": fixed(60)}}, "method.fixed", "not in ppm"),
    ({"nitrogen_includes_oxygen": True}, "method.nitrogen_includes_oxygen", "not measured"),
    ({"name": "A", "use_method_a_range": True}, "method.use_method_a_range", "B (Б) only"),
    ({"steps": [CALIBRATE | {"gas": "Cal"}]}, "steps.0.gas", 'Did you mean "cal"'),
    ({"plan": {"recalibrate_with": "zzz"}}, "recalibrate_with", "It has cal, check"),
    ({"steps": [CURVE]}, "steps.0.do", 'Method B (Б) has no step "curve"'),
    ({"steps": [CALIBRATE | {"injections": 9}]}, "steps.0.injections", "the rules decide"),
    (
        {"steps": [CALIBRATE, WELL | {"calibrate_after": True}]},
        "steps.1.calibrate_after",
        "follows",
    ),
    ({"steps": [WELL | {"annex_a": True}], "max_sample_injections": 4}, "steps.0.annex_a", "five"),
    ({"steps": [WELL | {"sample": "cal"}]}, "steps.0.sample", "named like a certified gas"),
    ({"steps": [WELL | {"position": 1}]}, "steps.0.position", 'holds the gas "cal"'),
    ({"steps": [MONITOR | {"duration": None}]}, "steps.0", "how long"),
    ({"steps": [MONITOR], "calibration_valid_days": 2}, "steps.0", "daily"),
    ({"steps": [MONITOR], "cal": gas({"ethane": 4})}, "steps.0.gas", "propane is measured"),
    (
        {"name": "V", "steps": [CURVE | {"gases": ["cal"]}]},
        "steps.0.gases",
        "2 mixtures here, not 1",
    ),
    ({"name": "V", "steps": [CURVE | {"gases": ["cal", "cal"]}]}, "steps.0.gases", "2 times"),
    ({"name": "V", "steps": [CURVE | {"do": "linearity"}]}, "steps.0.gases", "5 mixtures"),
    (
        {"name": "V", "steps": [CURVE], "cal": gas({"ethane": 4})},
        "steps.0.gases",
        "propane needs 2",
    ),
    ({"name": "V", "steps": [CURVE], "methane": "measured"}, "steps.0.gases", "the same methane"),
    (
        {"name": "V", "steps": [CURVE | {"trace_gases": ["cal", "spare"]}]},
        "steps.0.trace_gases",
        "0.025",
    ),
    ({"name": "V", "steps": [CURVE, CHECK | {"gas": "spare"}]}, "steps.1.gas", "cannot check"),
    ({"cal": gas(WHOLE, expires=date(2026, 11, 1))}, "gases.cal.expires", "expired on 2026-11-01"),
    (
        {"cal": gas(WHOLE, pressure_mpa=0.4, min_pressure_mpa=0.5)},
        "gases.cal.pressure_mpa",
        "0.5 MPa",
    ),
    ({"cal": gas(WHOLE | {"ethane": 40})}, "gases.cal.certificate", "adds up to 136"),
    ({"cal": gas({n: x / 100 for n, x in WHOLE.items()})}, "gases.cal.certificate", "fractions"),
    ({"check": gas(WHOLE, position=1)}, "gases.check.position", 'both "cal" and "check"'),
    ({"check": gas(WHOLE | {"methane": 90})}, "steps.2.gas", "leaves 5 mol% unnamed"),
    ({"check": gas({"helium": 1})}, "steps.2.gas", "no measured component"),
]


@pytest.mark.parametrize(("keys", "path", "words"), REFUSED, ids=[each[2] for each in REFUSED])
def test_a_mistake_is_refused_once_with_its_place(keys, path, words):
    [(found_at, text)] = [(at, text) for at, refuses, text in mistakes(**keys) if refuses]
    assert found_at == path
    assert words in text


ADVISED = [
    ({"fixed": {"helium": fixed(0.01, checked=date(2026, 8, 1))}}, "93 days ago"),
    ({"fixed": {"helium": fixed(0.01, checked=date(2026, 11, 3))}}, "in the future"),
    ({"cal": gas(WHOLE, expires=TODAY)}, "expires on 2026-11-02"),
    ({"cal": gas(WHOLE | {"ethane": 4.5})}, "adds up to 100.5"),
    ({"check": gas(CAL)}, "leaves 95 mol% unnamed"),
    ({"correction": "none"}, "weather"),
    (measuring(methane={}), "found by difference"),
    ({"steps": [WELL, WELL | {"sample": "b"}]}, 'both "a" and "b"'),
    ({"steps": [MONITOR | {"gas": None}]}, "lapses"),
]


@pytest.mark.parametrize(("keys", "words"), ADVISED, ids=[each[1] for each in ADVISED])
def test_advice_does_not_refuse(keys, words):
    [(_, refuses, text)] = mistakes(**keys)
    assert not refuses
    assert words in text


def test_all_mistakes_are_found_at_once():
    expired = gas(WHOLE, expires=date(2020, 1, 1))
    steps = [CALIBRATE, CONTROL | {"gas": "chek"}]
    assert len(mistakes(steps, cal=expired, **measuring(nitrogen={}, hexanes={}))) == 4


def test_an_expired_gas_refuses_neither_a_table_nor_a_run_that_leaves_it_alone():
    expired = gas(WHOLE, expires=date(2020, 1, 1))
    assert mistakes(cal=expired, live=False) == mistakes([WELL], cal=expired) == []


@pytest.mark.parametrize(
    ("method", "steps", "keys", "places"),
    [
        ("B", [WELL, CONTROL, CALIBRATE, WELL], {}, [0, 1]),
        ("B", [WELL | {"calibrate_after": True}, CALIBRATE], {}, []),
        ("B", [WELL], {"recalibrate_with": "cal"}, []),
        ("B", [MONITOR, WELL], {}, []),
        ("B", [MONITOR | {"gas": None}], {}, [0]),
        ("V", [CHECK, MONITOR], {}, [0, 1]),
        ("V", [CURVE, WELL, CHECK, WELL, CURVE, WELL], {}, [1, 5]),
        ("V", [CURVE, WELL], {"recalibrate_with": "cal"}, []),
        ("V", [CURVE, MONITOR], {}, []),
        ("V", [CURVE, MONITOR | {"gas": None}], {}, [1]),
    ],
)
def test_steps_that_nothing_calibrates(method, steps, keys, places):
    found = unserved(Plan(steps=steps, **keys), Bench(station(method)).situation(now=NOON))
    assert [mistake.path[1] for mistake in found] == places


@pytest.mark.parametrize(("hours", "count"), [(24, 0), (25, 1)])
def test_a_calibration_of_an_earlier_run_serves_while_it_lasts(hours, count):
    situation = Bench(station()).calibrated(at=NOON).situation(now=NOON + hours * HOUR)
    assert len(unserved(Plan(steps=[WELL]), situation)) == count


@pytest.mark.parametrize(
    ("nitrogen", "keys", "places"),
    [
        ({}, {}, ["gases.cal.certificate"]),
        ({}, {"nitrogen_includes_oxygen": True}, []),
        ({}, {"fixed": {"oxygen": fixed(0.1)}}, []),
        ({"peak": "N2+O2"}, {}, []),
        ({"peak": "N2+O2"}, {"fixed": {"oxygen": fixed(0.1)}}, ["method.components.nitrogen.peak"]),
    ],
)
def test_oxygen_that_counts_nowhere_or_twice_is_pointed_out(nitrogen, keys, places):
    cal = gas(CAL | {"nitrogen": 1, "oxygen": 0.1}, position=1)
    found = mistakes([CALIBRATE], cal=cal, **measuring(nitrogen=nitrogen), **keys)
    assert [(place, refuses) for place, refuses, _ in found] == [(p, False) for p in places]
