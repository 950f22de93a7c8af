"""English and Russian: sentences, component names, numbers and dates."""

import datetime as dt
import os
import re
import string
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from sequences.names import display_name
from sequences.phrase import Phrase

Code = Literal["en", "ru"]
CATALOGUES = Path(__file__).with_name("locale")

_WINDOWS_RUSSIAN = 0x19
_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")


@dataclass(frozen=True, slots=True)
class Language:
    """Templates are in `str.format` syntax; their values are shown as in a `Phrase`.

    A template must be a literal passed to `_`, `gettext`, `ngettext`, `N_` or `phrase`, so that the
    catalogue's test can find it.
    """

    code: Code = "en"

    @classmethod
    def choose(cls, setting: Code | None = None) -> "Language":
        """The language that was set, or else the user's locale's."""
        return cls(setting or ("ru" if _locale_is_russian() else "en"))

    def gettext(self, template: str, /, **values: object) -> str:
        (translated, *_) = _catalogue(self.code).get(template, (template,))
        return self._fill(translated, values) if values else translated

    def ngettext(self, singular: str, plural: str, n: int, /, **values: object) -> str:
        """The form for `n`, which the template may show as `{n}`."""
        forms = _catalogue(self.code).get(singular, ())
        template = forms[_russian_form(n)] if len(forms) == 3 else singular if n == 1 else plural
        return self._fill(template, {"n": n, **values})

    def say(self, phrase: Phrase) -> str:
        return self._fill(self.gettext(phrase.template), phrase.values)

    def component(self, name: str) -> str:
        return display_name(name, self.code)

    def number(self, value: float, spec: str = "g") -> str:
        return self.decimals(format(value, spec))

    def decimals(self, text: str) -> str:
        """Numbers that are text already, such as `3.12 ± 0.13`, with this language's separator."""
        return _DECIMAL_POINT.sub(",", text) if self.code == "ru" else text

    def date(self, day: dt.date) -> str:
        return day.strftime("%d.%m.%Y" if self.code == "ru" else "%Y-%m-%d")

    def moment(self, at: dt.date, zone: dt.tzinfo | None = None, *, seconds: bool = False) -> str:
        """Date and time in `zone`. A time without a zone, or a bare date, is shown as it is."""
        if not isinstance(at, dt.datetime):
            return self.date(at)
        if at.tzinfo and zone:
            at = at.astimezone(zone)
        return self.date(at) + at.strftime(" %H:%M:%S" if seconds else " %H:%M")

    def duration(self, seconds: float) -> str:
        minutes = round(seconds / 60)
        if seconds < 59.5:
            return self.gettext("{seconds} s", seconds=round(seconds))
        if minutes < 60:
            return self.gettext("{minutes} min", minutes=minutes)
        return self.gettext("{hours} h {minutes:02} min", hours=minutes // 60, minutes=minutes % 60)

    def _fill(self, template: str, values: Mapping[str, object]) -> str:
        text = ""
        for literal, name, spec, _ in string.Formatter().parse(template):
            text += literal
            if name is not None:
                opens = not text or text.endswith((". ", "«"))
                text += self._show(name, values[name], spec or "", opens)
        return text

    def _show(self, name: str, value: object, spec: str, opens_sentence: bool) -> str:
        if isinstance(value, Phrase):
            return self.say(value)
        if isinstance(value, int | float):
            return self.number(value, spec)
        if name == "component" or name.endswith("_component"):
            shown = self.component(str(value))
            # C6+ and the lab's own names keep their case.
            value = shown if opens_sentence or shown == value else shown.lower()
        return format(value, spec)


def _russian_form(n: int) -> int:
    if n % 100 // 10 == 1:
        return 2
    return 0 if n % 10 == 1 else 1 if 2 <= n % 10 <= 4 else 2


def _locale_is_russian() -> bool:
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return re.match(r"ru(ssian)?(?![a-z])", value.lower()) is not None
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _WINDOWS_RUSSIAN)
    return False


@cache
def _catalogue(code: Code) -> dict[str, tuple[str, ...]]:
    """Every catalogue of the language as one: each message's translation, or its plural forms."""
    merged: dict[str, tuple[str, ...]] = {}
    for path in sorted((CATALOGUES / code).glob("*.po")):
        import polib

        for entry in polib.pofile(str(path), encoding="utf-8").translated_entries():
            forms = tuple(form for _, form in sorted(entry.msgstr_plural.items()))
            merged.setdefault(entry.msgid, forms or (entry.msgstr,))
    return merged
