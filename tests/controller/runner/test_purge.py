from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.runner.purge import Purge


def purged(*readings):
    purge = Purge(required_cm3=70, began=0)
    for at_s, flow in readings:
        purge.add(at_s, flow)
    return purge


def test_84_seconds_at_50_are_70_cm3():
    assert not purged(*((second, 50) for second in range(84))).complete
    assert purged(*((second, 50) for second in range(85))).counted_cm3 == pytest.approx(70)


@pytest.mark.parametrize(("flow", "cm3"), [(24.99, 0), (25, 25 / 60)])
def test_only_a_flow_of_25_or_more_counts(flow, cm3):
    assert purged((0, flow), (1, flow)).counted_cm3 == pytest.approx(cm3)


def test_what_was_not_seen_does_not_count():
    assert purged((0, 60), (1, 60), (30, 60), (31, 60)).counted_cm3 == pytest.approx(2)


@given(st.lists(st.floats(-5, 200), min_size=2, max_size=50))
def test_it_never_counts_more_than_the_trapezoids_hold(flows):
    passed = sum(max(0, (a + b) / 2) for a, b in pairwise(flows)) / 60
    assert purged(*enumerate(flows)).counted_cm3 <= passed + 1e-9
