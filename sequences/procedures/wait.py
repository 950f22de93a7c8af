"""Waiting for a while, or until a time of day."""

from datetime import datetime, time, timedelta, tzinfo

from sequences.decision import Decided, Decision, Situation, Wait
from sequences.outcome import Outcome
from sequences.procedures.validity import instant
from sequences.steps import WaitFor


def wait(step: WaitFor, situation: Situation) -> Decision:
    """A table of earlier injections has nothing to wait for."""
    if situation.upcoming is None and situation.now is not None:
        until = end_of_wait(step, situation.begun_at or situation.now, situation.zone)
        if instant(situation.now, situation.zone) < until:
            return Wait(until)
    return Decided(Outcome(status="accepted"), situation.standing)


def end_of_wait(step: WaitFor, begun_at: datetime, zone: tzinfo) -> datetime:
    """In UTC. A time of day that daylight saving skips comes an hour late by the new clock."""
    start = instant(begun_at, zone)
    if step.duration is not None:
        return start + step.duration
    today = start.astimezone(zone).date()
    clock = step.until or time()
    ends = []
    for day in (today, today + timedelta(days=1)):
        first, second = (
            instant(datetime.combine(day, clock.replace(fold=fold), zone), zone) for fold in (0, 1)
        )
        # The second is later only where the clock shows this time twice.
        ends += [first, max(first, second)]
    return min(end for end in ends if end >= start)
