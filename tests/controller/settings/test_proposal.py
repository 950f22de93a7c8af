import tomllib

import pytest

from controller.settings.proposal import propose
from instruments.exports.peaks import Peak
from sequences.assignment import assign
from sequences.gas import Certified
from sequences.method import Method

X = {"methane": 94, "ethane": 3, "propane": 1, "isobutane": 0.15, "n-butane": 0.16}
X |= {"n-pentane": 0.025, "n-hexane": 0.03, "nitrogen": 0.8, "carbon-dioxide": 0.27}
CERTIFICATE = {name: Certified(x=x, U=x / 100) for name, x in X.items()}


def areas_by(proposal, peaks):
    method = Method(name="B", **tomllib.loads(proposal.toml())["method"])
    return assign(peaks, (), method).areas


def test_names_need_no_guess_but_a_choice_of_channel_is_one():
    peaks = [
        Peak("TCD2 B, Back Signal", "Азот", 40, 30),
        Peak("TCD2 B, Back Signal", "C2H6", 90, 150),
        Peak("FID1 A", "Ethane", 30, 6000),
        Peak("FID1 A", "С6+", 10, 180),
    ]
    proposal = propose(peaks, CERTIFICATE)
    assert areas_by(proposal, peaks) == {"nitrogen": 30, "ethane": 6000, "C6+": 180}
    assert list(proposal.guesses) == ["ethane"]
    assert 'nitrogen = { channel = "TCD2 B" }\n' in proposal.toml()
    assert "# propane: certified, but no peak" in proposal.toml()


@pytest.mark.parametrize("hexane_s", [12, 400], ids=["backflushed", "last"])
def test_unnamed_peaks_are_guessed_by_order_and_size(hexane_s):
    fid = {"methane": (30, 90000), "ethane": (38, 6100), "propane": (55, 3050), "junk": (70, 3)}
    fid |= {"isobutane": (90, 590), "n-butane": (105, 660), "n-pentane": (220, 120)}
    fid["C6+"] = hexane_s, 185
    tcd = {"nitrogen": (45, 335), "methane ": (60, 33000), "carbon-dioxide": (110, 130)}
    peaks = [Peak("FID", None, *each) for each in fid.values()]
    peaks += [Peak("TCD", None, *each) for each in tcd.values()]
    proposal = propose(peaks, CERTIFICATE)
    wanted = {n: area for n, (_, area) in (fid | tcd).items() if n in X or n == "C6+"}
    del wanted["methane"]
    assert areas_by(proposal, peaks) == wanted
    assert proposal.toml().count("GUESS") == len(wanted)


def test_a_lone_peak_is_no_ground_for_a_guess():
    assert propose([Peak(None, None, 30, 100)], CERTIFICATE).components == {}
