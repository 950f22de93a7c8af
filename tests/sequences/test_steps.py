from datetime import date, datetime, timedelta

import pytest
from pydantic import ValidationError

from sequences.duration import parse_duration, show_duration
from sequences.method import method_label
from sequences.steps import Plan, WaitFor, name_of
from tests.sequences.bench import setup_of


@pytest.mark.parametrize(
    ("typed", "seconds", "shown"),
    [
        ("90 s", 90, "90 s"),
        ("30min", 1800, "30 min"),
        (" 2 H ", 7200, "2 h"),
        ("3 d", 259200, "3 d"),
        ("1 h 30 min", 5400, "90 min"),
        ("1,5 ч", 5400, "90 min"),
        ("0.25 s", 0.25, "0.25 s"),
    ],
)
def test_durations(typed, seconds, shown):
    assert parse_duration(typed) == timedelta(seconds=seconds)
    assert show_duration(timedelta(seconds=seconds)) == shown


@pytest.mark.parametrize(
    "typed", [30, "", "30", "5 m", "-1 h", "0 s", "1,000 s", "1 h 30", "9" * 30 + " d", "1e3 s"]
)
def test_a_doubtful_duration_is_refused(typed):
    with pytest.raises(ValueError, match="duration"):
        parse_duration(typed)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"duration": "1 h", "until": "06:00"},
        {"until": 6},
        {"until": "25:00"},
        {"until": "06:00Z"},
    ],
)
def test_a_wait_takes_one_clear_end(keys):
    with pytest.raises(ValidationError):
        WaitFor(**keys)


@pytest.mark.parametrize(
    ("typed", "label"),
    [("А", "A (А)"), ("б", "B (Б)"), ("B", "B (Б)"), ("В", "V (В)"), ("ISO 6974", "ISO 6974")],
)
def test_a_method_is_named_in_either_alphabet_and_shown_in_both(typed, label):
    assert method_label(setup_of(typed).method.name) == label


@pytest.mark.parametrize("keys", [{"max_sample_injections": 7}, {"calibration_valid_days": 32}])
def test_the_standards_limits_cannot_be_loosened(keys):
    with pytest.raises(ValidationError):
        setup_of(**keys)


def test_every_step_has_a_name_and_survives_the_journal():
    named = [
        ("cal", {"do": "calibrate", "gas": "cal"}),
        ("a", {"do": "analyse", "sample": "a", "sampled_at": date(2026, 11, 2)}),
        ("b", {"do": "analyse", "sample": "b", "sampled_at": datetime(2026, 11, 2)}),
        ("check", {"do": "control", "gas": "check"}),
        ("1, 2, 3, 4", {"do": "curve", "gases": ["1", "2"], "trace_gases": ["3", "4"]}),
        ("1", {"do": "check-curve", "gas": "1"}),
        ("1, 2", {"do": "linearity", "gases": ["1", "2"]}),
        ("1, 2", {"do": "primary", "gases": ["1", "2"], "working_gas": "cal"}),
        ("a", {"do": "monitor", "streams": [{"sample": "a"}], "gas": "cal", "duration": "3 d"}),
        ("06:00", {"do": "wait", "until": "6:00"}),
        ("90 s", {"do": "wait", "duration": "90 s"}),
    ]
    plan = Plan(steps=[step for _, step in named])
    assert [name_of(step) for step in plan.steps] == [name for name, _ in named]
    assert Plan.model_validate_json(plan.model_dump_json()) == plan
