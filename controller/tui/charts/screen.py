"""The control charts."""

from textual.app import ComposeResult

from controller.tui.page import Page
from controller.tui.widgets import Words


class ChartsPage(Page):
    TAB = "charts"

    def body(self) -> ComposeResult:
        yield Words()


PAGE = ChartsPage
