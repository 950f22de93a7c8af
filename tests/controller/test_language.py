import ast
import string
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import polib
import pytest
from babel.messages.extract import extract_from_file

from controller.language import CATALOGUES, Language
from sequences.phrase import phrase

ROOT = Path(__file__).resolve().parents[2]
KEYWORDS = {"_": None, "N_": None, "gettext": None, "phrase": None, "ngettext": (1, 2)}
EN, RU = Language("en"), Language("ru")


def python_literals(path):
    """Babel's reader of Python misses calls inside f-strings, so the syntax tree is read."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if not isinstance(node, ast.Call) or not node.args:
            continue
        name, first = getattr(node.func, "id", None) or getattr(node.func, "attr", ""), node.args[0]
        if name == "ngettext":
            yield node.lineno, tuple(ast.literal_eval(each) for each in node.args[:2])
        elif name in KEYWORDS:
            choices = [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
            yield from ((node.lineno, c.value) for c in choices if isinstance(c, ast.Constant))


def template_literals(path):
    return [found[:2] for found in extract_from_file("jinja2", path, KEYWORDS)]


def literals():
    """Each translatable literal of the product, with its place."""
    for package in ("controller", "db", "sequences"):
        for pattern, read in (("*.py", python_literals), ("*.j2", template_literals)):
            for path in (ROOT / package).rglob(pattern):
                yield from ((f"{path.relative_to(ROOT)}:{n}", text) for n, text in read(path))


def entries():
    return [entry for path in (CATALOGUES / "ru").glob("*.po") for entry in polib.pofile(str(path))]


def placeholders(template):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def test_every_sentence_has_its_russian():
    known = {
        (entry.msgid, entry.msgid_plural) if entry.msgid_plural else entry.msgid
        for entry in entries()
        if entry.translated()
    }
    found = list(literals())
    assert len(found) > 100
    assert [f"{place}: {message}" for place, message in found if message not in known] == []


def test_translations_keep_their_placeholders():
    wrong = [
        entry.msgid
        for entry in entries()
        for form in entry.msgstr_plural.values() or [entry.msgstr]
        if placeholders(form) != placeholders(entry.msgid_plural or entry.msgid)
        or len(entry.msgstr_plural) not in (0, 3)
    ]
    assert wrong == []


def test_a_phrase_translates_components_and_numbers_but_not_users_text():
    said = phrase("{component} {x:.2f} in {gas}", component="n-butane", x=1.5, gas="ethane {x} 1.5")
    assert RU.say(said) == "н-Бутан 1,50 in ethane {x} 1.5"
    assert EN.say(said) == "n-Butane 1.50 in ethane {x} 1.5"
    assert (
        EN.gettext("{a_component} or {b_component}", a_component="ethane", b_component="C6+")
        == "Ethane or C6+"
    )
    assert RU.gettext("Без {component}.", component="n-butane") == "Без н-бутан."


def test_a_phrase_within_a_phrase_is_translated_too():
    cause = phrase("{minutes} min", minutes=1.5)
    assert RU.say(phrase("void: {cause}", cause=cause)) == "недействителен: 1,5 мин"


@pytest.mark.parametrize(
    ("n", "russian"),
    [(0, "вводов"), (1, "ввод"), (3, "ввода"), (11, "вводов"), (21, "ввод"), (112, "вводов")],
)
def test_plurals(n, russian):
    assert RU.ngettext("{n} injection", "{n} injections", n) == f"{n} {russian}"
    assert EN.ngettext("{n} injection", "{n} injections", n).endswith("s") == (n != 1)


def test_numbers_dates_and_durations():
    at = datetime(2026, 12, 31, 22, 30, tzinfo=UTC)
    assert RU.decimals("< 0.005; 3.12 ± 0.13.") == "< 0,005; 3,12 ± 0,13."
    assert RU.moment(at, ZoneInfo("Europe/Moscow")) == "01.01.2027 01:30"
    assert EN.moment(at, UTC, seconds=True) == "2026-12-31 22:30:00"
    assert EN.moment(date(2026, 3, 4)) == "2026-03-04"
    assert [RU.duration(s) for s in (40, 59.9, 3599, 7500)] == [
        "40 с",
        "1 мин",
        "1 ч 00 мин",
        "2 ч 05 мин",
    ]


@pytest.mark.parametrize(
    ("setting", "variables", "code"),
    [
        (None, {"LANG": "ru_RU.UTF-8"}, "ru"),
        (None, {"LANG": "ru_RU.UTF-8", "LC_ALL": "C"}, "en"),
        (None, {"LANGUAGE": "ru:en"}, "ru"),
        (None, {"LANG": "rue_SK"}, "en"),
        ("en", {"LANG": "ru_RU"}, "en"),
        ("ru", {"LANG": "en_GB"}, "ru"),
    ],
)
def test_the_setting_comes_before_the_locale(monkeypatch, setting, variables, code):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert Language.choose(setting).code == code
