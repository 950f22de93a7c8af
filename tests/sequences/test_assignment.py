from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sequences.assignment import AssignmentError, assign
from sequences.method import Method
from tests.sequences.bench import fixed


class P(NamedTuple):
    name: str | None
    area: float
    retention_s: float | None = None
    channel: str | None = None
    width_s: float | None = None


def assigned(components, *peaks, channels=(), typed=False, **method):
    method = Method(**{"name": "A", "components": components} | method)
    return assign(peaks, channels, method, typed=typed)


def refusal(*arguments, **keys):
    with pytest.raises(AssignmentError) as raised:
        assigned(*arguments, **keys)
    return raised.value


def test_by_name_and_alias():
    found = assigned(
        {"ethane": {}, "propane": {}, "nitrogen": {}},
        *(P("CH4", 900), P("Этан", 30, 61.5, width_s=2), P("N2", 8), P("H2S", 1), P(None, 2)),
    )
    assert found.areas == {"ethane": 30, "nitrogen": 8}
    assert (found.retention_s, found.width_s) == ({"ethane": 61.5}, {"ethane": 2})
    assert [fate.component or fate.reason for fate in found.fates] == [
        "methane is found by difference",
        "ethane",
        "nitrogen",
        "hydrogen-sulfide is not measured",
        "no name, and in no window",
    ]


def test_a_channel_is_found_by_its_first_part_and_keyed_as_written():
    peaks = P("ethane", 500, channel="FID1 A"), P("ethane", 30, channel="TCD2 B, Back Signal")
    found = assigned({"ethane": {"channel": "tcd2 b"}}, *peaks)
    assert found.channel_areas == {"tcd2 b": {"ethane": 30}}
    assert found.fates[0].reason == 'ethane is taken from channel "tcd2 b"'


def test_a_missing_channel_voids_but_an_empty_one_does_not():
    components = {"ethane": {}, "helium": {"channel": "TCD3 C"}}
    peak = P("ethane", 5, channel="FID1 A")
    assert refusal(components, peak).code == "channel-missing"
    assert assigned(components, peak, channels=["TCD3 C"]).areas == {"ethane": 5}


@pytest.mark.parametrize("peaks", [[], [P("methane", 9)], [P("ethane", 0)], [P("ethane", -3)]])
def test_no_measured_component_voids(peaks):
    assert refusal({"ethane": {}}, *peaks).code == "no-peaks"


@pytest.mark.parametrize(
    ("components", "peaks"),
    [
        ({"ethane": {}}, [P("ethane", 5, 10), P("C2H6", 6, 20)]),
        ({"ethane": {}}, [P("ethane", 5, channel="A"), P("ethane", 6, channel="B")]),
        ({"ethane": {"window_s": (5, 25)}}, [P(None, 5, 10), P(None, 600, 20)]),
        ({"ethane": {"window_s": (5, 25)}}, [P("propane", 5, 10)]),
        ({"ethane": {"window_s": (5, 15)}, "propane": {"window_s": (9, 20)}}, [P(None, 5, 10)]),
        ({"n-pentane": {}, "C6+": {"window_s": (5, 25)}}, [P("nC5", 5, 10)]),
        ({"ethane": {"peak": "C3"}, "propane": {}}, [P("C3", 5)]),
        ({"ethane": {}, "n-butane": {}}, [P("ethane", 5), P("Butane", 5)]),
        ({"nitrogen": {}, "oxygen": {}}, [P("N2+O2", 5), P("O2", 1)]),
        ({"C6+": {"window_s": (5, 25)}}, [P(None, 5, 10, "A"), P(None, 5, 11, "B")]),
        ({"hexanes": {}}, [P("Hexanes", 5), P("n-hexane", 9)]),
        ({"nitrogen": {}}, [P("N2+O2", 5)]),
        ({"nitrogen": {"window_s": (5, 25)}}, [P("Воздух", 5, 10)]),
        ({"C6+": {}}, [P("C6", 5), P("C7", 3), P("C8", 2), P("C9+", 1)]),
        ({"C6+": {}}, [P("n-hexane", 5), P("C7 plus", 3)]),
        ({"ethane": {"channel": "tcd"}}, [P("C2", 1, 1, "A:tcd"), P("C3", 1, 1, "B:tcd")]),
    ],
)
def test_a_doubt_is_never_settled_silently(components, peaks):
    error = refusal(components, *peaks)
    assert error.code == "peak-ambiguous"
    assert "[method.components]" in error.message


def test_methane_by_difference_is_never_in_the_way():
    peaks = P("CH4", 900, 9), P("CH4", 800, 30), P(None, 5, 10)
    assert assigned({"methane": {}, "nitrogen": {"window_s": (8, 11)}}, *peaks).areas == {
        "nitrogen": 5
    }
    assert refusal({"methane": {}}, *peaks, methane="measured").code == "peak-ambiguous"


def test_a_window_holds_its_ends_and_nothing_beyond():
    peaks = [P(None, area, time) for area, time in ((1, 19.99), (2, 20), (4, 45), (8, 45.01))]
    found = assigned({"C6+": {"window_s": (20, 45)}}, *peaks)
    assert (found.areas, found.retention_s) == ({"C6+": 6}, {"C6+": 45})


