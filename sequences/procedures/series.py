"""Injecting one gas until a window of consecutive injections passes, or the limit is reached."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pydantic import JsonValue

from sequences.decision import Inject, Source
from sequences.injection import Injection
from sequences.metrology.correction import q_of
from sequences.metrology.limits import at_least, at_most
from sequences.outcome import Flag, Verdict

# No integrator gives areas outside these; within them no product or square overflows.
_LEAST_AREA, _GREATEST_AREA = 1e-30, 1e30


@dataclass(frozen=True, slots=True)
class Dose:
    """An injection with its number in the step and its areas divided by q."""

    number: int
    injection: Injection
    q: float | None
    """None if a reading is missing or an area is no number: no window that holds it passes."""
    areas: dict[str, float]
    """Only peaks that were found; an area of zero or less is no peak."""

    def describe(self) -> dict[str, JsonValue]:
        return {
            "number": self.number,
            "gas": self.injection.gas,
            "q": self.q,
            "excluded": self.injection.excluded,
            "corrected_areas": dict(self.areas),
        }


Window = Sequence[Dose]


def doses_of(injections: Sequence[Injection], correction: str) -> list[Dose]:
    return [_dose(number, each, correction) for number, each in enumerate(injections, 1)]


def _dose(number: int, injection: Injection, correction: str) -> Dose:
    q = q_of(injection, correction)
    if q is None or not _LEAST_AREA < q < _GREATEST_AREA:
        return Dose(number, injection, None, {})
    areas = {name: area / q for name, area in injection.areas.items()}
    if not all(abs(area) < _GREATEST_AREA for area in areas.values()):
        return Dose(number, injection, None, {})
    return Dose(number, injection, q, {n: area for n, area in areas.items() if area > _LEAST_AREA})


def numbers(window: Window) -> tuple[int, ...]:
    return tuple(dose.number for dose in window)


def areas_of(component: str, window: Window) -> list[float]:
    return [dose.areas[component] for dose in window]


def compare(
    rule: str,
    clause: str,
    value: float | None,
    limit: float,
    window: Window,
    component: str | None = None,
    *,
    unit: Literal["mol%", "rel%", ""] = "mol%",
    bound: Literal["max", "min"] = "max",
) -> Verdict:
    """A value beside its limit; one that could not be worked out fails."""
    keeps = at_most if bound == "max" else at_least
    gases = {dose.injection.gas for dose in window}
    return Verdict(
        rule=rule,
        clause=clause,
        passed=value is not None and keeps(value, limit),
        value=value,
        limit=limit,
        bound=bound,
        unit=unit,
        component=component,
        gas=gases.pop() if len(gases) == 1 else None,
        injections=numbers(window),
    )


def all_passed(verdicts: Sequence[Verdict]) -> bool:
    return all(verdict.passed for verdict in verdicts)


@dataclass(frozen=True, slots=True)
class Rule:
    size: int
    """Injections in a window."""
    limit: int
    judge: Callable[[Window], list[Verdict]]
    """Is given every injection since the last gap; the window is their last `size`."""
    bar: Callable[[datetime | None], Flag | None]
    """Why the gas may not be injected at that time."""


@dataclass(frozen=True, slots=True)
class Series:
    rule: Rule
    state: Literal["open", "passed", "failed", "no-room", "barred"]
    taken: Window
    """The injections up to the decision; later ones were not needed."""
    unbroken: Window
    """Those since the last gap that are not excluded."""
    verdicts: tuple[Verdict, ...] = ()
    latest: tuple[Verdict, ...] = ()
    """Of the last window judged."""
    barred_by: Flag | None = None

    @property
    def window(self) -> Window:
        return self.unbroken[-self.rule.size :]

    def inject(self, source: Source) -> Inject:
        """Ask for the next injection of an open series."""
        size, count = self.rule.size, len(self.unbroken)
        so_far = tuple(_judge(self.rule, self.unbroken)) if 1 < count < size else self.latest
        number = len(self.taken) + 1
        return Inject(
            source,
            number,
            self.rule.limit,
            then=source if count + 1 < size else None,
            last=number == self.rule.limit,
            verdicts=so_far,
        )


def follow(rule: Rule, doses: Window, next_time: datetime | None) -> Series:
    """Go through the injections as a live run would have, and stop at the first decision."""
    if not doses and (barred_by := rule.bar(next_time)):
        return Series(rule, "barred", (), (), barred_by=barred_by)
    unbroken: list[Dose] = []
    verdicts: tuple[Verdict, ...] = ()
    latest: tuple[Verdict, ...] = ()
    for count, dose in enumerate(doses, 1):
        taken = doses[:count]
        if count == 1 or dose.injection.after_gap:
            unbroken = []
            if barred_by := rule.bar(dose.injection.injected_at):
                return Series(rule, "barred", taken, (), verdicts, latest, barred_by)
        if not dose.injection.excluded:
            unbroken.append(dose)
            if len(unbroken) >= rule.size:
                latest = tuple(_judge(rule, unbroken))
                verdicts += latest
                if all_passed(latest):
                    return Series(rule, "passed", taken, unbroken, verdicts, latest)
                if count == rule.limit:
                    return Series(rule, "failed", taken, unbroken, verdicts, latest)
        if count + max(rule.size - len(unbroken), 1) > rule.limit:
            return Series(rule, "no-room", taken, unbroken, verdicts, latest)
    return Series(rule, "open", doses, unbroken, verdicts, latest)


def _judge(rule: Rule, unbroken: Window) -> list[Verdict]:
    unread = [dose for dose in unbroken[-rule.size :] if dose.q is None]
    return [compare("reading", "9.5.2.4", None, 0, [dose], unit="") for dose in unread] or (
        rule.judge(unbroken)
    )
