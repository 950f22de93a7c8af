"""Searches the journal by sample, date and status."""

import asyncio
import re
from datetime import datetime, time, timedelta

from rich.console import RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, Horizontal, VerticalScroll
from textual.events import ScreenResume
from textual.widgets import Input, Select

from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import WIDE, Page
from controller.tui.results import report, tables
from controller.tui.results.detail import DetailPage
from controller.tui.results.record import outcome_of
from controller.tui.tasks import latest
from controller.tui.typed import read_day
from controller.tui.widgets import Grid, Words, framed, retitle
from controller.tui.words import BAD, FAINT, WARNING, _, kind, language, status, step_name
from db.search import Search, search_steps, simulated_among
from db.views import StepView
from sequences.phrase import N_

_PAGE = 60
_TYPING_PAUSE_S = 0.02
_ROW_PAUSE_S = 0.04
_FILTERS = {
    "": N_("any status"),
    "rejected skipped incomplete": N_("not accepted"),
    "accepted": N_("accepted"),
    "rejected": N_("rejected"),
    "skipped": N_("skipped"),
    "incomplete": N_("incomplete"),
}


class ResultsPage(Page):
    TAB = "results"
    AUTO_FOCUS = "#found"
    BINDINGS = [
        key(
            "slash,ctrl+f",
            "focus_on('#text')",
            N_("Search"),
            N_("By name; #12 is run 12"),
            shown_as="/",
        ),
        key("escape", "focus_on('#found')", "", N_("From a field back to the list"), show=False),
        key("f", "failures", N_("Not accepted"), N_("Only what was not accepted, or all again")),
        *report.KEYS,
    ]

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, StepView] = {}
        self._simulated: set[int] = set()
        self._search: Search | None = None
        self._more = False
        self._previewed: tuple[StepView, bool] | None = None
        self._seen: object = None

    def body(self) -> ComposeResult:
        with Horizontal(id="filters"):
            yield Input(placeholder=f"/ {_('sample or gas')}", id="text", compact=True)
            yield Input(placeholder=_("from date"), id="since", compact=True)
            yield Input(placeholder=_("to date"), id="until", compact=True)
            options = [(_(label), statuses) for statuses, label in _FILTERS.items()]
            yield Select(options, allow_blank=False, compact=True)
        with Container(id="listing"):
            headings = (_("Time"), _("Step"), _("Sample or gas"), _("Outcome"))
            yield framed(Grid(*headings, flexible=(2,), id="found"), _("Results"))
            with VerticalScroll(id="preview", classes="framed"):
                yield Words()

    @property
    def _chosen(self) -> StepView | None:
        return self.found.get(self.query_one(Grid).chosen or "")

    def follow(self, glance: Glance) -> None:
        seen = (glance.story.counts, glance.alive, glance.run and glance.run.id, glance.trouble)
        if glance.loaded and seen != self._seen and not glance.trouble:
            self._find()
        self._seen = seen

    def on_screen_resume(self, event: ScreenResume) -> None:
        # Another command may have stored results meanwhile.
        self._seen = None

    def on_input_changed(self) -> None:
        self._find(pause_s=_TYPING_PAUSE_S)

    def on_select_changed(self) -> None:
        self._find()

    def on_input_submitted(self) -> None:
        self.query_one(Grid).focus()

    def _wanted(self) -> Search:
        text = self.query_one("#text", Input).value.strip()
        run = re.fullmatch(r"[#№](\d{1,9})", text, re.ASCII)
        return Search(
            text="" if run else text,
            run=int(run[1]) if run else None,
            since=self._midnight("#since", days=0),
            before=self._midnight("#until", days=1),
            statuses=tuple(str(self.query_one(Select).value).split()),
            simulated_only=self.session.sim,
        )

    def _midnight(self, field: str, days: int) -> datetime | None:
        if not (typed := self.query_one(field, Input).value.strip()):
            return None
        day = read_day(typed) + timedelta(days=days)
        return datetime.combine(day, time(), self.session.station.zone)

    @latest
    async def _find(self, pause_s: float = 0, *, further: bool = False) -> None:
        await asyncio.sleep(pause_s)
        try:
            search = self._wanted()
        except ValueError as error:
            self.found, self._search = {}, None
            self.query_one(Grid).fill({})
            self._preview(Text(f"✗ {error}", BAD))
            return
        same = search == self._search
        kept = self.found if further and same else {}
        limit = _PAGE if kept or not same else max(_PAGE, len(self.found))
        after = next(reversed(kept.values()), None)
        views, simulated = await asyncio.to_thread(self._read, search, limit, after)
        self._simulated |= simulated
        self._search, self._more = search, len(views) == limit
        self.found = kept | {f"{view.run}/{view.number}": view for view in views}
        grid = self.query_one(Grid)
        grid.fill({name: self._row(name, view) for name, view in self.found.items()})
        if self.cursor_is_ours() or not same:
            grid.move_cursor(row=0)
        counted = f"{len(self.found)}{'+' * self._more} · {_('Enter opens it.')}"
        retitle(grid, subtitle=counted if self.found else "")
        self._show_chosen()

    def _read(
        self, search: Search, limit: int, after: StepView | None
    ) -> tuple[list[StepView], set[int]]:
        if not self.session.has_database():
            return [], set()
        with self.session.reading() as connection:
            views = search_steps(connection, self.session.station.name, search, limit, after)
            return views, simulated_among(connection, {view.run for view in views})

    def _row(self, name: str, view: StepView) -> list[Text | str]:
        told = status(self.glance.status_of(view))
        if view.status == "accepted" and outcome_of(view).flags:
            told.append(" !", WARNING)
        if view.result and view.result.revision > 1:
            told.append(" ↻")
        what = step_name(view.step.do, view.name)
        if view.run in self._simulated and not self.session.sim:
            what = Text.assemble((f"{_('SIMULATED')} ", "magenta"), what)
        when = language().moment(view.begun_at, self.session.station.zone)
        return [when, Text(name, FAINT), what, told]

    def on_data_table_row_highlighted(self, event: Grid.RowHighlighted) -> None:
        self._show_chosen()
        if self._more and event.cursor_row >= len(self.found) - _PAGE // 4:
            self._find(further=True)

    @latest
    async def _show_chosen(self) -> None:
        """Not for each row that a held key passes."""
        if self.found:
            await asyncio.sleep(_ROW_PAUSE_S)
        view, wide = self._chosen, self.size.width >= WIDE
        if view and (view, wide) != self._previewed:
            told = tables.result(view) if wide else tables.in_brief(view)
            self._preview(told, f"{kind(view.step.do)}: {view.name}")
            self._previewed = (view, wide)
        elif not view and self._search:
            self._preview(Text(_("Nothing was found."), FAINT))

    def _preview(self, told: RenderableType, title: str = "") -> None:
        self._previewed = None
        retitle(self.query_one("#preview"), title)
        self.part("#preview Words").show(told)

    def on_resize(self) -> None:
        self._show_chosen()

    def on_data_table_row_selected(self) -> None:
        if view := self._chosen:
            self.app.push_screen(DetailPage(view.run, view.number, self.TAB))

    def action_focus_on(self, name: str) -> None:
        self.set_focus(self.query_one(name))

    def action_failures(self) -> None:
        choice = self.query_one(Select)
        choice.value = "" if choice.value else list(_FILTERS)[1]

    def action_report(self) -> None:
        if view := self._chosen:
            report.write(self, view.run, view.number)

    def action_other_report(self) -> None:
        if view := self._chosen:
            report.choose_and_write(self, view.run, view.number)


PAGE = ResultsPage
