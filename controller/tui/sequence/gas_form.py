"""The form of a certified gas: its cylinder, and its certificate line by line."""

from collections.abc import Iterable
from math import fsum
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Input

from controller.tui.sequence import fields
from controller.tui.sequence.certificate import GasEntry, Line, in_full
from controller.tui.sequence.form import Form, Mistakes, show_mistakes, told
from controller.tui.typed import read_number
from controller.tui.widgets import Words
from controller.tui.words import FAINT, _, language, number
from sequences.gas import Certified
from sequences.names import canonical

# Part 7, 5.2: a group takes the factor of its normal alkane, so that is what is certified.
_CERTIFIED_AS = {
    "C6+": "n-hexane",
    "hexanes": "n-hexane",
    "heptanes": "n-heptane",
    "octanes": "n-octane",
}


class LineRow(Vertical):
    def __init__(self, place: int, component: str = "", line: Certified | None = None) -> None:
        super().__init__(classes="row")
        self.place, self._component = place, component
        figures = [language().decimals(in_full(n)) for n in (line.x, line.U)] if line else ["", ""]
        self._offered = [language().component(component) if component else "", *figures]
        self.inputs = [Input(each, compact=True, max_length=60) for each in self._offered]
        self.inputs[0].placeholder = _("another component")
        self.mistakes = Words(classes="mistake")

    def compose(self) -> ComposeResult:
        yield Horizontal(*self.inputs, classes="line")
        yield self.mistakes

    @property
    def typed(self) -> list[str]:
        return [each.value.strip() for each in self.inputs]

    @property
    def changed(self) -> bool:
        return self.typed != self._offered

    def read(self) -> Line | None:
        """A component with no figures is not on the certificate."""
        name, x, expanded = self.typed
        if not (x or expanded):
            return None
        if not (name and x and expanded):
            raise ValueError(_("A line needs its component, x and U"))
        name = self._component if name == self._offered[0] else canonical(name) or name
        return Line(self.place, name, read_number(x), read_number(expanded))


class GasForm(Form):
    def __init__(self, entry: GasEntry) -> None:
        super().__init__(_("Gas {name}", name=entry.name) if entry.name else _("New gas"))
        self._entry = entry

    def rows(self) -> Iterable[Widget]:
        entry, method = self._entry, self.session.station.setup.method
        asked = {
            key: each for key, each in fields.OF_A_GAS.items() if key != "name" or not entry.name
        }
        yield from self.rows_for(asked, entry.table)
        headings = (_("Component"), _("x, mol %"), _("U, mol % (k = 2)"))
        yield Horizontal(*(Words(Text(each, "bold")) for each in headings), classes="line headings")
        usual = ("methane", *(_CERTIFIED_AS.get(name, name) for name in method.components))
        names = [*(entry.certificate or dict.fromkeys((*usual, *method.fixed))), ""]
        yield from (LineRow(n, name, entry.certificate.get(name)) for n, name in enumerate(names))

    def buttons(self) -> ComposeResult:
        yield Words(id="sum")
        yield from super().buttons()

    def on_input_submitted(self, event: Input.Submitted) -> None:  # type: ignore[override]
        """A certificate is typed straight down, so Enter goes on; Ctrl+S saves."""
        event.prevent_default()
        self.focus_next()

    def on_input_changed(self) -> None:
        last = self.query(LineRow).last()
        if any(last.typed):
            self.query_one("#rows").mount(LineRow(last.place + 1))
        total = fsum(line.x for line in self._lines()[0])
        self.query_one("#sum", Words).show(Text(f"Σx = {number(total, '.4f')}", FAINT))

    def _lines(self) -> tuple[list[Line], Mistakes]:
        lines, unreadable = [], {}
        for row in self.query(LineRow):
            try:
                lines += [line] if (line := row.read()) else []
            except ValueError as error:
                unreadable[f"line{row.place}"] = [str(error)]
        return lines, unreadable

    def read(self) -> tuple[dict[str, Any], Mistakes]:
        values, unreadable = super().read()
        lines, unreadable_lines = self._lines()
        if any(row.changed for row in self.query(LineRow)):
            values["lines"] = lines
        return values, unreadable | unreadable_lines

    def mark(self, mistakes: Mistakes) -> None:
        left = dict(mistakes)
        for row in self.query(LineRow):
            found = left.pop(f"line{row.place}", [])
            being_typed = self.focused in row.inputs and not all(row.typed) and not self.submitted
            show_mistakes(row.mistakes, [] if being_typed else found)
        super().mark(left)

    def judge(self, values: dict[str, Any]) -> Mistakes:
        mistakes: Mistakes = {}
        for problem in self._entry.problems(values, self._typed_lines(values)):
            mistakes.setdefault("".join(map(str, problem.path)), []).append(told(problem))
        return mistakes

    def save(self, values: dict[str, Any]) -> None:
        self._entry.save(values, self._typed_lines(values))

    def _typed_lines(self, values: dict[str, Any]) -> list[Line] | None:
        """None leaves the certificate's file as it is."""
        lines: list[Line] | None = values.get("lines", None if self._entry.name else [])
        return lines
