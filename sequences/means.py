"""Hourly and daily means of a process GC's results (11.4.3)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Literal

from sequences.method import Method
from sequences.metrology import table1
from sequences.outcome import Amount, Outcome, Property
from sequences.procedures.composition import measured_text
from sequences.procedures.validity import instant

Period = Literal["hour", "day"]


@dataclass(frozen=True, slots=True)
class Mean:
    """One stream over one period. U is the mean of the results' U: it does not shrink."""

    stream: str
    period: Period
    start: datetime
    """In the lab's zone."""
    accepted: int
    left_out: int
    composition: dict[str, Amount]
    properties: dict[str, Property]
    flags: tuple[str, ...]
    """The codes on any of the accepted results."""


def period_means(
    results: Iterable[tuple[datetime, str, Outcome]],
    period: Period,
    zone: tzinfo,
    method: Method | None = None,
) -> Iterator[Mean]:
    """Means of (time, stream, outcome), given in time order; only one period is held in memory.

    With the method, a mean below Table 1's range is reported as such.
    """
    current: datetime | None = None
    sums: defaultdict[str, _Sums] = defaultdict(_Sums)

    def close() -> Iterator[Mean]:
        if current is not None:
            start = current.astimezone(zone)
            yield from (each.mean(name, period, start, method) for name, each in sums.items())
        sums.clear()

    for at, stream, outcome in results:
        start = _start_of(period, instant(at, zone).astimezone(zone))
        # A clock that was stepped back does not reopen a period.
        if current is None or start > current:
            yield from close()
            current = start
        sums[stream].add(outcome)
    yield from close()


def _start_of(period: Period, local: datetime) -> datetime:
    """In UTC, which tells apart the two hours that daylight saving gives one name."""
    hour = local.replace(minute=0, second=0, microsecond=0)
    return (hour if period == "hour" else hour.replace(hour=0, fold=0)).astimezone(UTC)


class _Average:
    def __init__(self) -> None:
        self.count, self.value, self.U = 0, 0.0, 0.0

    def add(self, value: float, U: float) -> None:
        self.count += 1
        self.value += (value - self.value) / self.count
        self.U += (U - self.U) / self.count


class _Sums:
    def __init__(self) -> None:
        self._statuses: Counter[bool] = Counter()
        self._latest: dict[str, Amount] = {}
        self._amounts: defaultdict[str, _Average] = defaultdict(_Average)
        self._properties: defaultdict[str, _Average] = defaultdict(_Average)
        self._flags: set[str] = set()

    def add(self, outcome: Outcome) -> None:
        accepted = outcome.status == "accepted"
        self._statuses[accepted] += 1
        if not accepted:
            return
        self._latest |= outcome.composition
        self._flags.update(flag.code for flag in outcome.flags)
        for name, amount in outcome.composition.items():
            self._amounts[name].add(amount.x, amount.U)
        for name, quantity in outcome.properties.items():
            self._properties[name].add(quantity.value, quantity.U)

    def mean(self, stream: str, period: Period, start: datetime, method: Method | None) -> Mean:
        return Mean(
            stream,
            period,
            start,
            accepted=self._statuses[True],
            left_out=self._statuses[False],
            composition={name: self._amount(name, method) for name in self._amounts},
            properties={n: Property(value=e.value, U=e.U) for n, e in self._properties.items()},
            flags=tuple(sorted(self._flags)),
        )

    def _amount(self, name: str, method: Method | None) -> Amount:
        average, latest = self._amounts[name], self._latest[name]
        row = table1.row(method, name) if method and latest.origin == "measured" else None
        text = measured_text(average.value, average.U, row)
        return latest.model_copy(update={"x": average.value, "U": average.U, "reported": text})
