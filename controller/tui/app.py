"""The application: it keeps looking at the station, and holds the keys of every screen."""

import asyncio
import gc
import importlib
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rich.text import Text
from textual.app import App

from controller.runner.hold import stop_runner
from controller.tui import orders, themes
from controller.tui.dialogs import Ask, Confirm, Notice
from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.launch import Launch
from controller.tui.page import TABS, WIDE, Page
from controller.tui.session import Session
from controller.tui.tasks import task, tell
from controller.tui.words import _
from sequences.phrase import N_

if TYPE_CHECKING:
    from controller.tui.lookout import Lookout

_LOOK_S = 0.5
_EAGER_LOOK_S = 0.1
_EAGER_LOOKS = 10
_SWITCH_S = 0.005
_log = logging.getLogger(__name__)


def _page_class(name: str) -> type[Page]:
    page: type[Page] = importlib.import_module(f"controller.tui.{name}.screen").PAGE
    return page


def _page(name: str) -> Page:
    return _page_class(name)()


def _lookout(session: Session) -> "Lookout":
    from controller.tui.lookout import Lookout

    return Lookout(session)


class Gcpilot(App[None]):
    TITLE = "gcpilot"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (WIDE, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]
    MODES = {name: partial(_page, name) for name in TABS}
    DEFAULT_MODE = "run"
    BINDINGS = [
        key(
            "1,f1", "go('run')", "", N_("Go to a screen; F1 to F5 too"), show=False, shown_as="1–5"
        ),
        *(
            key(f"{place},f{place}", f"go('{name}')", "", show=False)
            for place, name in list(enumerate(TABS, 1))[1:]
        ),
        key("a", "acknowledge", "", N_("Acknowledge the alarm on the banner"), show=False),
        key("l", "alarms", "", N_("List the alarms that are not acknowledged"), show=False),
        key(
            "z",
            "make_safe",
            N_("Turn the gas off"),
            N_("Gas off and valve to load; ends a run"),
            show=False,
        ),
        key("i", "sign_in", "", N_("Say who is at the keyboard"), show=False),
        key("t", "light", N_("Theme"), N_("Light or dark"), show=False),
        key("question_mark,h", "help", N_("Help"), shown_as="?"),
        key("q,ctrl+c", "quit", N_("Quit"), N_("Close the screen; a run goes on without it")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.glance = Glance()
        self._starting = False
        self._eager = 0
        self._wake = asyncio.Event()
        self.animation_level = "none"
        self.ansi_theme_dark = themes.ansi_colours(themes.DARK)
        self.ansi_theme_light = themes.ansi_colours(themes.LIGHT)
        self.register_theme(themes.DARK)
        self.register_theme(themes.LIGHT)
        self._put_on_theme()

    @property
    def simulated(self) -> bool:
        return self.session.sim or bool(self.glance.run and self.glance.run.simulated)

    @property
    def page(self) -> Page | None:
        """The one on top, which a dialog may lie over."""
        return next((each for each in reversed(self.screen_stack) if isinstance(each, Page)), None)

    def on_mount(self) -> None:
        self.set_interval(_LOOK_S, self._obey_signals)
        self.call_after_refresh(self._keep_looking)

    def delay_update(self, delay: float = _SWITCH_S) -> None:
        """Textual holds back the paint after a switch for longer than a ready page needs."""
        super().delay_update(delay)

    def look_soon(self) -> None:
        """After a request, whose effect should show at once."""
        self._eager = _EAGER_LOOKS
        self._wake.set()

    @task
    async def _keep_looking(self) -> None:
        lookout = await asyncio.to_thread(_lookout, self.session)
        while True:
            first = not self.glance.loaded
            try:
                glance = await asyncio.to_thread(lookout.look)
            except Exception as error:  # A look that failed must not be the last.
                if repr(error) != self.glance.trouble:
                    _log.exception("looking at the station")
                glance = replace(self.glance, loaded=True, trouble=repr(error))
            self._see(glance)
            if first:
                self.call_after_refresh(self._load_pages)
            self._eager = max(0, self._eager - 1)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), _EAGER_LOOK_S if self._eager else _LOOK_S)
            self._wake.clear()

    @task
    async def _load_pages(self) -> None:
        """So that no key has to wait for an import, or for a page to be built."""
        for name in TABS:
            await asyncio.to_thread(_page_class, name)
            if not self.is_running:
                return
            # Textual has no public way to mount a mode without showing it.
            await self._init_mode(name)
        # Time for them to read what they show.
        await asyncio.sleep(_LOOK_S)
        for name in TABS:
            if self.is_running and isinstance(page := self.get_screen_stack(name)[0], Page):
                await page.prepare()
        # The modules stay for good, and a collector that walked them would hold up a key.
        gc.freeze()

    def _see(self, glance: Glance) -> None:
        if self._starting:
            # The new runner's lock must not bring the run before it back to life.
            glance = replace(glance, starting=True, alive=False)
        before, self.glance = self.glance, glance
        if glance == before:
            return
        if {alarm.id for alarm in glance.alarms} - {alarm.id for alarm in before.alarms} or (
            glance.state != before.state and glance.state in ("asking", "dead")
        ):
            self.bell()
        if page := self.page:
            page.see(glance)

    def _obey_signals(self) -> None:
        if self.session.ending.reason:
            self.exit()

    @task
    async def launch(self, start: Callable[[], Launch]) -> None:
        """Start a runner, and wait until its run is in the journal or it has refused."""
        before = self._progress()
        self._starting = True
        self._see(self.glance)
        try:
            await self.action_go("run")
            launch = await asyncio.to_thread(start)
            while not launch.ended and not (self.glance.held and self._progress() != before):
                self.look_soon()
                await asyncio.sleep(2 * _EAGER_LOOK_S)
            if launch.ended and not launch.refused:
                # A very short run may have ended between two looks.
                await asyncio.sleep(4 * _LOOK_S)
        finally:
            self._starting = False
            self.look_soon()
        if launch.refused or self._progress() == before:
            self.push_screen(Notice(_("The run was not started"), launch.last_words()))

    def _progress(self) -> tuple[int, int] | None:
        return (run.id, run.batches) if (run := self.glance.run) else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("acknowledge", "alarms"):
            return bool(self.glance.alarms)
        return self.glance.free if action == "start" else True

    def action_start(self) -> None:
        from controller.tui.run.start import StartDialog

        self.push_screen(StartDialog(self.session.sequence_path.name))

    async def action_go(self, name: str) -> None:
        if name != self.current_mode:
            await self.switch_mode(name)
            return
        while len(self.screen_stack) > 1:
            await self.pop_screen()

    def action_acknowledge(self) -> None:
        self._acknowledge([self.glance.alarms[0].id])

    @task
    async def action_alarms(self) -> None:
        alarms, page = self.glance.alarms, self.page
        assert page is not None
        listed = Text("\n").join(Text.assemble("▲ ", page.alarm_text(each)) for each in alarms)
        if await self.push_screen_wait(Confirm(_("Alarms"), listed, _("Acknowledge all"))):
            self._acknowledge([alarm.id for alarm in alarms])

    @task
    async def _acknowledge(self, ids: list[int]) -> None:
        await asyncio.to_thread(orders.acknowledge, self.session, ids)
        self.look_soon()

    @task
    async def action_make_safe(self) -> None:
        session = self.session
        warning = _("This ends the run now, and an injection under way is lost.")
        in_use = self.glance.alive or self.glance.held
        if in_use and not await self.push_screen_wait(
            Confirm(_("Make the station safe?"), warning, _("Turn the gas off"))
        ):
            return
        if session.sim:
            # The simulated lab lives and dies with whoever holds it; the real one is not touched.
            await asyncio.to_thread(stop_runner, session.hold, kill_if_frozen=True)
        elif not (safety := await asyncio.to_thread(orders.make_safe, session)).confirmed:
            told = _("The safe state is not confirmed: {error}", error=str(safety))
            self.push_screen(Notice(_("Close the cylinders by hand"), told))
            return
        self.look_soon()
        tell(self, _("Gas off, valve at load"))

    @task
    async def action_sign_in(self) -> None:
        question = _("Requests and acknowledgements are recorded under this name.")
        if name := await self.push_screen_wait(Ask(_("Operator"), question, self.session.operator)):
            self.session.signed_as = name

    @task
    async def action_light(self) -> None:
        self.session.preferences.dark = not self.session.preferences.dark
        self._put_on_theme()
        await asyncio.to_thread(self.session.remember)

    def _put_on_theme(self) -> None:
        self.theme = (themes.DARK if self.session.preferences.dark else themes.LIGHT).name

    def action_help(self) -> None:
        from controller.tui.help import help_of

        if page := self.page:
            self.push_screen(Notice(f"{_('Help')}: {_(TABS[page.TAB])}", help_of(page)))

    def _fatal_error(self) -> None:
        """In place of Textual's traceback."""
        _log.error("the screen failed", exc_info=self._exception)
        log = self.session.home / "screen.log"
        self.panic(Text(f"The screen has failed; a run goes on without it. See {log}"))
