"""What Part 1's steps leave in force."""

import calendar
import math
from datetime import datetime
from typing import Literal

from sequences.frozen import Frozen
from sequences.metrology.polynomial import Polynomial
from sequences.outcome import Basis, Flag, StepRef


class Point(Frozen):
    """A certified component, and its mean response over the injections of one step."""

    gas: str
    cylinder: str | None = None
    x: float
    u_x: float
    y: float
    s: float
    """The standard deviation of one injection's response."""
    n: int
    dof: int | None
    """Of s; None where the lab stated it."""

    @property
    def u_y(self) -> float:
        """Part 2, (6)."""
        return self.s / math.sqrt(self.n)


class Curve(Frozen):
    points: tuple[Point, ...]
    polynomial: Polynomial | None
    """Primary: x from y (2). Evaluation: y from x (3), or None where no polynomial fits."""
    working_range: tuple[float, float] | None = None
    then: tuple[Point, ...] = ()
    """Responses from the time of the fit that it does not rest on, such as the working gas's."""
    excluded: tuple[str, ...] = ()
    """The gases whose points a person set aside."""

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest certified mole fraction."""
        return min(point.x for point in self.points), max(point.x for point in self.points)


class SignOff(Frozen):
    who: str
    at: datetime


class Multipoint(Frozen):
    """A primary calibration or a performance evaluation (6.5)."""

    basis: Basis
    curves: dict[str, Curve]
    """By signal: a component, or a bridge component on a further detector."""
    flags: tuple[Flag, ...] = ()
    """Departures, which the results that rest on it inherit."""
    sign_off: SignOff | None = None
    withdrawn: Literal["rejected", "repair", "control"] | None = None

    @property
    def is_primary(self) -> bool:
        return self.basis.do == "primary"

    def due_at(self, months: int) -> datetime | None:
        """When it must be redone (6.5.2), if its time is known."""
        if (made := self.basis.at) is None:
            return None
        year, month = divmod(made.year * 12 + made.month - 1 + months, 12)
        day = min(made.day, calendar.monthrange(year, month + 1)[1])
        return made.replace(year=year, month=month + 1, day=day)


class Routine(Frozen):
    """A routine calibration (6.7): those responses that no later one has replaced."""

    basis: Basis
    points: dict[str, Point]
    flags: tuple[Flag, ...] = ()


class Iso6974Standing(Frozen):
    """The primary calibration or the evaluation, and the routine calibrations since."""

    multipoint: Multipoint | None = None
    routines: tuple[Routine, ...] = ()
    routine_withdrawn: bool = False
    """The last one was rejected, or a control failed: nothing older may serve."""
    trusted_since: StepRef | None = None
    """The last good control or calibration; a failed control casts doubt on what came after."""
    degree_shown: int | None = None
    """The highest degree that the last accepted primary calibration needed (6.5.3)."""

    def routine_of(self, signal: str) -> Routine | None:
        return next((each for each in self.routines if signal in each.points), None)

    def points_of(self, signal: str) -> list[Point]:
        """Every response of this signal that is in force."""
        multipoint, routine = self.multipoint, self.routine_of(signal)
        curve = multipoint.curves.get(signal) if multipoint and not multipoint.withdrawn else None
        return [*(curve.points if curve else ()), *([routine.points[signal]] if routine else [])]


def bases_in_force(standing: Iso6974Standing) -> tuple[Basis, ...]:
    """What a sample would rest on, oldest first. Age is not judged here."""
    multipoint = standing.multipoint
    if multipoint and multipoint.withdrawn:
        return ()
    routines = (routine.basis for routine in standing.routines)
    return (*([multipoint.basis] if multipoint else []), *routines)


def withdraw(standing: Iso6974Standing, cause: Literal["repair", "control"]) -> Iso6974Standing:
    """Make the primary calibration or evaluation due, and drop the routine ones (6.5.2)."""
    multipoint = standing.multipoint
    return standing.model_copy(
        update={
            "multipoint": multipoint and multipoint.model_copy(update={"withdrawn": cause}),
            "routines": (),
            "routine_withdrawn": True,
        }
    )


def after_repair(standing: Iso6974Standing) -> Iso6974Standing:
    """A valve, column or detector was replaced: not even the response's degree is known (6.5.2)."""
    return withdraw(standing, "repair").model_copy(update={"degree_shown": None})


def awaits_sign_off(standing: Iso6974Standing) -> bool:
    multipoint = standing.multipoint
    return bool(multipoint and not multipoint.withdrawn and not multipoint.sign_off)


def signed_off(standing: Iso6974Standing, who: str, at: datetime) -> Iso6974Standing:
    """A person has looked at each curve (6.5.6). Raises ValueError if no curve is in force."""
    multipoint = standing.multipoint
    if multipoint is None or multipoint.withdrawn:
        raise ValueError("No primary calibration or performance evaluation is in force")
    signed = multipoint.model_copy(update={"sign_off": SignOff(who=who, at=at)})
    return standing.model_copy(update={"multipoint": signed})
