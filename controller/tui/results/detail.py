"""One step in full: its result, injections, checks, budget, calibration and revisions."""

import asyncio

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, VerticalScroll

from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import Page, tab
from controller.tui.results import report, tables
from controller.tui.results.record import Record, read_record
from controller.tui.tasks import latest
from controller.tui.widgets import Grid, Links, Words, retitle
from controller.tui.words import FAINT, _, kind, language, one_line, status
from sequences.phrase import N_

_TURN = N_("Another tab")
_TABS = {
    "result": N_("Result"),
    "injections": N_("Injections"),
    "checks": N_("Checks"),
    "budget": N_("Budget"),
    "basis": N_("Calibration"),
    "revisions": N_("Revisions"),
}


class DetailPage(Page):
    """Every tab is shown in the same table and the same text, so that it opens at once."""

    AUTO_FOCUS = "#told"
    BINDINGS = [
        key("escape,backspace", "app.pop_screen", N_("Back"), N_("Back"), shown_as="Esc"),
        Binding("right", "turn(1)", N_("Tabs"), key_display="←→", priority=True, tooltip=_TURN),
        Binding("left", "turn(-1)", show=False, priority=True),
        *report.KEYS,
    ]

    def __init__(self, run: int, number: int, under: str) -> None:
        super().__init__()
        self.TAB = under
        self._record: Record | None = None
        self._run, self._number = run, number
        self._tab = "result"
        self._seen: object = None

    @property
    def simulated(self) -> bool:
        return self._record.run.simulated if self._record else super().simulated

    def body(self) -> ComposeResult:
        yield Words(id="headline")
        yield Links(id="tabs")
        with Container(id="tab"):
            yield Grid("", classes="framed")
            with VerticalScroll(id="told", classes="framed"):
                yield Words()

    def follow(self, glance: Glance) -> None:
        if glance.story is not self._seen:
            self._seen = glance.story
            self._load()

    @latest
    async def _load(self) -> None:
        record = await asyncio.to_thread(read_record, self.session, self._run, self._number)
        before, self._record = self._record, record
        if before and (before.view, before.injections) == (record.view, record.injections):
            return
        view, zone = record.view, self.session.station.zone
        about = _("Run {run}, step {n}", run=view.run, n=view.number)
        facts = (kind(view.step.do), language().moment(view.begun_at, zone), record.run.operator)
        name = Text.assemble(
            status(self.glance.status_of(view)), one_line(f"  {view.name}", "bold")
        )
        lines = [name, one_line(" · ".join((about, *facts)), FAINT)]
        self.part("#headline").show(Text("\n").join(lines), layout=False)
        self.see(self.glance)
        self.action_open(self._tab)

    def _filled_tabs(self) -> list[str]:
        if (record := self._record) is None:
            return ["result"]
        filled = {
            "injections": record.injections,
            "checks": record.outcome.verdicts,
            "budget": record.outcome.budget,
            "basis": record.outcome.basis,
            "revisions": record.revisions[1:],
        }
        return [name for name in _TABS if filled.get(name, True)]

    def action_turn(self, by: int) -> None:
        names = self._filled_tabs()
        self.action_open(names[(names.index(self._tab) + by) % len(names)])

    def action_open(self, name: str) -> None:
        if (record := self._record) is None:
            return
        names = self._filled_tabs()
        self._tab = name = name if name in names else "result"
        self.query_one("#tabs", Links).offer(
            [(tab(_(_TABS[each]), here=each == name), f"open('{each}')") for each in names]
        )
        grid, told = self.query_one(Grid), self.query_one("#told")
        grid.display = listed = self._list(grid, record)
        told.display = not listed or name == "injections"
        self._tell(record)
        self.set_focus(grid if listed else told)

    def _list(self, grid: Grid, record: Record) -> bool:
        zone = self.session.station.zone
        retitle(grid, subtitle=_("Enter opens it.") if self._tab == "basis" else "")
        if self._tab == "injections":
            headings = [_("No."), _("Time"), _("Gas"), _("P, kPa"), _("t, °C"), "q"]
            grid.head(*headings, _("How it counts"), flexible=(2, 6), right=(0, 3, 4, 5))
            grid.fill(tables.injections(record, zone))
        elif self._tab == "checks":
            headings = [_("Injections"), _("Component"), _("Value"), _("Limit"), _("Criterion")]
            grid.head(*headings, flexible=(1, 4), right=(2,))
            grid.fill(tables.checks(record.outcome))
        elif self._tab == "basis":
            grid.head(_("Step"), _("Time"), "", _("Gas"), _("Cylinder"), flexible=(2, 3, 4))
            grid.fill(tables.basis(record.outcome, zone))
        else:
            return False
        grid.set_class(self._tab == "injections", "-beside")
        return True

    def _tell(self, record: Record) -> None:
        words, chosen = self.part("#told Words"), self.query_one(Grid).chosen
        if self._tab == "result":
            words.show(tables.result(record.view))
        elif self._tab == "injections" and chosen:
            words.show(tables.peaks(record, record.injections[int(chosen)]))
        elif self._tab == "budget":
            words.show(tables.budget(record.outcome))
        elif self._tab == "revisions":
            words.show(tables.revisions(record.revisions, self.session.station.zone))

    def on_data_table_row_highlighted(self) -> None:
        if self._record and self._tab == "injections":
            self._tell(self._record)

    def on_data_table_row_selected(self, event: Grid.RowSelected) -> None:
        if self._tab == "basis":
            run, number, _place = map(int, (event.row_key.value or "").split())
            self.app.push_screen(DetailPage(run, number, self.TAB))

    def action_report(self) -> None:
        report.write(self, self._run, self._number)

    def action_other_report(self) -> None:
        report.choose_and_write(self, self._run, self._number)
