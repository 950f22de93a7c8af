"""One step in full: its result, injections, checks, budget, calibration and revisions."""

import asyncio

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, VerticalScroll
from textual.widgets import TabbedContent, TabPane

from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import Page
from controller.tui.results import report, tables
from controller.tui.results.record import Record, read_record
from controller.tui.tasks import latest
from controller.tui.widgets import Grid, Words
from controller.tui.words import FAINT, _, kind, language, one_line, status
from sequences.phrase import N_

_TURN = N_("Another tab")


class DetailPage(Page):
    BINDINGS = [
        key("escape,backspace", "app.pop_screen", N_("Back"), N_("Back"), shown_as="Esc"),
        Binding("right", "turn(1)", N_("Tabs"), key_display="←→", priority=True, tooltip=_TURN),
        Binding("left", "turn(-1)", show=False, priority=True),
        *report.KEYS,
    ]

    def __init__(self, run: int, number: int, tab: str) -> None:
        super().__init__()
        self.TAB = tab
        self.record: Record | None = None
        self._run, self._number = run, number
        self._seen: object = None

    @property
    def simulated(self) -> bool:
        return self.record.run.simulated if self.record else super().simulated

    def body(self) -> ComposeResult:
        yield Words(id="headline")
        with TabbedContent():
            with TabPane(_("Result"), id="result"), VerticalScroll():
                yield Words()
            with TabPane(_("Injections"), id="injections"), Container(id="injection-panes"):
                readings = (_("P, kPa"), _("t, °C"), "q")
                headings = [_("No."), _("Time"), _("Gas"), *readings, _("How it counts")]
                yield Grid(*headings, flexible=(2, 6), right=(0, 3, 4, 5), id="doses")
                with VerticalScroll(id="peaks", classes="framed"):
                    yield Words()
            with TabPane(_("Checks"), id="checks"):
                headings = [_("Injections"), _("Component"), _("Value"), _("Limit"), _("Criterion")]
                yield Grid(*headings, flexible=(1, 4), right=(2,))
            with TabPane(_("Budget"), id="budget"), VerticalScroll():
                yield Words()
            with TabPane(_("Calibration"), id="basis"):
                headings = [_("Step"), _("Time"), "", _("Certified gas"), _("Cylinder")]
                yield Grid(*headings, flexible=(2, 3, 4), id="rests-on")
                yield Words(Text(f" {_('Enter opens it.')}", FAINT))
            with TabPane(_("Revisions"), id="revisions"), VerticalScroll():
                yield Words()

    def follow(self, glance: Glance) -> None:
        if glance.story is not self._seen:
            self._seen = glance.story
            self._load()

    @latest
    async def _load(self) -> None:
        record = await asyncio.to_thread(read_record, self.session, self._run, self._number)
        if record == self.record:
            return
        first, self.record = self.record is None, record
        view, outcome, zone = record.view, record.outcome, self.session.station.zone
        about = _("Run {run}, step {n}", run=view.run, n=view.number)
        facts = (kind(view.step.do), language().moment(view.begun_at, zone), record.run.operator)
        self.part("#headline").show(
            Text.assemble(
                status(self.glance.status_of(view)),
                one_line(f"  {view.name}", "bold"),
                "\n",
                one_line(" · ".join((about, *facts)), FAINT),
            )
        )
        self.part("#result Words").show(tables.result(view))
        self.part("#budget Words").show(tables.budget(outcome))
        self.part("#revisions Words").show(tables.revisions(record.revisions, zone))
        self.query_one("#doses", Grid).fill(tables.injections(record, zone))
        self.query_one("#checks Grid", Grid).fill(tables.checks(outcome))
        self.query_one("#rests-on", Grid).fill(tables.basis(outcome, zone))
        self._show_peaks()
        tabs = self.query_one(TabbedContent)
        for name, filled in self._tabs().items():
            (tabs.show_tab if filled else tabs.hide_tab)(name)
        self.see(self.glance)
        if first:
            self._focus_pane()

    def _tabs(self) -> dict[str, bool]:
        if (record := self.record) is None:
            return {"result": True}
        return {
            "result": True,
            "injections": bool(record.injections),
            "checks": bool(record.outcome.verdicts),
            "budget": bool(record.outcome.budget),
            "basis": bool(record.outcome.basis),
            "revisions": len(record.revisions) > 1,
        }

    def action_turn(self, by: int) -> None:
        tabs = self.query_one(TabbedContent)
        names = [name for name, filled in self._tabs().items() if filled]
        self.set_focus(None)
        tabs.active = names[(names.index(tabs.active) + by) % len(names)]

    def on_tabbed_content_tab_activated(self) -> None:
        self._focus_pane()

    def _focus_pane(self) -> None:
        if pane := self.query_one(TabbedContent).active_pane:
            pane.query("Grid, VerticalScroll").first().focus()

    def on_data_table_row_highlighted(self) -> None:
        self._show_peaks()

    def _show_peaks(self) -> None:
        if self.record and (chosen := self.query_one("#doses", Grid).chosen):
            injection = self.record.injections[int(chosen)]
            self.part("#peaks Words").show(tables.peaks(self.record, injection))

    def on_data_table_row_selected(self, event: Grid.RowSelected) -> None:
        if event.control.id == "rests-on":
            run, number, _place = map(int, (event.row_key.value or "").split())
            self.app.push_screen(DetailPage(run, number, self.TAB))

    def action_report(self) -> None:
        report.write(self, self._run, self._number)

    def action_other_report(self) -> None:
        report.choose_and_write(self, self._run, self._number)
