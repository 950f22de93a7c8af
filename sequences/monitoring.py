"""A process GC's cycle: its streams in turn, and a calibration a day (9.5.2.2, 9.5.3.4)."""

from datetime import datetime, timedelta

from sequences.cursor import Watch
from sequences.decision import Situation
from sequences.method import Method
from sequences.procedures.validity import DAY, age, calibration_bar, instant, serving
from sequences.steps import Calibrate, CheckCurve, Monitor, Step, Stream, WaitFor

_RETRY_AFTER = timedelta(hours=1)
_LEAD = timedelta(minutes=30)


def routine_step(gas: str, method: Method) -> Calibrate | CheckCurve:
    """What renews a calibration that is due."""
    return CheckCurve(gas=gas) if method.name == "V" else Calibrate(gas=gas)


def can_renew(situation: Situation) -> bool:
    return situation.setup.method.name != "V" or situation.standing.curve is not None


def lead_time(method: Method) -> timedelta:
    """Renew this early, so that a calibration does not lapse between a purge and its injection."""
    return min(_LEAD, method.calibration_valid_days * DAY / 4)


def next_of_monitor(
    step: Monitor, watch: Watch | None, situation: Situation
) -> tuple[Step | None, Watch | None]:
    """The next step to execute, if any, and the place after it; no place means the end."""
    if situation.upcoming is not None:
        absent = tuple(each for each in step.streams if each.sample not in situation.upcoming)
        return _from_table(step, watch or Watch(absent=absent), situation)
    if situation.now is None or step.duration is None:
        turn = watch.turn if watch else 0
        more = turn + 1 < len(step.streams)
        return _reading(step.streams[turn]), Watch(turn=turn + 1) if more else None
    now = instant(situation.now, situation.zone)
    return _live(step, watch or Watch(ends_at=now + step.duration), now, situation)


def _reading(stream: Stream) -> Monitor:
    return Monitor(streams=(stream,))


def _live(
    step: Monitor, watch: Watch, now: datetime, situation: Situation
) -> tuple[Step | None, Watch | None]:
    if watch.ends_at is None or now >= watch.ends_at:
        return None, None
    ends_at = watch.ends_at
    if step.gas is None or not can_renew(situation) or not _is_due(now, situation):
        next_try = None
    else:
        # A calibration that did not help is tried hourly: at once would empty its cylinder.
        next_try = now + _RETRY_AFTER if watch.tried else watch.next_try
        if next_try is None or now >= next_try:
            renewal = routine_step(step.gas, situation.setup.method)
            return renewal, watch.but(tried=True, next_try=None)
    watch = watch.but(tried=False, next_try=next_try)
    reading = _reading(step.streams[watch.turn % len(step.streams)])
    if calibration_bar(situation, now) is None:
        return reading, watch.but(turn=watch.turn + 1)
    if next_try is None:
        # Nothing can calibrate it: one skipped injection says why the monitoring ended.
        return reading, None
    return WaitFor(duration=max(min(next_try, ends_at) - now, timedelta(seconds=1))), watch


def _is_due(now: datetime, situation: Situation) -> bool:
    soon = now + lead_time(situation.setup.method)
    return any(calibration_bar(situation, at) for at in (now, soon)) or any(
        age(record, situation, soon) > DAY for record in serving(situation).timed
    )


def _from_table(
    step: Monitor, watch: Watch, situation: Situation
) -> tuple[Step | None, Watch | None]:
    """In time order; an undated table is taken stream by stream in turn."""
    if watch.absent:
        return _reading(watch.absent[0]), watch.but(absent=watch.absent[1:])
    upcoming, count = situation.upcoming or {}, len(step.streams)
    turns = range(watch.turn, watch.turn + count)
    times = {
        turn: upcoming[name]
        for turn in turns
        if (name := step.streams[turn % count].sample) in upcoming
    }
    if not times:
        return None, None
    dated = {turn: instant(at, situation.zone) for turn, at in times.items() if at is not None}
    turn = min(dated, key=dated.__getitem__) if len(dated) == len(times) else min(times)
    gas = step.gas
    if gas is not None and gas in upcoming and not watch.gas_refused and can_renew(situation):
        at = upcoming[gas]
        if at is not None and turn in dated:
            comes_first = instant(at, situation.zone) <= dated[turn]
        else:
            comes_first = calibration_bar(situation, None) is not None
        if comes_first:
            return routine_step(gas, situation.setup.method), watch
    return _reading(step.streams[turn % count]), watch.but(turn=turn + 1)
