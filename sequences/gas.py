"""A certified gas."""

from datetime import date
from typing import Literal

from pydantic import Field

from sequences.frozen import Frozen


class Certified(Frozen):
    """One line of a certificate, in mole percent, U at k = 2."""

    x: float = Field(ge=0, le=100)
    U: float = Field(ge=0)


class Gas(Frozen):
    certificate: dict[str, Certified]
    """By the substance's own name: `n-hexane`, not the group that it certifies."""
    position: int | None = Field(default=None, ge=1)
    kind: Literal["synthetic", "pipeline"] = "synthetic"
    cylinder: str | None = None
    expires: date | None = None
    lines_cm3: float | None = Field(default=None, ge=0)
    certificate_number: str | None = None
    """The reference material's type and serial number, for traceability."""
    pressure_mpa: float | None = Field(default=None, ge=0)
    """What the cylinder's gauge last showed."""
    min_pressure_mpa: float | None = Field(default=None, ge=0)
    """Below this the certificate does not hold."""
