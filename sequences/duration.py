"""A length of time as people type it: "90 s", "30 min", "2 h", "3 d", "1 h 30 min"."""

import re
from datetime import timedelta
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

_LONGEST = timedelta(days=3660)
_SPELLINGS = {
    86400: ("d", "day", "days", "сут", "д", "дн"),
    3600: ("h", "hr", "hour", "hours", "ч"),
    60: ("min", "minute", "minutes", "мин"),
    1: ("s", "sec", "second", "seconds", "с", "сек"),
}
_SECONDS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words}
# "1,000 s" could be one second or a thousand, so a comma takes at most two digits.
_PART = re.compile(r"(\d{1,12}(?:\.\d{1,9}|,\d{1,2})?)\s*([^\W\d]+)\s*")


def parse_duration(typed: object) -> timedelta:
    """Read a duration; a ValueError says how to write one."""
    seconds = typed.total_seconds() if isinstance(typed, timedelta) else _seconds(str(typed))
    if not 0.001 <= seconds <= _LONGEST.total_seconds():
        raise ValueError("a duration must be longer than zero and at most ten years")
    return timedelta(seconds=seconds)


def show_duration(duration: timedelta) -> str:
    """In the largest unit that gives a whole number."""
    seconds = duration.total_seconds()
    for unit_s, words in _SPELLINGS.items():
        if seconds % unit_s == 0:
            return f"{seconds / unit_s:.0f} {words[0]}"
    return f"{seconds:f}".rstrip("0") + " s"


def _seconds(typed: str) -> float:
    text = typed.strip().lower()
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in _SECONDS for _, unit in parts):
        raise ValueError(
            'write a duration as a number and its unit, such as "90 s", "30 min", "2 h" or "3 d"'
        )
    return sum(float(number.replace(",", ".")) * _SECONDS[unit] for number, unit in parts)


Duration = Annotated[
    timedelta,
    PlainValidator(parse_duration),
    PlainSerializer(show_duration, return_type=str),
    WithJsonSchema({"type": "string"}),
]
