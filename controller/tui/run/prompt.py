"""What a manual station asks of its operator."""

from dataclasses import dataclass

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.events import Key
from textual.message import Message
from textual.widgets import Button, Input

from controller.cli.common import plain
from controller.runner.pulse import Prompt
from controller.settings.station import Station
from controller.tui.dialogs import button
from controller.tui.typed import read_number
from controller.tui.widgets import Words
from controller.tui.words import BAD, _, say
from sequences.metrology.correction import Reading
from sequences.phrase import N_

_READINGS: dict[Reading, str] = {"pressure_kpa": N_("P, kPa"), "temperature_c": N_("t, °C")}


class _Figure(Input):
    """Leaves letters to the screen, so that its keys work while a reading is awaited."""

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and character in "0123456789.,-"

    def on_key(self, event: Key) -> None:
        if event.is_printable and not self.check_consume_key(event.key, event.character):
            event.prevent_default()


class PromptBar(Vertical):
    @dataclass
    class Answered(Message):
        number: int
        readings: dict[str, float]

    def __init__(self, station: Station) -> None:
        super().__init__(id="prompt")
        self._station = station
        self._prompt: Prompt | None = None

    def compose(self) -> ComposeResult:
        yield Words(id="order")
        with Horizontal():
            for name, label in _READINGS.items():
                yield Words(_(label), classes=f"reading {name}")
                yield _Figure(id=name, classes=name, compact=True)
            done = button(f"{_('Done')} (Enter)", "done", variant="primary")
            # While a button shows that it was pressed, it takes no Enter.
            done.active_effect_duration = 0
            yield done
        yield Words(id="complaint")

    def follow(self, prompt: Prompt | None) -> None:
        before, self._prompt = self._prompt, prompt
        if prompt is None and self.has_focus_within:
            # An Enter too many, between two prompts, must not reach another pane.
            self.screen.set_focus(None)
        self.display = prompt is not None
        if prompt is None or prompt == before:
            return
        self._complain(say(prompt.complaint) if prompt.complaint else "")
        if before and before.number == prompt.number:
            return
        self.query_one("#order", Words).show(plain(f"? {say(prompt.text)}", "bold"))
        for name in _READINGS:
            self.query(f".{name}").set(display=name in prompt.readings)
            # A reading must be taken anew for each injection.
            self.query_one(f"#{name}", Input).value = ""
        self.screen.set_focus(self.query_one(f"#{(*prompt.readings, 'done')[0]}"))

    def on_input_submitted(self) -> None:
        self._answer()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self._answer()

    def _answer(self) -> None:
        from controller.runner.prompts import complaint_about

        if (prompt := self._prompt) is None:
            return
        readings: dict[str, float] = {}
        for name in prompt.readings:
            field = self.query_one(f"#{name}", Input)
            try:
                readings[name] = read_number(field.value)
            except ValueError as error:
                complaint = str(error) if field.value.strip() else ""
            else:
                if (out_of_range := complaint_about(self._station, name, readings[name])) is None:
                    continue
                complaint = say(out_of_range)
            self._complain(complaint)
            self.screen.set_focus(field)
            return
        self._complain("")
        self.post_message(self.Answered(prompt.number, readings))

    def _complain(self, complaint: str) -> None:
        words = self.query_one("#complaint", Words)
        words.display = bool(complaint)
        words.show(plain(f"✗ {complaint}", BAD))
