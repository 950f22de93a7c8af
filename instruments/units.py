"""The units that instruments report in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    name: str
    units: Mapping[str, tuple[float, float]]
    """For each unit, the factor and then the offset that lead to ours."""

    def converter(self, unit: str) -> Callable[[float], float] | None:
        """None for a unit that is not known. Letter case and a degree sign do not matter."""
        wanted = unit.strip().lstrip("°'`").casefold()
        for name, (factor, offset) in self.units.items():
            if name.casefold() == wanted:
                return lambda value: value * factor + offset
        return None


def _factors(factors: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    return {unit: (factor, 0.0) for unit, factor in factors.items()}


_KPA_PER_UNIT = {
    "kPa": 1.0,
    "hPa": 0.1,
    "Pa": 0.001,
    "MPa": 1000.0,
    "mbar": 0.1,
    "bar": 100.0,
    "atm": 101.325,
    "mmHg": 0.133322387,
    "torr": 101.325 / 760,
    "inHg": 3.386389,
    "psi": 6.894757293,
    "psia": 6.894757293,
}
_CM3_MIN_PER_UNIT = {
    **dict.fromkeys(("cm3/min", "cm3/m", "mL/min", "mL/m", "CCM"), 1.0),
    **dict.fromkeys(("L/min", "L/m", "LPM"), 1000.0),
    **dict.fromkeys(("mL/s", "CCS"), 60.0),
    **dict.fromkeys(("mL/h", "cm3/h"), 1 / 60),
    **dict.fromkeys(("L/h", "LPH"), 1000 / 60),
    "LPS": 60_000.0,
    "m3/h": 1e6 / 60,
    "CFM": 28_316.846592,
    "CFH": 28_316.846592 / 60,
}

PRESSURE = Quantity("pressure", _factors(_KPA_PER_UNIT))
TEMPERATURE = Quantity("temperature", {"C": (1, 0), "K": (1, -273.15), "F": (5 / 9, -160 / 9)})
# Standard (S) and normal (N) volumes pass as they are: the flow times a purge and enters no result.
FLOW = Quantity(
    "flow",
    _factors(
        {
            basis + unit: factor
            for basis in ("", "S", "N")
            for unit, factor in _CM3_MIN_PER_UNIT.items()
        }
    ),
)
