"""Calorific value, density and Wobbe index from composition, by ISO 6976:2016 (GOST 31369-2021).

Each quantity carries its sensitivity to every input. Propagating those to first order is what the
standard's Annex B writes out property by property.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sequences.metrology import iso6976_table as table
from sequences.metrology.iso6976_table import Substance

LEAST_COMPRESSION = 0.9
"""The standard holds only for gas whose compression factor is above this."""

_Vector = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    u: float
    """Standard uncertainty."""


@dataclass(frozen=True, slots=True)
class _Quantity:
    value: float
    slopes: _Vector
    """The derivative by each mole fraction."""
    effects: dict[str, float]
    """The change that one standard uncertainty of each independent tabulated input makes."""

    def estimate(self, covariance: _Vector) -> Estimate:
        variance = self.slopes @ covariance @ self.slopes + sum(
            e * e for e in self.effects.values()
        )
        return Estimate(self.value, math.sqrt(max(float(variance), 0)))


def _derived(value: float, *terms: tuple[float, _Quantity]) -> _Quantity:
    """The chain rule: each term is a partial derivative and the quantity that it is taken by."""
    effects: dict[str, float] = {}
    for partial, quantity in terms:
        for source, effect in quantity.effects.items():
            effects[source] = effects.get(source, 0) + partial * effect
    return _Quantity(value, np.sum([partial * q.slopes for partial, q in terms], axis=0), effects)


def _ratio(top: _Quantity, bottom: _Quantity, power: float = 1) -> _Quantity:
    """top / bottom ** power."""
    scale = bottom.value**-power
    value = top.value * scale
    return _derived(value, (scale, top), (-power * value / bottom.value, bottom))


def _kelvin(celsius: float) -> float:
    return 273.15 + ((60 - 32) / 1.8 if celsius == 15.55 else celsius)


class Mixture:
    """A gas of distinct substances, with mole fractions that sum to 1."""

    def __init__(self, substances: Sequence[str], fractions: Sequence[float]) -> None:
        self._names = tuple(substances)
        self._substances: list[Substance] = [table.SUBSTANCES[name] for name in substances]
        self._x = np.array(fractions, dtype=float)

    def compression_factor(self, metering_c: float) -> float:
        return self._compression(metering_c).value

    def properties(
        self, covariance: _Vector, combustion_c: float, metering_c: float
    ) -> dict[str, Estimate]:
        """The real gas's properties at 101.325 kPa; each key carries its unit."""
        molar_mass, compression = self._molar_mass(), self._compression(metering_c)
        volume = self._molar_volume(compression, metering_c)
        air = _ratio(
            self._constant("M air", table.AIR_MOLAR_MASS, table.U_AIR_MOLAR_MASS),
            self._constant("Z air", table.AIR_COMPRESSION[metering_c], table.U_AIR_COMPRESSION),
        )
        relative_density = _ratio(_ratio(molar_mass, compression), air)
        gross = self._gross(combustion_c)
        found = {}
        for kind, molar in (("gross", gross), ("net", self._net(gross, combustion_c))):
            by_volume = _ratio(molar, volume)
            found[f"{kind}_mj_m3"] = by_volume
            found[f"{kind}_mj_kg"] = _ratio(molar, molar_mass)
            found[f"{kind}_mj_kmol"] = molar
            found[f"wobbe_{kind}_mj_m3"] = _ratio(by_volume, relative_density, 0.5)
        found |= {
            "density_kg_m3": _ratio(molar_mass, volume),
            "relative_density": relative_density,
            "compression_factor": compression,
            "molar_mass_kg_kmol": molar_mass,
        }
        return {key: quantity.estimate(covariance) for key, quantity in found.items()}

    def _constant(self, name: str, value: float, u: float) -> _Quantity:
        return _Quantity(value, np.zeros_like(self._x), {name: u})

    def _weighted(self, symbol: str, entries: list[tuple[float, float]]) -> _Quantity:
        """The sum of x times a tabulated value, given with its uncertainty for each substance."""
        values, uncertainties = np.array(entries).T
        sources = (f"{symbol} {name}" for name in self._names)
        effects = dict(zip(sources, self._x * uncertainties, strict=True))
        return _Quantity(float(self._x @ values), values, effects)

    def _atoms(self, element: str) -> _Vector:
        return np.array([each.atoms.get(element, 0) for each in self._substances], dtype=float)

    def _molar_mass(self) -> _Quantity:
        masses = np.array([each.molar_mass_kg_kmol for each in self._substances])
        # Molar masses are correlated through the atomic weights that they share.
        effects = {
            element: u * float(self._x @ self._atoms(element))
            for element, (_, u) in table.ATOMIC_WEIGHTS.items()
        }
        return _Quantity(float(self._x @ masses), masses, effects)

    def _compression(self, metering_c: float) -> _Quantity:
        entries = [(each.summation[metering_c], each.u_summation) for each in self._substances]
        summed = self._weighted("s", entries)
        return _derived(1 - summed.value**2, (-2 * summed.value, summed))

    def _molar_volume(self, compression: _Quantity, metering_c: float) -> _Quantity:
        constant = self._constant("R", table.GAS_CONSTANT, table.U_GAS_CONSTANT)
        scale = _kelvin(metering_c) / table.PRESSURE_KPA
        return _derived(
            compression.value * constant.value * scale,
            (constant.value * scale, compression),
            (compression.value * scale, constant),
        )

    def _gross(self, combustion_c: float) -> _Quantity:
        entries = [(s.gross_kj_mol[combustion_c], s.u_gross_kj_mol) for s in self._substances]
        return self._weighted("h", entries)

    def _net(self, gross: _Quantity, combustion_c: float) -> _Quantity:
        per_mole = self._atoms("H") / 2
        water = _Quantity(float(self._x @ per_mole), per_mole, {})
        heat = self._constant(
            "L", table.VAPORISATION_KJ_MOL[combustion_c], table.U_VAPORISATION_KJ_MOL
        )
        return _derived(
            gross.value - heat.value * water.value,
            (1, gross),
            (-heat.value, water),
            (-water.value, heat),
        )
