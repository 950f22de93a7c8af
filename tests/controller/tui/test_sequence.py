"""The forms of steps and gases."""

import tomllib
from datetime import date, datetime

import pytest

from controller.settings.load import load_station
from controller.tui.sequence import edits, fields
from controller.tui.sequence.form import Row
from controller.tui.sequence.gas_form import LineRow
from controller.tui.typed import read_moment, read_number
from sequences.gas import Certified
from sequences.steps import Plan
from tests.controller.tui.driving import at_the_screen
from tests.nights import CALIBRATE, WELL, Night

TYPED = {
    "sample": ("Well 1", "Well 1"),
    "gas": ("cal", "cal"),
    "working_gas": ("cal", "cal"),
    "gases": ("lean, rich", ["lean", "rich"]),
    "methane_gases": ("a,b,", ["a", "b"]),
    "trace_gases": ("c, d", ["c", "d"]),
    "position": ("4", 4),
    "cylinder": ("007", "007"),
    "sampled_at": ("31.01.2027 14:30", datetime(2027, 1, 31, 14, 30)),
    "sampling_point": ("Inlet", "Inlet"),
    "lines_cm3": ("2,5", 2.5),
    "injections": ("6", 6),
    "working_range": ("ethane; 0,5; 6\npropane\t1\t2", {"ethane": [0.5, 6], "propane": [1, 2]}),
    "exclude": (
        "a; ethane; leak; old",
        [{"gas": "a", "component": "ethane", "reason": "leak; old"}],
    ),
    "streams": (
        "In; 3\n\nOut;;Pipe",
        [{"sample": "In", "position": 3}, {"sample": "Out", "sampling_point": "Pipe"}],
    ),
    "duration": ("2 h", "2 h"),
}


@pytest.mark.parametrize("do", fields.KINDS)
def test_every_kind_of_step_is_typed_written_and_shown_again(do):
    form = {key: field for key, field in fields.of_a_step(do).items() if key in TYPED}
    values = {key: field.read(TYPED[key][0]) for key, field in form.items()}
    written = tomllib.loads(edits.with_step_added("", 0, {"do": do} | values))
    assert written["steps"] == [{"do": do} | {key: TYPED[key][1] for key in form}]
    assert Plan.model_validate(written).steps[0].do == do
    assert {key: field.read(field.show(values[key])) for key, field in form.items()} == values


@pytest.mark.parametrize(
    "typed", ["", "nan", "inf", "1e999", "1,234.5", "1 000", "1_0", "٣", "5 %"]
)
def test_what_is_not_plainly_a_number_is_refused(typed):
    with pytest.raises(ValueError, match="Type a number"):
        read_number(typed)


def test_a_date_that_could_be_two_is_refused():
    assert read_moment("1.2.2027") == read_moment(" 2027-02-01 ") == date(2027, 2, 1)
    for typed in ("01/02/2027", "01.02.27", "2027-02-30", "9999-12-31"):
        with pytest.raises(ValueError, match="Type a date"):
            read_moment(typed)


def row(anna, key):
    return next(each for each in anna.app.screen.query(Row) if each.key == key)


async def test_mistakes_are_shown_in_place_and_edits_are_undone(lab):
    sequence = lab().with_name("sequence.toml")
    before = sequence.read_text(encoding="utf-8")
    async with at_the_screen(lab_station := sequence.with_name("station.toml")) as anna:
        await anna.press("2")
        await anna.sees("Metering station")
        await anna.opens("down down enter", "StepForm")
        row(anna, "position").control.value = "x"
        await anna.sees("Selector port x ✗ Type a whole number")
        row(anna, "position").control.value = "1"
        await anna.until(lambda: "cal" in str(row(anna, "position").mistakes.words))
        await anna.press("enter")
        await anna.sees("Save with the mistake")
        assert sequence.read_text(encoding="utf-8") == before
        await anna.press("enter")
        await anna.sees("✗ 3 Analysis", "✗ Step 3:")
        assert sequence.read_text(encoding="utf-8") == before.replace("n = 3 ", "n = 1 ")

        await anna.press("full_stop", "full_stop", "d")
        await anna.sees("Step 5 is deleted", "11 injections")
        assert "Well 12" not in sequence.read_text(encoding="utf-8")
        await anna.press(*"uuuu")
        await anna.sees("13 injections")
        assert sequence.read_text(encoding="utf-8") == before

        sequence.write_text(before.replace("Well 15", "From Notepad"), encoding="utf-8")
        await anna.sees("From Notepad")
        await anna.opens("o", "Pick")
        await anna.opens("enter", "Ask")
        await anna.type("monday")
        await anna.press("enter")
        await anna.sees("monday.toml", "5 injections")
    async with at_the_screen(lab_station) as anna:
        assert anna.app.session.sequence_path.name == "monday.toml"


@pytest.mark.parametrize("settings", [None, {"tables.decimal": ","}])
async def test_a_certificate_is_entered(lab, settings):
    station = lab(CALIBRATE, settings=settings)
    before = station.read_text(encoding="utf-8")
    async with at_the_screen(station) as anna:
        await anna.opens("2", "SequencePage")
        await anna.opens("c", "Pick")
        await anna.opens("enter", "GasForm")
        for key, typed in {"name": "ГСО 1/2", "position": "7", "expires": "1.2.2099"}.items():
            row(anna, key).control.value = typed
        _methane, ethane, *_others, spare = anna.app.screen.query(LineRow)
        for line, cells in ((ethane, ("C2H6", "3,152", "0.038")), (spare, ("Азто", "1", "1e-5"))):
            for field, typed in zip(line.inputs, cells, strict=True):
                field.value = typed
        await anna.sees("Σx = 4.1520")
        await anna.press("ctrl+s")
        await anna.until(lambda: "no known component" in str(spare.mistakes.words))
        assert station.read_text(encoding="utf-8") == before
        spare.inputs[0].value = "Азот"
        await anna.opens("ctrl+s", "SequencePage")
    gas = load_station(station, "read").setup.gases["ГСО 1/2"]
    assert (gas.position, gas.expires) == (7, date(2099, 2, 1))
    assert gas.certificate == {
        "ethane": Certified(x=3.152, U=0.038),
        "nitrogen": Certified(x=1, U=0.00001),
    }
    lines = station.read_text(encoding="utf-8").splitlines()
    assert [line for line in before.splitlines() if line not in lines] == []


async def test_an_edit_under_an_unfinished_run_is_warned_of_and_keeps_the_old_file(tmp_path):
    night = Night(tmp_path, [CALIBRATE, WELL])
    night.ask(10, "abort")
    night.run()
    old = (tmp_path / "cal.csv").read_bytes()
    async with at_the_screen(night.station_path, (160, 48), language="ru") as anna:
        await anna.opens("2", "SequencePage")
        await anna.opens("c", "Pick")
        await anna.opens("down enter", "Confirm")
        await anna.sees("Серия 1 не завершена")
        await anna.opens("y", "GasForm")
        await anna.sees("Этан 3,152 0,038")
        anna.app.screen.query(LineRow)[1].inputs[1].value = "3,151"
        await anna.opens("ctrl+s", "SequencePage")
    certificate = load_station(night.station_path, "read").setup.gases["cal"].certificate
    assert (certificate["ethane"].x, certificate["n-hexane"].U) == (3.151, 0.00053)
    assert (tmp_path / "cal.csv").read_bytes() == old
