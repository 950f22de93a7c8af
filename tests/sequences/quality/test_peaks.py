import math

import pytest

from db.views import StoredPeak
from sequences.method import Method
from sequences.outcome import Outcome
from sequences.quality.outliers import outlier_flags
from sequences.quality.peaks import Bell, merged_flag, merged_pairs, valley, window_flags

# Equal peaks d widths apart meet at 2 · 2^(-d²) of their height: a third at d² = log2(6).
A_THIRD_AT = math.sqrt(math.log2(6))


def peak(time_s, area=100, name=None, channel=None, width_s=2):
    return StoredPeak(channel, name, time_s, area, width_s)


@pytest.mark.parametrize(("times", "merged"), [(1.001, 0), (0.999, 1), (0.1, 1), (0, 1)])
def test_a_valley_may_reach_a_third_of_the_smaller_peak(times, merged):
    assert len(list(merged_pairs([peak(60 + 2 * A_THIRD_AT * times), peak(60)]))) == merged


def test_a_small_peak_on_a_large_one_needs_more_room():
    assert valley(Bell(60, 100, 2), Bell(64, 100, 2)) == pytest.approx(1 / 8)
    assert valley(Bell(60, 10_000, 2), Bell(64, 100, 2)) > 1 / 3


def test_only_peaks_with_widths_on_one_channel_can_merge():
    assert not list(merged_pairs([peak(60, channel="FID"), peak(60.1, channel="TCD")]))
    assert not list(merged_pairs([peak(60), peak(60.1, width_s=None), peak(60.2, area=0)]))


@pytest.mark.parametrize(
    ("components", "area", "flagged"),
    [
        (["isobutane", "n-butane"], 1, "isobutane"),
        (["C6+", "C6+"], 100, None),
        ([None, None], 100, None),
        ([None, "nitrogen"], 5.1, "nitrogen"),
        ([None, "nitrogen"], 4.9, None),
    ],
)
def test_which_merged_pairs_matter(components, area, flagged):
    peaks = [peak(60, area), peak(61)]
    flag = merged_flag(next(merged_pairs(peaks)), peaks, components)
    assert (flag and flag.component) == flagged


@pytest.mark.parametrize(
    ("time_s", "codes"),
    [
        (52, []),
        (68, []),
        (51.9, ["retention-at-edge"]),
        (70, ["retention-at-edge"]),
        (70.1, ["retention-outside"]),
    ],
)
def test_a_time_in_its_window(time_s, codes):
    windows = {"ethane": {"window_s": [50, 70]}, "C6+": {"window_s": [10, 20]}}
    found = {"C6+": 10.1} | ({"ethane": time_s} if time_s <= 70 else {})
    flags = window_flags([peak(time_s, name="C2H6")], found, Method(name="B", components=windows))
    assert [flag.code for flag in flags] == codes


@pytest.mark.parametrize(
    ("areas", "used", "flagged"),
    [
        # G is 1.768 and 1.760; ISO 5725-2 gives 1.764 for five values at 1 %.
        ([99, 101, 99, 101, 114.6], (1, 2, 3, 4, 5), True),
        ([99, 101, 99, 101, 112.3], (1, 2, 3, 4, 5), False),
        ([99, 101, 99, 101, 150], (), True),
        ([150, 99, 101, 99, 101, 100], (2, 3, 4, 5, 6), False),
        ([100, 100, 101], (1, 2, 3), False),
    ],
)
def test_grubbs_flags_what_a_result_rests_on(areas, used, flagged):
    doses = [
        {"number": n, "gas": "cal", "excluded": False, "corrected_areas": {"ethane": area}}
        for n, area in enumerate(areas, 1)
    ]
    outcome = Outcome(status="accepted", used=used, details={"injections": doses})
    assert [flag.text.values["number"] for flag in outlier_flags(outcome)] == [5] * flagged
