"""Numbers and dates as they are typed into a field. A ValueError says how to write one."""

import re
from datetime import date, datetime

from controller.tui.words import _

_NUMBER = re.compile(r"[-+]?(\d{1,15}([.,]\d{0,20})?|[.,]\d{1,20})([eE][-+]?\d{1,2})?", re.ASCII)
_DAYS = ("%Y-%m-%d", "%d.%m.%Y")
_TIMES = (" %H:%M", " %H:%M:%S")


def read_number(typed: str) -> float:
    """With a decimal point or a decimal comma; no field takes thousands."""
    text = typed.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        raise ValueError(_("Type a number, such as {example}", example=2.5))
    return float(text.replace(",", "."))


def read_whole(typed: str) -> int:
    if not re.fullmatch(r"\d{1,9}", typed.strip(), re.ASCII):
        raise ValueError(_("Type a whole number"))
    return int(typed)


def read_moment(typed: str) -> date | datetime:
    """A day, with its time if one is typed. 01/02/2027 could be either of two, so it is refused."""
    text = " ".join(typed.split())
    for form in (day + time for day in _DAYS for time in ("", *_TIMES)):
        try:
            moment = datetime.strptime(text, form)  # noqa: DTZ007 - on the lab's own clock.
        except ValueError:
            continue
        if 1900 < moment.year < 3000:
            return moment.date() if form in _DAYS else moment
    raise ValueError(_("Type a date, such as 2027-01-31 or 31.01.2027"))


def read_day(typed: str) -> date:
    moment = read_moment(typed)
    return moment.date() if isinstance(moment, datetime) else moment
