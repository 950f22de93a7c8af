"""The `[properties]` table: the reference conditions of ISO 6976."""

import math

from pydantic import ValidationInfo, field_validator

from sequences.frozen import Frozen
from sequences.metrology.iso6976_table import COMBUSTION_C, METERING_C, SUBSTANCES
from sequences.names import canonical


class Conditions(Frozen):
    combustion_c: float = 25
    metering_c: float = 20
    c6_plus: dict[str, float] = {"n-hexane": 100}
    """What stands for C6+: each substance's share of it, in mole percent."""

    @field_validator("combustion_c", "metering_c")
    @classmethod
    def _is_tabulated(cls, celsius: float, info: ValidationInfo) -> float:
        allowed = COMBUSTION_C if info.field_name == "combustion_c" else METERING_C
        if celsius not in allowed:
            listed = ", ".join(map(str, allowed))
            raise ValueError(
                f"ISO 6976 has no data for {celsius:g} °C. Use one of {listed} (15.55 is 60 °F)"
            )
        return celsius

    @field_validator("c6_plus")
    @classmethod
    def _is_a_split(cls, shares: dict[str, float]) -> dict[str, float]:
        heavy = [name for name, each in SUBSTANCES.items() if each.atoms.get("C", 0) >= 6]
        split: dict[str, float] = {}
        for written, share in shares.items():
            name = canonical(written)
            if name is None or name not in heavy:
                raise ValueError(f"{written!r} cannot be part of C6+. Use {', '.join(heavy)}")
            if share < 0:
                raise ValueError(f"The share of {name} is negative. Give it in mole percent")
            split[name] = split.get(name, 0) + share
        total = sum(shares.values())
        if not math.isclose(total, 100, abs_tol=0.0101):
            raise ValueError(
                f"The shares add up to {total:g}. Give mole percent that add up to 100"
            )
        return split
