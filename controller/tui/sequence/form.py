"""A form that is checked as it is typed, and shows each mistake under its field."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Button, Input, Select, TextArea

from controller.cli.common import plain
from controller.problems import BadInput, Problem
from controller.tui.dialogs import Confirm, Dialog, Tick, button
from controller.tui.keys import key
from controller.tui.sequence.fields import Field
from controller.tui.tasks import latest, task
from controller.tui.widgets import Words
from controller.tui.words import _, one_line

Mistakes = dict[str, list[str]]
"""By the field's name; under "" those of the form as a whole."""

_TYPING_PAUSE_S = 0.25


def told(problem: Problem) -> str:
    return " ".join(f"{part.rstrip('.')}." for part in (problem.what, problem.cure) if part)


def show_mistakes(words: Words, mistakes: Iterable[str]) -> None:
    lines = [plain(f"✗ {mistake}", "red") for mistake in mistakes]
    words.display = bool(lines)
    words.show(Text("\n").join(lines))


class Row(Vertical):
    def __init__(self, key: str, field: Field, value: Any, gases: Iterable[str] = ()) -> None:
        super().__init__(classes="row")
        self.key, self.field = key, field
        self._offered = bool(value) if field.look == "tick" else field.show(value)
        self.control = self._control(gases)
        self.mistakes = Words(classes="mistake")

    def compose(self) -> ComposeResult:
        with Horizontal(classes="field"):
            yield Words(one_line(_(self.field.label)), classes="label")
            yield self.control
        yield self.mistakes

    @property
    def typed(self) -> str | bool:
        control = self.control
        if isinstance(control, Select):
            return "" if control.is_blank() else str(control.value)
        return control.text if isinstance(control, TextArea) else control.value

    @property
    def changed(self) -> bool:
        return self.typed != self._offered

    def read(self) -> Any:
        """None for a blank field."""
        typed = self.typed
        if isinstance(typed, bool):
            return typed or None
        return self.field.read(typed.strip()) if typed.strip() else None

    def _control(self, gases: Iterable[str]) -> "Input | Tick | TextArea | Select[str]":
        field, offered = self.field, self._offered
        if isinstance(offered, bool):
            return Tick(value=offered)
        if field.look == "lines":
            return TextArea(offered, compact=True, placeholder=_(field.hint))
        if field.look == "line":
            return Input(offered, _(field.hint), compact=True, max_length=2000)
        names = {name: _(label) for name, label in (field.choices or {}).items()}
        names = names or {name: name for name in gases}
        names |= {offered: offered} if offered and offered not in names else {}
        options = [(one_line(label), name) for name, label in names.items()]
        return Select(options, prompt="—", value=offered or Select.NULL, compact=True)


class Form(Dialog[bool]):
    """A field that cannot be read is never saved. A mistake against the rules may be, knowingly:
    two samples cannot swap their ports without one."""

    AUTO_FOCUS = "Row Input, Row Select, Row TextArea"
    BINDINGS = [key("ctrl+s", "save", "")]

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._insisting: dict[str, Any] | None = None
        self.submitted = self._saving = False

    def rows(self) -> Iterable[Widget]:
        raise NotImplementedError

    def judge(self, values: dict[str, Any]) -> Mistakes:
        """Runs in a thread. `BadInput` means that it cannot be saved at all."""
        raise NotImplementedError

    def save(self, values: dict[str, Any]) -> None:
        """Runs in a thread."""
        raise NotImplementedError

    def rows_for(self, fields: Mapping[str, Field], values: Mapping[str, Any]) -> list[Row]:
        gases = self.session.station.setup.gases
        return [Row(name, field, values.get(name), gases) for name, field in fields.items()]

    def body(self) -> ComposeResult:
        with VerticalScroll(classes="scrolled", id="rows", can_focus=False):
            yield from self.rows()
        yield Words(id="general", classes="mistake")

    def buttons(self) -> ComposeResult:
        yield button(f"{_('Save')} (Ctrl+S)", "accept", variant="primary")
        yield button(f"{_('Cancel')} (Esc)", "cancel")

    def on_input_changed(self) -> None:
        self.check_soon()

    on_select_changed = on_checkbox_changed = on_text_area_changed = on_input_changed

    def read(self) -> tuple[dict[str, Any], Mistakes]:
        """The fields that were changed, and those of them that cannot be read."""
        values: dict[str, Any] = {}
        unreadable: Mistakes = {}
        for row in self.query(Row):
            try:
                values |= {row.key: row.read()} if row.changed else {}
            except ValueError as error:
                unreadable[row.key] = [str(error)]
        return values, unreadable

    def mark(self, mistakes: Mistakes) -> None:
        left = dict(mistakes)
        for row in self.query(Row):
            found = left.pop(row.key, [])
            # A field that has not been reached yet is not scolded for being empty.
            show_mistakes(row.mistakes, found if row.typed or self.submitted else [])
        general = [each for found in left.values() for each in found]
        show_mistakes(self.query_one("#general", Words), general if self.submitted else [])

    async def _checked(self) -> tuple[dict[str, Any], Mistakes, bool]:
        values, mistakes = self.read()
        savable = not mistakes
        try:
            mistakes = await asyncio.to_thread(self.judge, values) | mistakes
        except BadInput as bad:
            savable = False
            for problem in bad.problems:
                mistakes.setdefault("".join(map(str, problem.path)), []).append(told(problem))
        return values, mistakes, savable

    @latest
    async def check_soon(self) -> None:
        await asyncio.sleep(_TYPING_PAUSE_S)
        values, mistakes, _savable = await self._checked()
        self.mark(mistakes)
        if values != self._insisting:
            self._offer(None)

    def action_save(self) -> None:
        self.accept()

    def accept(self) -> None:
        if not self._saving:
            self._saving = self.submitted = True
            self.workers.cancel_group(self, "check_soon")
            self._save_if_sound()

    @task
    async def _save_if_sound(self) -> None:
        try:
            values, mistakes, savable = await self._checked()
            self.mark(mistakes)
            if savable and (not mistakes or values == self._insisting):
                await asyncio.to_thread(self.save, values)
                self.answer(True)
                return
            self._offer(values if savable else None)
            self.call_after_refresh(self._go_to_first_mistake)
        except BadInput as bad:
            self.mark({"": [str(bad)]})
        finally:
            self._saving = False

    def _offer(self, insisting: dict[str, Any] | None) -> None:
        self._insisting = insisting
        label = _("Save") if insisting is None else _("Save with the mistake")
        accept = self.query_one("#accept", Button)
        accept.label = f"{label} (Ctrl+S)"
        accept.refresh(layout=True)

    def _go_to_first_mistake(self) -> None:
        for words in self.query("#rows .mistake"):
            if words.display and isinstance(row := words.parent, Widget):
                row.query("Input, Select, TextArea, Tick").first().focus(scroll_visible=False)
                row.scroll_visible(animate=False)
                return

    @task
    async def action_cancel(self) -> None:
        values, unreadable = self.read()
        question = Confirm(_("Leave the form?"), _("What you typed is not saved."), _("Leave"))
        if not (values or unreadable) or await self.agrees(question):
            self.answer(None)
