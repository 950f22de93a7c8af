"""A fixed number of injections of each gas, which is how every step of Part 1 runs (6.5.4, 6.8)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sequences.decision import Decided, Inject, Situation, Source
from sequences.injection import Injection
from sequences.outcome import Basis, Flag, Outcome
from sequences.procedures.endings import flagged, judged, stopped
from sequences.procedures.series import Window, doses_of
from sequences.procedures.validity import instant

Bar = Callable[[str, datetime | None], Flag | None]
"""Why a gas may not be injected at that time."""


@dataclass(frozen=True, slots=True)
class Gathered:
    taken: Window
    series: Mapping[str, Window]
    """By gas: the injections that enter its statistics."""
    begun_at: datetime | None
    """The first injection of the last series."""

    def outcome(self) -> Outcome:
        """Accepted, with what can be said of the injections alone."""
        used = [dose for window in self.series.values() for dose in window]
        return judged(self.taken, (), (), sorted(used, key=lambda dose: dose.number))

    def basis(self, do: str, components: Sequence[str], situation: Situation) -> Basis:
        return Basis(
            ref=situation.ref,
            do=do,
            gases=tuple(self.series),
            cylinders=tuple(situation.setup.gases[name].cylinder for name in self.series),
            at=_in_utc(self.taken[-1].injection.injected_at, situation),
            components=tuple(dict.fromkeys(components)),
        )


def gather(
    wanted: Sequence[tuple[Source, int]],
    injections: Sequence[Injection],
    situation: Situation,
    bar: Bar,
) -> Inject | Decided | Gathered:
    """The next injection, the step skipped, or every gas's series once all are complete.

    An excluded injection takes its place in a series but is left out of it. A long gap starts the
    series that it interrupts afresh.
    """
    counts = {source.name: count for source, count in wanted}
    for gas in () if injections else counts:
        if cause := bar(gas, _in_utc(situation.next_time(gas), situation)):
            return Decided(stopped("skipped", cause), situation.standing)
    made: dict[str, list[int]] = {gas: [] for gas in counts}
    begun_at, last = None, 0
    for number, injection in enumerate(injections, 1):
        gas = injection.gas if len(wanted) > 1 else wanted[0][0].name
        if gas not in made or len(made[gas]) == counts[gas]:
            continue
        if injection.after_gap or not made[gas]:
            made[gas], begun_at = [], _in_utc(injection.injected_at, situation)
            if cause := bar(gas, begun_at):
                return Decided(stopped("skipped", cause, number), situation.standing)
        made[gas].append(number)
        last = number
    ahead = [source for source, count in wanted for _ in range(count - len(made[source.name]))]
    if ahead:
        done, then = len(injections), ahead[1] if len(ahead) > 1 else None
        return Inject(ahead[0], done + 1, done + len(ahead), then, last=then is None)
    doses = doses_of(injections[:last], situation.setup.method.correction)
    series = {
        gas: [doses[number - 1] for number in numbers if not injections[number - 1].excluded]
        for gas, numbers in made.items()
    }
    return Gathered(doses, series, begun_at)


def _in_utc(at: datetime | None, situation: Situation) -> datetime | None:
    return at and instant(at, situation.zone)


def rejected(outcome: Outcome, cause: Flag) -> Outcome:
    update = {"status": "rejected", "reason": cause.text, "used": ()}
    return flagged(outcome, [cause]).model_copy(update=update)
