"""Table 1 of Part 7: each component's range and assigned uncertainty, in mole percent."""

from math import inf
from typing import Literal, NamedTuple

from sequences.method import Method
from sequences.metrology.limits import at_least, at_most

TRACE_TOP = 0.025
"""Where method V splits the ranges of `SPLIT_COMPONENTS`."""
SPLIT_COMPONENTS = ("oxygen", "carbon-dioxide", "nitrogen")


class Band(NamedTuple):
    """slope * x + offset, for x up to and including `top`."""

    slope: float
    offset: float
    top: float = inf


def banded(bands: tuple[Band, ...], x: float) -> float:
    """The value of the first band that holds x; the last band is extended upward."""
    band = next((band for band in bands if at_most(x, band.top)), bands[-1])
    return band.slope * x + band.offset


class Row(NamedTuple):
    bottom: float
    top: float
    bands: tuple[Band, ...]

    def uncertainty(self, x: float) -> float:
        """U(x) at k = 2. Below the range it is the lower end's; above, the formula is extended."""
        return banded(self.bands, max(x, self.bottom))

    def relative_uncertainty(self, x: float) -> float:
        """Formulas (6) and (26), in percent."""
        return self.uncertainty(x) / x * 100

    def side(self, x: float) -> Literal["below", "inside", "above"]:
        if not at_least(x, self.bottom):
            return "below"
        return "inside" if at_most(x, self.top) else "above"


_Cell = tuple[Band, ...]


def _u(slope: float, offset: float) -> _Cell:
    return (Band(slope, offset),)


def _split(slope: float, offset: float, above: _Cell) -> _Cell:
    return (Band(slope, offset, TRACE_TOP), *above)


_A, _A_HEAVY, _B = _u(0.06, 0.00024), _u(0.08, 0.00022), _u(0.06, 0.0012)
# The scan prints 0,293 and 0,006·x^3: the 3 is read as the mark of footnote 3.
_METHANE, _METHANE_V = _u(-0.0023, 0.29), _u(0.006, 0)
_NITROGEN = _u(0.04, 0.0013)

# Top of the range, then methods A, B and V.
_TABLE: dict[str, tuple[float, _Cell, _Cell, _Cell]] = {
    "methane": (99.97, _METHANE, _METHANE, _METHANE_V),
    "ethane": (15, _u(0.04, 0.00026), _u(0.04, 0.0013), _u(0.04, 0.0010)),
    "propane": (6, _A, _B, _u(0.06, 0.0010)),
    "isobutane": (4, _A, _B, _u(0.06, 0.0010)),
    "n-butane": (4, _A, _B, _u(0.06, 0.0010)),
    "isopentane": (2, _A, _B, _u(0.07, 0.0009)),
    "n-pentane": (2, _A, _B, _u(0.07, 0.0009)),
    "neopentane": (0.05, _A, _B, _u(0.10, 0.0008)),
    "hexanes": (1, _A, (), _u(0.06, 0.0010)),
    "C6+": (1.5, (), _u(0.10, 0.001), _u(0.15, 0.0007)),
    "heptanes": (0.25, _A, (), _u(0.12, 0.0007)),
    "octanes": (0.05, _A_HEAVY, (), _u(0.14, 0.0006)),
    "benzene": (0.05, _A_HEAVY, (), _u(0.14, 0.0006)),
    "toluene": (0.05, _A_HEAVY, (), _u(0.14, 0.0006)),
    "carbon-dioxide": (10, _B, _B, _split(0.18, 0.0005, _u(0.07, 0.0030))),
    "helium": (0.5, _A, _B, _u(0.09, 0.0008)),
    "hydrogen": (0.5, _A, _B, _u(0.09, 0.0008)),
    "oxygen": (2, _B, _B, _split(0.11, 0.0009, _u(0.07, 0.0020))),
    "nitrogen": (15, _NITROGEN, _NITROGEN, _split(0.11, 0.0009, _u(0.04, 0.0025))),
    "methanol": (0.05, _A_HEAVY, _B, _u(0.12, 0.0007)),
}


def _column(index: int, bottom: float) -> dict[str, Row]:
    bottoms = {"methane": 40.0} | dict.fromkeys(SPLIT_COMPONENTS, 0.005)
    return {
        name: Row(bottoms.get(name, bottom), top, cells[index])
        for name, (top, *cells) in _TABLE.items()
        if cells[index]
    }


TABLE_1 = {"A": _column(0, 0.001), "B": _column(1, 0.005), "V": _column(2, 0.005)}
"""By method, then component."""


def row(method: Method, component: str) -> Row:
    """The component's row, lengthened by method A's where the lab asks (note to 5.2.2)."""
    own = TABLE_1[method.name][component]
    finer = TABLE_1["A"].get(component)
    if method.name != "B" or not method.use_method_a_range or finer is None:
        return own
    # At 0.005 itself method B's own range begins.
    below = finer.bands[0]._replace(top=own.bottom * (1 - 1e-8))
    return Row(finer.bottom, own.top, (below, *own.bands))