HEAVY = P("2-methylpentane", 1, 10), P("nC6", 2, 12), P("benzene", 4, 14), P("nC7", 8, 16)


@pytest.mark.parametrize(
    ("components", "areas"),
    [
        ({"C6+": {}}, {"C6+": 15}),
        ({"hexanes": {}, "heptanes": {}}, {"hexanes": 3, "heptanes": 12}),
        ({"heptanes": {}, "benzene": {}}, {"heptanes": 8, "benzene": 4}),
        ({"heptanes": {"window_s": (13, 17)}, "benzene": {}}, {"heptanes": 8, "benzene": 4}),
        ({"C6+": {}, "hexanes": {}}, {"C6+": 12, "hexanes": 3}),
    ],
)
def test_groups_sum_their_members(components, areas):
    assert assigned(components, *HEAVY).areas == areas


def test_benzene_found_by_its_window_leaves_the_heptanes():
    components = {"heptanes": {"window_s": (13, 17)}, "benzene": {"window_s": (13.5, 14.5)}}
    found = assigned(components, P(None, 4, 14), P(None, 8, 16))
    assert found.areas == {"heptanes": 8, "benzene": 4}


def test_a_total_beside_its_members_counts_once():
    found = assigned({"C6+": {}}, *HEAVY, P("C6+", 15.5))
    assert found.areas == {"C6+": 15.5}
    assert found.fates[0].reason == "already in the total of C6+"
    assert assigned({"C6+": {}}, *HEAVY, P("hexanes", 3)).areas == {"C6+": 15}


def test_nitrogen_with_oxygen():
    joint = P("N2 + O2", 9)
    assert assigned({"nitrogen": {"peak": "N2+O2"}}, joint).areas == {"nitrogen": 9}
    assert assigned({"nitrogen": {}}, joint, nitrogen_includes_oxygen=True).areas == {"nitrogen": 9}
    parted = P("O2", 1), P("N2", 8)
    assert assigned({"nitrogen": {}}, *parted).areas == {"nitrogen": 8}
    assert assigned({"nitrogen": {}}, *parted, nitrogen_includes_oxygen=True).areas == {
        "nitrogen": 9
    }
    both = assigned({"nitrogen": {}, "oxygen": {}}, *parted, P("Air", 20, channel="TCD1"))
    assert both.areas == {"nitrogen": 8, "oxygen": 1}


def test_parted_argon_counts_where_the_certificates_does():
    air = P("Ar", 1), P("O2", 2), P("N2", 8)
    assert assigned({"oxygen": {}}, *air).areas == {"oxygen": 3}
    assert assigned({"nitrogen": {}}, *air, nitrogen_includes_oxygen=True).areas == {"nitrogen": 11}
    assert assigned({"oxygen": {}}, *air, fixed={"argon": fixed(0.01)}).areas == {"oxygen": 2}
    assert assigned({"oxygen": {}}, P("Ar", 1), P("O2+Ar", 3)).areas == {"oxygen": 3}


def test_a_heavier_lump_counts_by_a_window_or_within_the_total():
    peaks = P("C6", 5, 10), P("C9+", 1, 20)
    assert assigned({"C6+": {"window_s": (5, 25)}}, *peaks).areas == {"C6+": 6}
    assert assigned({"C6+": {}}, *peaks, P("C6+", 6)).areas == {"C6+": 6}


def test_a_typed_table_needs_no_channel_time_or_name_of_the_gc():
    components = {"nitrogen": {"channel": "TCD", "peak": "Peak 1"}, "C6+": {"window_s": (20, 45)}}
    found = assigned(components, P("nitrogen", 9), P("C6+", 2), typed=True)
    assert found.areas == {"nitrogen": 9, "C6+": 2}


@pytest.mark.parametrize("propane", [{"channel": "TCD"}, {}])
def test_a_bridge_is_found_on_both_detectors(propane):
    found = assigned(
        {"propane": propane, "n-butane": {"channel": "FID"}},
        *(P("C3", 10, channel="TCD"), P("C3", 700, channel="FID"), P("nC4", 90, channel="FID")),
        name="iso6974",
        iso6974={"bridges": {"FID": "propane"}},
    )
    assert found.areas == {"propane": 10, "n-butane": 90}
    assert found.channel_areas["FID"] == {"propane": 700, "n-butane": 90}


_NAMES = st.sampled_from([None, "C2", "C3", "nC6", "C6+", "benzene", "Air", "CH4", "Butane", "?"])
_PEAKS = st.builds(P, _NAMES, st.integers(0, 99), st.integers(0, 60), st.sampled_from("AAAB"))


@given(st.lists(_PEAKS, max_size=5), st.booleans())
def test_each_area_is_the_sum_of_its_own_peaks_in_any_order(peaks, typed):
    components = {"ethane": {}, "propane": {"window_s": (10, 20)}, "C6+": {"window_s": (18, 50)}}

    def areas(listed):
        try:
            found = assigned(components, *listed, typed=typed)
        except AssignmentError as error:
            return error.code
        for name, area in found.areas.items():
            own = [p.area for p, f in zip(listed, found.fates, strict=True) if f.component == name]
            assert area == sum(own)
        return found.areas

    assert areas(peaks) == areas(peaks[::-1])
