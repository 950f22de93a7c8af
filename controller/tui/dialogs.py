"""Questions and messages over a screen."""

from collections.abc import Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Checkbox, Input, OptionList
from textual.widgets.option_list import Option

from controller.cli.common import plain
from controller.tui.keys import Answer, Keyed, key
from controller.tui.widgets import Words, framed
from controller.tui.words import _, one_line
from sequences.phrase import N_


def button(label: str, name: str, **named: Any) -> Button:
    return Button(one_line(label), id=name, compact=True, **named)


class Dialog(Keyed[Answer | None], ModalScreen[Answer | None]):
    """Escape, or the button `cancel`, answers None."""

    BINDINGS = [
        key("escape", "cancel", N_("Cancel")),
        key("down,right", "app.focus_next", "", show=False),
        key("up,left", "app.focus_previous", "", show=False),
    ]

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def compose(self) -> ComposeResult:
        with framed(Vertical(id="box"), self._title) as box:
            if self.pilot.simulated:
                box.border_subtitle = _("SIMULATED")
            yield from self.body()
            with Horizontal(id="buttons"):
                yield from self.buttons()

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def buttons(self) -> ComposeResult:
        yield button(_("Close"), "cancel")

    def accept(self) -> None:
        """The button `accept` was pressed, or Enter in a field."""

    def answer(self, answer: Answer | None) -> None:
        # A second press may arrive while the dialog is closing.
        if self.is_active:
            self.dismiss(answer)

    def action_cancel(self) -> None:
        self.answer(None)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "cancel":
            self.action_cancel()
        elif event.button.id == "accept":
            self.accept()

    def on_input_submitted(self) -> None:
        self.accept()


class Notice(Dialog[bool]):
    def __init__(self, title: str, words: RenderableType) -> None:
        super().__init__(title)
        self._words = plain(words) if isinstance(words, str) else words

    def body(self) -> ComposeResult:
        with VerticalScroll(classes="scrolled"):
            yield Words(self._words)


class Confirm(Notice):
    """Starts on Cancel, so that a stray Enter does nothing."""

    AUTO_FOCUS = "#cancel"
    BINDINGS = [key("y", "agree", ""), key("n", "cancel", "")]

    def __init__(self, title: str, words: RenderableType, verb: str) -> None:
        super().__init__(title, words)
        self._verb = verb

    def buttons(self) -> ComposeResult:
        yield button(f"{self._verb} (y)", "accept", variant="error")
        yield button(f"{_('Cancel')} (Esc)", "cancel")

    def accept(self) -> None:
        self.answer(True)

    def action_agree(self) -> None:
        self.accept()


class Ask(Dialog[str]):
    def __init__(self, title: str, question: str, offered: str = "") -> None:
        super().__init__(title)
        self._question, self._offered = question, offered

    def body(self) -> ComposeResult:
        yield Words(plain(self._question))
        yield Input(self._offered, compact=True, max_length=200)

    def buttons(self) -> ComposeResult:
        yield button(_("OK"), "accept", variant="primary")
        yield button(_("Cancel"), "cancel")

    def accept(self) -> None:
        if typed := self.query_one(Input).value.strip():
            self.answer(typed)


class Pick(Dialog[str]):
    def __init__(self, title: str, choices: Mapping[str, Text | str]) -> None:
        super().__init__(title)
        self._choices = choices

    def body(self) -> ComposeResult:
        options = (
            Option(one_line(shown) if isinstance(shown, str) else shown, id=name)
            for name, shown in self._choices.items()
        )
        yield OptionList(*options, classes="scrolled", compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.answer(event.option.id)


class Tick(Checkbox):
    """Textual's own box differs only in colour when it is ticked."""

    def __init__(self, label: str = "", value: bool = False, **named: Any) -> None:
        super().__init__(one_line(label), value, compact=True, **named)

    def render(self) -> Content:
        return Content.assemble(f"[{'✓' if self.value else ' '}] ", self.label)
