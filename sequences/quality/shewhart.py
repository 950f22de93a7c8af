"""Shewhart's lines and the run rules (Part 1, Annex H), and the warning signs of Part 7, 12.1."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from statistics import fmean, stdev

from sequences.metrology.limits import at_most
from sequences.quality.chart import Baseline, Kind, Mark, Point

RUN_POINTS = 9
TREND_STEPS = 6
GREAT_CHANGE = 0.3

# Exports round retention times, often to 0.001 min, so a steady GC would show s = 0.
_LEAST_RETENTION_S = 0.06
_TREND_THAT_MATTERS = 0.1
"""Of the tolerance. A factor's trend counts whatever its size (12.1)."""


def centre_and_s(kind: Kind, values: Sequence[float]) -> tuple[float, float]:
    """Formulas (H.3) and (H.4)."""
    return fmean(values), max(stdev(values), _LEAST_RETENTION_S if kind == "retention" else 0)


def lines_at(centre: float, s: float, times: float, least: float = 0) -> tuple[float, float]:
    """Annex H allows wider lines, as a GC that repeats very well would have them too narrow."""
    distance = max(times * s, least)
    return centre - distance, centre + distance


def era_of(at: datetime, repairs: Sequence[datetime]) -> int:
    """How many repairs came before; nothing on a chart carries over one."""
    return bisect_left(repairs, at)


def baseline_for(
    at: datetime, baselines: Sequence[Baseline], repairs: Sequence[datetime]
) -> Baseline | None:
    """The one set last, of those whose period had begun and that no repair has ended."""
    era = era_of(at, repairs)
    serving = (b for b in reversed(baselines) if b.first <= at and era_of(b.last, repairs) == era)
    return next(serving, None)


def marked(
    kind: Kind,
    points: Sequence[Point],
    baselines: Sequence[Baseline] = (),
    repairs: Sequence[datetime] = (),
    first_values: Mapping[int, float] | None = None,
) -> list[Point]:
    """The points, oldest first, with their marks. `first_values` are a factor's, by era."""
    firsts = dict(first_values or {})
    done: list[Point] = []
    values: list[float] = []
    for point in points:
        era, marks = era_of(point.at, repairs), list[Mark]()
        if done and era != era_of(done[-1].at, repairs):
            marks.append("repair")
            values = []
        if done and point.cylinder != done[-1].cylinder:
            marks.append("new-cylinder")
        values.append(point.value)
        if lines := baseline_for(point.at, baselines, repairs):
            marks += _against(lines, values)
        if _trends(values, 0 if kind == "factor" else _TREND_THAT_MATTERS * point.tolerance):
            marks.append("trend")
        first = firsts.setdefault(era, point.value) if kind == "factor" else None
        if first and not at_most(abs(point.value / first - 1), GREAT_CHANGE):
            marks.append("changed")
        done.append(replace(point, marks=tuple(marks), baseline=lines, first_value=first))
    return done


def _against(lines: Baseline, values: Sequence[float]) -> Iterator[Mark]:
    off, action = abs(values[-1] - lines.centre), lines.action[1] - lines.centre
    if not at_most(off, action):
        yield "action"
    elif not at_most(off, lines.warning[1] - lines.centre):
        yield "warning"
    offsets = [value - lines.centre for value in values[-RUN_POINTS:]]
    # The centre is itself an estimate: a run that hugs it shows that error, not a shift.
    if len(offsets) == RUN_POINTS and _one_sign(offsets) and abs(fmean(offsets)) > action / 3:
        yield "run"


def _trends(values: Sequence[float], least: float) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values[-TREND_STEPS - 1 :])]
    return len(steps) == TREND_STEPS and _one_sign(steps) and abs(sum(steps)) > least


def _one_sign(numbers: Sequence[float]) -> bool:
    return min(numbers) > 0 or max(numbers) < 0
