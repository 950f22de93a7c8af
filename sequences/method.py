"""The `[method]` table."""

from datetime import date
from typing import Literal

from pydantic import Field, field_validator

from sequences.frozen import Frozen
from sequences.iso6974.options import Iso6974Options

_CYRILLIC = {"A": "А", "B": "Б", "V": "В"}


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
    calibration_valid_days: float = Field(default=1, gt=0, le=31)
    """Longer than a day only on a GC of proven stability (9.5.2.7, 9.5.3.5)."""
    trace_averaging: bool = False
    """Let a trace pass on the mean of all injections (note to 11.4.3)."""
    use_method_a_range: bool = False
    """Under method B, take method A's formulas from 0.001 to 0.005 (note to 5.2.2)."""
    nitrogen_includes_oxygen: bool = False
    """The two are one peak, treated as nitrogen (5.5)."""
    linearity_protocol: str | None = None
    """The maker's or supplier's protocol, in place of a `linearity` step (4.1.1.2)."""
    iso6974: Iso6974Options = Iso6974Options()

    @field_validator("name", mode="before")
    @classmethod
    def _latin_letter(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        typed = value.strip().upper()
        spellings = {cyrillic: latin for latin, cyrillic in _CYRILLIC.items()}
        return (spellings | {"ISO6974": "iso6974"}).get(typed.replace(" ", ""), typed)


def method_label(name: str) -> str:
    """The method in both alphabets, such as "V (В)": Cyrillic В looks like Latin B."""
    return f"{name} ({_CYRILLIC[name]})" if name in _CYRILLIC else "ISO 6974"
