"""The `[method]` table."""

from datetime import date
from typing import Literal

from pydantic import Field

from sequences.frozen import Frozen
from sequences.iso6974.options import Iso6974Options


class Component(Frozen):
    """How a measured component's peak is found, and where its factor comes from."""

    peak: str | None = None
    channel: str | None = None
    window_s: tuple[float, float] | None = None
    factor_from: str | None = None
    optional: bool = False


class Fixed(Frozen):
    """A component that is not measured (5.6), in mole percent."""

    x: float = Field(ge=0, lt=100)
    U: float = Field(ge=0)
    source: str
    checked: date


class Method(Frozen):
    name: Literal["A", "B", "V", "iso6974"]
    methane: Literal["by-difference", "measured"] = "by-difference"
    correction: Literal["pressure-temperature", "pressure", "none"] = "pressure-temperature"
    max_sample_injections: int = Field(default=5, ge=2, le=6)
    components: dict[str, Component]
    fixed: dict[str, Fixed] = {}
    iso6974: Iso6974Options = Iso6974Options()
