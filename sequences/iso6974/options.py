"""The `[method.iso6974]` table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, JsonValue

from sequences.frozen import Frozen
from sequences.metrology.response_factors import Detector, Factor
from sequences.names import canonical


def _own_name(written: str) -> str:
    return canonical(written) or written


ComponentName = Annotated[str, AfterValidator(_own_name)]
"""A component in any spelling that the project knows; a name of the lab's own stays as typed."""
Count = Annotated[int, Field(ge=1, le=100)]


class Iso6974Options(Frozen):
    """The choices that Parts 1 and 2 leave to the lab."""

    injections: Count = 10
    """Of each gas, where a step does not say (6.5.4, 6.8)."""
    type: Literal[1, 2] | None = None
    """Unset: type 1 from a `primary` step until an `evaluate` step, and otherwise type 2."""
    regression: Literal["generalised", "ordinary", "straight-line"] = "generalised"
    highest_degree: int = Field(default=3, ge=1, le=3)
    nonlinearity: Literal["budget", "correct"] = "budget"
    normalisation: Literal["mean", "run-by-run", "least-squares"] = "mean"
    sum_tolerance: float = Field(default=5, gt=0, le=50)
    """How far from 100 % the raw sum may lie before the sample is rejected."""

    bridges: dict[str, ComponentName] = {}
    """By a further detector's channel: the component that it shares with an earlier one."""
    detector: Detector | None = None
    """Of indirect components whose channel does not tell."""
    factors: dict[ComponentName, Factor] = {}

    repeatability: Literal["measured", "established"] = "measured"
    rsd_percent: dict[ComponentName, Annotated[float, Field(gt=0, le=100)]] = {}
    """The relative standard deviation of one injection, established before (6.8)."""
    correlated_responses: bool = False
    barometer_U_kpa: float = Field(default=0.02, ge=0, le=2)
    """How far the barometer's error may move from one step to another, at k = 2 (F.5)."""
    budget: Literal["covariance", "draft"] = "covariance"
    coverage: Literal["k=2", "effective-dof"] = "k=2"

    primary_months: int = Field(default=12, ge=1, le=12)
    routine_days: float | None = Field(default=None, gt=0, le=366)
    """How long a routine calibration serves (6.7.2). Unset: an old one is only flagged."""

    @property
    def reconciles(self) -> bool:
        """Whether detectors are joined by Annex B, and not by the ratio of formula (8)."""
        return self.normalisation == "least-squares"

    def calibration_settings(self) -> dict[str, JsonValue]:
        """The settings under which a stored calibration would have come out otherwise."""
        return {
            "regression": self.regression,
            "highest_degree": self.highest_degree,
            "bridges": dict(sorted(self.bridges.items())),
            "bridged_by_ratio": bool(self.bridges) and not self.reconciles,
        }
