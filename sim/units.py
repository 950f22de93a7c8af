"""The lab's quantities in the units that instruments show."""

_KPA = {
    "pa": 0.001, "hpa": 0.1, "mbar": 0.1, "kpa": 1.0, "bar": 100.0, "mpa": 1000.0, "atm": 101.325,
    "mmhg": 0.133322387, "torr": 0.133322368, "inhg": 3.386389, "psi": 6.894757, "psia": 6.894757,
}  # fmt: skip
_VOLUMES_CM3 = {"cm3": 1.0, "ml": 1.0, "l": 1000.0, "dm3": 1000.0, "m3": 1e6}
_TIMES_MIN = {"s": 1 / 60, "m": 1.0, "min": 1.0, "h": 60.0}
_CM3_MIN = {
    **{f"{v}/{t}": cm3 / mins for v, cm3 in _VOLUMES_CM3.items() for t, mins in _TIMES_MIN.items()},
    "ccm": 1.0, "ccs": 60.0, "lpm": 1000.0, "lm": 1000.0, "lph": 1000 / 60, "lps": 60_000.0,
    "cfm": 28_316.85, "cfh": 28_316.85 / 60,
}  # fmt: skip
_DEGREES = {"c": (1.0, 0.0), "k": (1.0, 273.15), "f": (1.8, 32.0)}


def _key(unit: str) -> str:
    return unit.lower().replace("°", "").replace("deg", "").replace("³", "3").replace(" ", "")


def is_pressure_unit(unit: str) -> bool:
    return _key(unit) in _KPA


def pressure_in(unit: str, kpa: float) -> float:
    return kpa / _KPA[_key(unit)]


def temperature_in(unit: str, celsius: float) -> float:
    factor, offset = _DEGREES[_key(unit)]
    return celsius * factor + offset


def flow_in(unit: str, cm3_min: float) -> float:
    """Standard and normal volumes are taken as the lab's own."""
    return cm3_min / _CM3_MIN[_key(unit).lstrip("sn")]


def pt100_ohm(celsius: float, r0_ohm: float = 100.0) -> float:
    """IEC 60751, above 0 °C."""
    return r0_ohm * (1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2)
