"""Time as the axis of a plot."""

from datetime import datetime, timedelta, tzinfo

from controller.language import Language

_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_STEPS_MIN = (1, 5, 10, 30, 60, 120, 180, 360, 720)
_MINUTES_A_DAY = 1440


def day_number(at: datetime, zone: tzinfo) -> float:
    """What the zone's clock shows, in days as a spreadsheet counts them."""
    return (at.astimezone(zone).replace(tzinfo=None) - _EPOCH) / timedelta(days=1)


def time_ticks(low: float, high: float, language: Language, most: int) -> list[tuple[float, str]]:
    """Round times between two day numbers: clock times, and dates at midnight."""
    first, last = round(low * _MINUTES_A_DAY), round(high * _MINUTES_A_DAY)
    rough = (last - first) / most
    days = -(-int(rough) // _MINUTES_A_DAY) * _MINUTES_A_DAY
    step = next((each for each in _STEPS_MIN if each >= rough), days)
    ticks = []
    for minute in range(-(-first // step) * step, last + 1, step):
        at = _EPOCH + timedelta(minutes=minute)
        label = f"{at:%H:%M}" if minute % _MINUTES_A_DAY else language.date(at)
        ticks.append((minute / _MINUTES_A_DAY, label))
    return ticks
