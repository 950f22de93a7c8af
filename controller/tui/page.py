"""What is around every screen: the tabs, the run's state, the alarm banner and the keys."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Footer

from controller.cli.common import plain
from controller.tui.glance import Glance
from controller.tui.keys import Spoken, key
from controller.tui.widgets import Words
from controller.tui.words import FAINT, _, language, one_line, say
from db.views import AlarmView
from sequences.phrase import N_

TABS = {
    "run": N_("Run"),
    "sequence": N_("Sequence"),
    "results": N_("Results"),
    "charts": N_("Charts"),
    "devices": N_("Devices"),
}
START = key("g", "app.start", N_("Start"), N_("Check the devices and start the open sequence"))


class Link(Words):
    """Words that do something when clicked, and take no part in the order of focus."""

    ALLOW_SELECT = False

    def __init__(self, words: Text | str, action: str, classes: str) -> None:
        super().__init__(words, classes=classes)
        self._action = action

    async def on_click(self) -> None:
        await self.app.run_action(self._action)


class Page(Spoken[None]):
    TAB = ""

    @property
    def glance(self) -> Glance:
        return self.pilot.glance

    @property
    def simulated(self) -> bool:
        return self.pilot.simulated

    def compose(self) -> ComposeResult:
        with Horizontal(id="top"):
            for place, (name, title) in enumerate(TABS.items(), 1):
                tab = Text.assemble((f"{place} ", "not bold"), _(title))
                yield Link(tab, f"go('{name}')", "tab -here" if name == self.TAB else "tab")
            yield Words(id="state")
            yield Link("", "sign_in", "operator")
            yield Words(_("SIMULATED"), id="simulated")
        with Horizontal(id="alarm"):
            yield Link("", "alarms", "alarm-text")
            yield Link(f"a {_('Acknowledge')}", "acknowledge", "alarm-key")
        yield Words(id="trouble")
        with Vertical(id="body"):
            yield from self.body()
        yield Footer(compact=True, show_command_palette=False)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def follow(self, glance: Glance) -> None:
        """Show what has changed. Only the page on top is told."""

    def on_mount(self) -> None:
        self._frame(self.glance)

    def on_screen_resume(self) -> None:
        self.see(self.glance)

    def see(self, glance: Glance) -> None:
        if self.is_mounted:
            self._frame(glance)
            self.follow(glance)

    def part(self, name: str) -> Words:
        return self.query_one(name, Words)

    def _frame(self, glance: Glance) -> None:
        self.part("#state").show(glance.badge(), layout=False)
        self.part("#simulated").display = self.simulated
        if glance.loaded:
            self.part(".operator").show(one_line(self.session.operator, FAINT))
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
