"""The help: every key of the screen, taken from its bindings."""

from collections.abc import Iterable

from rich.console import Group
from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType

from controller.tui.keys import shown
from controller.tui.page import Page
from controller.tui.words import FAINT, LIVE, STATUSES, _, status


def help_of(page: Page) -> Group:
    def keys(bindings: Iterable[BindingType]) -> Table:
        listed = Table.grid(padding=(0, 2))
        listed.add_column(style=f"bold {LIVE}", justify="right", width=7)
        listed.add_column()
        for binding in bindings:
            if isinstance(binding, Binding) and binding.tooltip:
                listed.add_row(Text(shown(binding)), Text(_(binding.tooltip)))
        return listed

    return Group(
        keys(page.BINDINGS),
        Text(f"\n{_('On every screen')}", "bold"),
        keys(page.app.BINDINGS),
        Text(),
        Text("  ").join(map(status, STATUSES)),
        Text(_("Tab moves between panes and fields. Everything can be clicked too."), FAINT),
    )
