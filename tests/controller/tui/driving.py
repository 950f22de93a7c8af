"""Someone at the screen, for tests, screenshots and the benchmark."""

import asyncio
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass

from textual.pilot import Pilot

from controller.language import Language
from controller.runner.hold import holds_of, stop_runner
from controller.settings.load import load_station
from controller.tui import words
from controller.tui.app import Gcpilot
from controller.tui.dialogs import Tick
from controller.tui.session import Session

PATIENCE_S = 45


@dataclass
class Operator:
    app: Gcpilot
    pilot: Pilot

    @property
    def glance(self):
        return self.app.glance

    @property
    def screen(self):
        """All that is on it, as text."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    @property
    def words(self):
        """The same without frames and line breaks, and with the pop-up messages."""
        text = " ".join([self.screen, *(note.message for note in self.app._notifications)])
        return " ".join(text.translate(dict.fromkeys(map(ord, "│┃"), " ")).split())

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def type(self, text):
        """Pasted in place of what the field holds: a pilot's keys are slow."""
        field = self.app.focused
        setattr(field, "value" if hasattr(field, "value") else "text", text)
        await self.pilot.pause(0)

    async def until(self, condition):
        give_up = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < give_up, f"waited in vain at:\n{self.screen}"
            await asyncio.sleep(0.05)

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.words for text in texts))

    async def sees_no(self, text):
        await self.until(lambda: text not in self.words)

    async def sees_it_settle(self):
        """Each pause lets every widget work off its messages, however slow the machine is."""
        pictures = []
        while len(pictures) < 4 or len(set(pictures[-4:])) > 1:
            assert len(pictures) < 100, f"it never stood still at:\n{self.screen}"
            await self.pilot.pause(0.05)
            pictures.append(self.app.export_screenshot())

    async def reaches(self, state):
        await self.until(lambda: self.glance.state == state)

    async def opens(self, keys, name):
        await self.press(*keys.split())
        await self.until(lambda: type(self.app.screen).__name__ == name and self.app.focused)

    async def confirms(self, key):
        """The question comes from a worker, so a `y` sent blindly could get there first."""
        await self.opens(key, "Confirm")
        await self.press("y")

    async def starts(self, name="Anna"):
        await self.until(lambda: self.glance.free)
        await self.opens("g", "StartDialog")
        await self.type(name)
        await self.until(lambda: self.app.screen.passed)
        await self.press("enter")
        await self.until(lambda: isinstance(self.app.focused, Tick))
        await self.press("space", "enter")
        await self.until(lambda: self.glance.alive)


def app_for(station, *, language="en", sim=True, **options):
    words.speak(Language(language))
    home = station.parent / "home"
    return Gcpilot(Session(load_station(station, "read"), home, sim=sim, **options))


@asynccontextmanager
async def at_the_screen(station, size=(80, 24), **options):
    app = app_for(station, **options)
    try:
        async with app.run_test(size=size) as pilot:
            operator = Operator(app, pilot)
            await operator.until(lambda: app.glance.loaded)
            yield operator
    finally:
        app.session.close()
        words.speak(Language())


def end_runners(station):
    for hold in holds_of(station):
        stop_runner(hold)
