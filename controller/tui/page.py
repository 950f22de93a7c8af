"""What is around every screen: the tabs, the run's state, the alarm banner and the keys."""

import asyncio

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.events import ScreenResume

from controller.cli.common import plain
from controller.tui.glance import Glance
from controller.tui.keys import Keyed, key, shown
from controller.tui.widgets import Links, Words
from controller.tui.words import FAINT, LIVE, _, language, one_line, say
from db.views import AlarmView
from sequences.phrase import N_

WIDE = 120
_SETTLE_S = 0.05
TABS = {
    "run": N_("Run"),
    "sequence": N_("Sequence"),
    "results": N_("Results"),
    "charts": N_("Charts"),
    "devices": N_("Devices"),
}
START = key("g", "app.start", N_("Start"), N_("Check the devices and start the open sequence"))


def tab(title: str, *, here: bool) -> Text:
    return Text(f" {title} ", f"bold reverse {LIVE}" if here else "")


class Banner(Words):
    async def on_click(self) -> None:
        await self.app.run_action(self.name or "")


class Page(Keyed[None]):
    TAB = ""
    _keys_for: object = None
    _visited = False

    @property
    def glance(self) -> Glance:
        return self.pilot.glance

    @property
    def simulated(self) -> bool:
        return self.pilot.simulated

    def compose(self) -> ComposeResult:
        yield Links(id="top")
        with Horizontal(id="alarm"):
            yield Banner(name="alarms", classes="alarm-text")
            yield Banner(f"a {_('Acknowledge')}", name="acknowledge", classes="alarm-key")
        yield Words(id="trouble")
        with Vertical(id="body"):
            yield from self.body()
        yield Links(id="keys")

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def follow(self, glance: Glance) -> None:
        """Show what has changed. Only the page on top is told."""

    def on_mount(self) -> None:
        self.bindings_updated_signal.subscribe(self, lambda _screen: self._offer_keys())
        self._frame(self.glance)

    def on_screen_resume(self, event: ScreenResume) -> None:
        self.see(self.glance)

    def on_resize(self) -> None:
        self.see(self.glance)

    def see(self, glance: Glance) -> None:
        if self.is_mounted and self.app.is_running:
            self._frame(glance)
            self.follow(glance)

    async def prepare(self) -> None:
        """Lay out and draw a page that is out of sight, which Textual leaves until it is shown."""
        # A new layout refits the tables, and that asks for another.
        for _pass in range(2):
            if self.is_running and not self.is_current:
                self._refresh_layout(self.app.size)
                await asyncio.sleep(_SETTLE_S)
        if self.is_running and not self.is_current:
            self._compositor.render_strips()

    def cursor_is_ours(self) -> bool:
        """True up to the first filling in sight: a page may be built hours before it is shown."""
        visited, self._visited = self._visited, self._visited or self.is_active
        return not visited

    def part(self, name: str) -> Words:
        return self.query_one(name, Words)

    def _offer_keys(self) -> None:
        """Those that would do something now; the lesser ones as far as there is room."""
        active, keys = self.active_bindings, []
        for owner, bindings in (("screen", self.BINDINGS), ("app", self.app.BINDINGS)):
            for binding in (each for each in bindings if isinstance(each, Binding)):
                found = active.get(binding.key.partition(",")[0])
                if binding.description and found and found.binding.action == binding.action:
                    label = Text.assemble(
                        (shown(binding), f"bold {LIVE}"), " ", _(binding.description)
                    )
                    action = f"{owner}.{binding.action}".replace("screen.app.", "app.")
                    keys.append((label, action, binding.show))
        spare = self.app.size.width - sum(label.cell_len + 2 for label, *_rest in keys)
        for lesser in [each for each in reversed(keys) if not each[2]]:
            if spare < 0:
                keys.remove(lesser)
                spare += lesser[0].cell_len + 2
        gap = " " if spare >= -1 else ""
        links = [(Text.assemble(" ", label, gap), action) for label, action, _shown in keys]
        self.query_one("#keys", Links).offer(links)

    def _offer_tabs(self, glance: Glance) -> None:
        width = self.app.size.width
        tabs = [
            (tab(f"{place} {_(title)}", here=name == self.TAB), f"app.go('{name}')")
            for place, (name, title) in enumerate(TABS.items(), 1)
        ]
        ends = [(Text.assemble(glance.badge(), " "), "app.go('run')")]
        if glance.loaded and width >= WIDE:
            ends.append((one_line(f" {self.session.operator[:24]}  ", FAINT), "app.sign_in"))
        if self.simulated:
            ends.append((Text(f" {_('SIMULATED')} ", "bold reverse magenta"), "app.help"))
        spare = width - sum(text.cell_len for text, _action in (*tabs, *ends))
        # SIMULATED is the last word to give way.
        badge = ends[0][0]
        badge.truncate(max(1, badge.cell_len + spare), overflow="ellipsis")
        gap = (Text(" " * max(0, spare)), f"app.go('{self.TAB}')")
        self.query_one("#top", Links).offer([*tabs, gap, *ends])

    def _frame(self, glance: Glance) -> None:
        self._offer_tabs(glance)
        if self._keys_for != (
            now := (
                glance.state,
                glance.free,
                glance.pulse.hold,
                glance.pulse.stopping,
                bool(glance.story.steps),
                self.size,
            )
        ):
            self._keys_for = now
            self._offer_keys()
        self.query_one("#alarm").display = bool(glance.alarms)
        if alarms := glance.alarms:
            count = f" 1/{len(alarms)}" if len(alarms) > 1 else ""
            heading = f"▲ {_('ALARM')}{count} "
            self.part(".alarm-text").show(Text.assemble(heading, self.alarm_text(alarms[0])))
        self.part("#trouble").display = bool(glance.trouble)
        if glance.trouble:
            told = _("No database, so this may be out of date: {error}", error=glance.trouble)
            self.part("#trouble").show(one_line(f"! {told}"))

    def alarm_text(self, alarm: AlarmView) -> Text:
        mark = f" {_('SIMULATED')}" if alarm.simulated and not self.simulated else ""
        when = language().moment(alarm.at, self.session.station.zone)
        return plain(f"{when}{mark}  {say(alarm.text)}", "not bold")
