"""Edits to users' files keep their comments, their encoding, and other people's changes."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.problems import BadInput
from controller.tui.sequence import edits
from controller.tui.sequence.files import UserFile

TEXT = """\
# The night's plan.
repeat = 2  # twice

# Every night begins so.
[[steps]]
do = "calibrate"  # three in a row
gas = "cal"

# --- samples ---

# From the north field.
[[steps]]
do = "analyse"
sample = "Well 12"   # urgent
position = 3

[[steps]]
do = "monitor"
[[steps.streams]]
sample = "Inlet"

# [[steps]]
# do = "wait"
"""
INLINE = 'steps = [\n  { do = "calibrate", gas = "cal" },\n  { do = "control", gas = "x" },\n]\n'
WAIT = {"do": "wait", "duration": "5 min"}


def test_a_changed_value_is_all_that_changes():
    edited = edits.with_step_changed(TEXT, 1, {"sample": "Well 13", "position": None})
    assert edited == TEXT.replace("Well 12", "Well 13").replace("position = 3\n", "")


def test_a_step_moves_with_its_own_comments():
    moved = edits.with_step_moved(TEXT, 1, 0)
    assert moved.startswith(
        "# The night's plan.\nrepeat = 2  # twice\n\n# From the north field.\n[[steps]]\n"
        'do = "analyse"\nsample = "Well 12"   # urgent\nposition = 3\n\n# --- samples ---\n\n'
        "# Every night begins so.\n"
    )
    assert edits.with_step_moved(moved, 0, 1) == TEXT


def test_a_new_last_step_comes_before_the_closing_comment():
    assert edits.with_step_added(TEXT, 3, WAIT | {"until": None}).endswith(
        'sample = "Inlet"\n\n[[steps]]\ndo = "wait"\nduration = "5 min"\n'
        '\n# [[steps]]\n# do = "wait"\n'
    )


@pytest.mark.parametrize("text", [TEXT, INLINE, "", "repeat = 3", '[[steps]]\ndo = "wait"'])
@given(st.lists(st.tuples(st.sampled_from("adm"), st.integers(0, 9), st.text()), max_size=5))
def test_any_edits_do_what_they_do_to_a_list(text, moves):
    steps = tomllib.loads(text).get("steps", [])
    free = [line for line in ("# The night's plan.", "# --- samples", "# twice") if line in text]
    for move, place, name in moves:
        if move == "a" or not steps:
            step = {"do": "analyse", "sample": name}
            text = edits.with_step_added(text, place % (len(steps) + 1), step)
            steps.insert(place % (len(steps) + 1), step)
        elif move == "d":
            text = edits.without_step(text, place % len(steps))
            del steps[place % len(steps)]
        else:
            text = edits.with_step_moved(text, place % len(steps), 0)
            steps.insert(0, steps.pop(place % len(steps)))
    assert tomllib.loads(text).get("steps", []) == steps
    assert [line for line in free if line not in text] == []


def test_an_option_goes_above_the_steps():
    edited = edits.with_values('[[steps]]\ndo = "wait"\n', (), {"repeat": 2})
    assert tomllib.loads(edited) == {"repeat": 2, "steps": [{"do": "wait"}]}


@pytest.mark.parametrize("text", ["[[steps]]\nsample = Well", "steps = 3"])
def test_a_file_that_is_not_understood_is_not_edited(text):
    with pytest.raises(BadInput, match="text editor"):
        edits.with_step_added(text, 0, WAIT)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_keeps_its_encoding_and_line_ends(tmp_path, encoding, newline):
    path, text = tmp_path / "night.toml", "# Ночная серия, градуировка и пробы\nrepeat = 2\n"
    path.write_bytes(before := text.replace("\n", newline).encode(encoding))
    file = UserFile.read(path)
    file.save(file.text.replace("2", "3"), tmp_path / "kept")
    assert path.read_bytes() == text.replace("2", "3").replace("\n", newline).encode(encoding)
    assert (tmp_path / "kept" / "night.toml.bak").read_bytes() == before


def test_a_letter_that_the_code_page_lacks_makes_the_file_unicode(tmp_path):
    path = tmp_path / "night.toml"
    path.write_bytes("# Ночная серия\n".encode("cp1251"))
    file = UserFile.read(path)
    file.save(file.text + 'name = "Қашаған"\n', tmp_path)
    assert path.read_text(encoding="utf-8") == '# Ночная серия\nname = "Қашаған"\n'


def test_an_edit_made_outside_is_never_written_over(tmp_path):
    path = tmp_path / "night.toml"
    path.write_text("repeat = 2\n")
    file = UserFile.read(path)
    path.write_text("repeat = 5\n")
    with pytest.raises(BadInput, match="changed by another program"):
        file.save("repeat = 3\n", tmp_path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        ("night.toml", "repeat = 5\n")
    ]
