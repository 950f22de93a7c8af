"""Numbers with either decimal sign, with or without thousands separators."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from instruments.tables.hints import Decimal


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])(?:\d{{3}}(?P=group))*\d{{3}}"
        rf"|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"  # 12,34,567, as in India
    )
    return re.compile(
        rf"[-+]?(?:(?:{grouped})(?:{decimal}\d*)?"
        rf"|(?:\d+(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?)",
        re.ASCII,
    )


_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
    ".": _spelling(r"\.", ","),
    ",": _spelling(",", r"\."),
}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_SIGNS = str.maketrans("−–Ее", "--Ee")
_UNGROUPED_THOUSANDS = re.compile(r"[-+]?\d{4}")
_LONGEST = 60


class BadNumber(ValueError):
    def __init__(self, what: str, cure: str) -> None:
        super().__init__(f"{what}. {cure}")
        self.what = what
        self.cure = cure


def _readings(text: str) -> dict[Decimal, float]:
    """The value under each decimal sign that can spell it."""
    if len(text) > _LONGEST:
        return {}
    if not text.isascii():
        text = text.translate(_SIGNS)
    return {
        decimal: value
        for decimal, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
        and math.isfinite(value := float(text.translate(_TO_PYTHON[decimal])))
    }


def is_number(text: str) -> bool:
    return bool(_readings(text))


def decimals_shown(texts: Iterable[str]) -> set[Decimal]:
    """The decimal signs that some value proves: `0,25` does, `1,234` and `12` do not."""
    shown: set[Decimal] = set()
    for text in texts:
        # Most values can only repeat what is known, and are passed over cheaply.
        if "," in text or ("." in text and ("." not in shown or text.count(".") > 1)):
            readings = _readings(text)
            if len(readings) == 1:
                shown.update(readings)
    return shown


@dataclass(frozen=True, slots=True)
class NumberStyle:
    """How a file spells numbers. A value that reads one way only is always read that way."""

    decimal: Decimal | None
    """Settles `1,234` and `1.234`; with None they are refused."""
    may_group: bool = True
    """False where other values show that thousands are not separated."""

    def read(self, text: str) -> float:
        """Raises a ValueError that says why not."""
        readings = _readings(text)
        if not readings:
            raise BadNumber("is not a number", "Write one number, such as 0.25")
        values = set(readings.values())
        if len(values) == 1:
            return values.pop()
        if self.decimal and (self.may_group or self.decimal in text):
            return readings[self.decimal]
        small, large = sorted(values, key=abs)
        raise BadNumber(
            f"may mean {small:g} or {large:g}, and the file's other values do not settle it",
            'Set decimal = "," or decimal = ".", or write it with one more decimal place',
        )


def shows_ungrouped_thousands(texts: Iterable[str]) -> bool:
    return any(map(_UNGROUPED_THOUSANDS.match, texts))
