"""Relative response factors (Part 1, Annex D) and their uncertainty (Part 2, Annex B)."""

import re
from typing import Literal

from pydantic import Field

from sequences.frozen import Frozen

Detector = Literal["FID", "TCD"]

_U_PERCENT = {"FID": 2.0, "TCD": 10.0}
# Table D.1's components, and the two lighter ones, which can only be the reference.
_CARBON_ATOMS = {
    name: atoms
    for atoms, names in {
        1: "methane",
        2: "ethane",
        3: "propane",
        4: "isobutane n-butane",
        5: "neopentane isopentane n-pentane",
        6: "n-hexane hexanes C6+ benzene cyclohexane",
        7: "n-heptane heptanes methylcyclohexane toluene",
        8: "n-octane octanes",
    }.items()
    for name in names.split()
}
_TCD_AGAINST_PROPANE = {
    "propane": 1.0,
    "neopentane": 0.75,
    "isopentane": 0.73,
    "n-pentane": 0.73,
    "n-hexane": 0.64,
    "hexanes": 0.64,
    "C6+": 0.64,
}


class Factor(Frozen):
    """x = K (y / y_ref) x_ref (10)."""

    K: float = Field(gt=0)
    u_percent: float = Field(ge=0, le=100)
    """The relative standard uncertainty of K."""


def detector_named(channel: str | None) -> Detector | None:
    """The kind of detector that a channel's name tells, as `FID1 A` and `ДТП-2` do."""
    if re.search("fid|пид", channel or "", re.IGNORECASE):
        return "FID"
    return "TCD" if re.search("tcd|дтп", channel or "", re.IGNORECASE) else None


def tabulated_factor(component: str, reference: str, detector: Detector | None) -> Factor | None:
    """Annex D's factor, or None where it has none."""
    atoms, reference_atoms = _CARBON_ATOMS.get(component, 0), _CARBON_ATOMS.get(reference, 0)
    if detector == "FID" and atoms >= 3 and reference_atoms:
        return Factor(K=reference_atoms / atoms, u_percent=_U_PERCENT["FID"])
    if not {component, reference} <= _TCD_AGAINST_PROPANE.keys():
        return None
    if detector == "TCD":
        ratio = _TCD_AGAINST_PROPANE[component] / _TCD_AGAINST_PROPANE[reference]
        return Factor(K=ratio, u_percent=_U_PERCENT["TCD"])
    # Isomers respond alike on both detectors, well within the wider of the two uncertainties.
    return Factor(K=1, u_percent=_U_PERCENT["TCD"]) if atoms == reference_atoms else None
