"""The steps of Part 1, as written in a sequence."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from sequences.frozen import Frozen
from sequences.iso6974.options import ComponentName, Count


def _low_to_high(ends: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= ends[0] < ends[1] <= 100:
        raise ValueError("A range is [lowest, highest] in mole percent, such as [0.5, 6]")
    return ends


class Exclusion(Frozen):
    """A calibration point that a person has set aside (6.5.4, 6.5.6)."""

    gas: str
    component: ComponentName
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class _Multipoint(Frozen):
    gases: tuple[str, ...] = Field(min_length=1)
    working_gas: str | None = None
    working_range: dict[
        ComponentName, Annotated[tuple[float, float], AfterValidator(_low_to_high)]
    ] = {}
    injections: Count | dict[str, Count] | None = None
    """Of each gas; a table names the gases that differ from the method's number."""
    exclude: tuple[Exclusion, ...] = ()

    @property
    def injected_gases(self) -> tuple[str, ...]:
        """Each gas that the step injects, in order."""
        return tuple(dict.fromkeys(self.gases))

    def injections_of(self, gas: str, default: int) -> int:
        if isinstance(self.injections, dict):
            return self.injections.get(gas, default)
        return self.injections or default


class Primary(_Multipoint):
    do: Literal["primary"] = "primary"

    @property
    def injected_gases(self) -> tuple[str, ...]:
        """The working gas comes last, once: formula (5) needs its response right after the fit."""
        mixtures = [gas for gas in super().injected_gases if gas != self.working_gas]
        return (*mixtures, self.working_gas) if self.working_gas else tuple(mixtures)


class Evaluate(_Multipoint):
    do: Literal["evaluate"] = "evaluate"
