import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.settings.toml_file import TomlFile
from controller.settings.toml_lines import key_lines


def test_lines_of_keys_tables_and_items():
    text = '''# [not] a = table
a = """x
b = 1 ]"""
[m."C6+"]
w = [
  1, # ]
  { k = 'x"' },
]
when = 2026-01-01 10:00:00
[[steps]]
[[steps]]
[steps.range]
p . q = 2
[[steps.streams]]
s = ""'''
    lines = key_lines(text)
    assert ("b",) not in lines
    assert lines["m", "C6+", "w", 1, "k"] == 7
    assert lines["m", "C6+", "when"] == 9
    assert lines["steps", 1, "range", "p", "q"] == 13
    assert lines["steps", 1, "streams", 0, "s"] == 15


@pytest.mark.parametrize(
    ("typed", "cause", "meant"),
    [
        (r'c = "C:\Users\lab\cal.csv"', "Windows path", r"c = 'C:\Users\lab\cal.csv'"),
        (r'c = "D:\GC\"', "Windows path", r"c = 'D:\GC\'"),
        (r'g = { d = "x", e = "D:\GC" }', "Windows path", r"""g = { d = "x", e = 'D:\GC' }"""),
        (r'exports = "C:\temp\new"', "Windows path", r"exports = 'C:\temp\new'"),
        (r'logo = "art\new.png"', "Windows path", r"logo = 'art\new.png'"),
        ("s = 1,5  # 2,0 at most", "decimal comma", "s = 1.5"),
        ('h = { x = 0,012, s = "= 1,2" }', "decimal comma", 'h = { x = 0.012, s = "= 1,2" }'),
        ("n = “B”", "curly", 'n = "B"'),
        ("n = «Скважина 7»", "curly", 'n = "Скважина 7"'),
        ('n = "ООО "Газ"" # x', "holds double quotes", """n = 'ООО "Газ"'"""),
        ("n = B", "Text needs quotes", 'n = "B"'),
        ("cylinder = 0012", "Text needs quotes", 'cylinder = "0012"'),
        ("C6+ = {}", "needs quotes", '"C6+" = {}'),
        ("[gases.ПГС 1]", "needs quotes", '[gases."ПГС 1"]'),
        ("e = 31.01.2030", "year-month-day", "e = 2030-01-31"),
        ("o = True", "small letters", "o = true"),
        ("stop_s = 1.5 s", "names the unit", "stop_s = 1.5"),
        ("a\u00a0= 1", "no-break", "a = 1"),
        ("a: 1", "colon", "a = 1"),
    ],
)
def test_a_slip_is_named_and_reading_goes_on(typed, cause, meant):
    file = TomlFile(Path("s.toml"), f"first = 1\r\n{typed}\r\n")
    (problem,) = file.problems
    assert problem.place.startswith("line 2")
    assert cause in problem.what
    assert file.data == tomllib.loads(f"first = 1\n{meant}")


def test_escapes_that_are_meant_pass():
    text = r'terminator = "\r\n"' "\n" r'address = "A\nB"' "\n" r'exports = "C:\\temp"'
    assert TomlFile(Path("s.toml"), text).problems == []


def test_several_lines_that_make_no_sense_are_all_told():
    file = TomlFile(Path("s.toml"), 'a = 1\na = 2\nb = "open\nc = 1,5\n')
    assert [problem.place for problem in file.problems] == ["line 2", "line 3", "line 4"]
    assert not file.readable


@given(st.text("ab1 =,.\"'[]{}#\\\n“", max_size=40))
def test_any_text_is_read_or_refused(text):
    file = TomlFile(Path("s.toml"), text)
    assert file.readable or file.problems
    assert all(file.line_of((key,)) for key in file.data)
