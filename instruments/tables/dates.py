"""Dates and times in the spellings of Windows, spreadsheets and GC software."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone

from instruments.tables.hints import DateOrder
from instruments.tables.text import tidy

# English, Russian, German, French and Spanish; each is the start of a month's name.
_MONTHS = (
    ("jan", "янв", "jän", "ene"),
    ("feb", "фев", "fév"),
    ("mar", "мар", "mär", "mrz"),
    ("apr", "апр", "avr", "abr"),
    ("may", "май", "мая", "mai"),
    ("jun", "июн", "juin"),
    ("jul", "июл", "juil"),
    ("aug", "авг", "aoû", "ago"),
    ("sep", "сен"),
    ("oct", "окт", "okt"),
    ("nov", "ноя"),
    ("dec", "дек", "dez", "déc", "dic"),
)
_CLOCK = re.compile(
    r"(?<![\d:+])(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?\(?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?\)?$",
    re.ASCII,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)(?!\d))?(?!\d)", re.ASCII)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t)\b|\bat\b|г(?:ода)?\.?(?= |$)"
)
_PARTS = re.compile(r"[0-9]+|[^\W0-9]+")
_LONGEST = 80
# A spreadsheet's date that has lost its format: days since the end of 1899, from 1998 to 2099.
_SERIAL = re.compile(r"(?:3[6-9]|[4-6]\d|7[0-2])\d{3}(?P<part>[.,]\d+)?", re.ASCII)
_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())


def moment_readings(text: str) -> dict[DateOrder | None, datetime]:
    """Each way to read `text`: none, one under the key None, or one for each order that fits."""
    text = tidy(text).casefold()
    if len(text) > _LONGEST:
        return {}
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        return {None: _DAY_ZERO + timedelta(seconds=seconds)}
    if compact := _COMPACT.match(text):
        clock = " {3}:{4}:{5}" if compact[4] else ""
        text = ("{0}-{1}-{2}" + clock).format(*compact.groups()) + text[compact.end() :]
    found = _CLOCK.search(text)
    try:
        time_of_day = _time_of_day(found) if found else time()
    except ValueError:
        return {}
    readings = {}
    for order, (year, month, day) in _days(text[: found.start()] if found else text).items():
        try:
            readings[order] = datetime.combine(datetime(year, month, day, tzinfo=UTC), time_of_day)
        except (ValueError, OverflowError):
            continue
    return readings


def shows_time(text: str) -> bool:
    """Whether a date that reads has a time of day too."""
    compact, serial = _COMPACT.match(text.casefold()), _SERIAL.fullmatch(text)
    return ":" in text or bool(compact and compact[4]) or bool(serial and serial["part"])


def order_shown(texts: Iterable[str]) -> DateOrder | None:
    """The order that these dates prove, by a day above 12."""
    shown = {next(iter(found)) for found in map(moment_readings, texts) if len(found) == 1}
    shown.discard(None)
    return shown.pop() if len(shown) == 1 else None


def settle_moment(
    text: str, others: Iterable[str] = (), setting: DateOrder | None = None
) -> tuple[datetime, ...]:
    """What `text` may mean, given the file's other dates: nothing, one moment, or two."""
    readings = moment_readings(text)
    moments = tuple(dict.fromkeys(readings.values()))
    if len(moments) == 2 and (order := order_shown(others) or setting):
        return (readings[order],)
    return moments


def _time_of_day(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(offset if clock["sign"] == "+" else -offset)
    microsecond = int((clock["part"] or "").ljust(6, "0")[:6])
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond, zone)


def _days(text: str) -> dict[DateOrder | None, tuple[int, int, int]]:
    text = _FILLER.sub("", text).strip(" ,")
    parts = _PARTS.findall(text)
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2 or len(numbers[-1]) == 3 or ":" in text:
        return {}
    if len(numbers) == 2:
        word = next(part for part in parts if part not in numbers)
        month = next((n for n, starts in enumerate(_MONTHS, 1) if word.startswith(starts)), 0)
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return {None: (_year(year), month, int(day))}
    first, second = int(parts[0]), int(parts[1])
    if len(parts[0]) == 4:
        return {None: (first, second, int(parts[2]))}
    year_number = _year(parts[2])
    # No locale puts the month first between dots.
    if "." in text:
        return {None: (year_number, second, first)}
    return {"day-first": (year_number, second, first), "month-first": (year_number, first, second)}


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits) if len(digits) == 4 else 0
