"""Keys that work in the Russian layout too, and the base of all that takes keys."""

from typing import TYPE_CHECKING, TypeVar, cast

from textual.binding import Binding
from textual.events import ScreenResume
from textual.screen import Screen

if TYPE_CHECKING:
    from controller.tui.app import Gcpilot
    from controller.tui.session import Session

_SAME_KEY = dict(zip("qwertyuiopasdfghjklzxcvbnm", "йцукенгшщзфывапролдячсмить", strict=True))
Answer = TypeVar("Answer")


def key(
    keys: str, action: str, name: str, meaning: str = "", *, show: bool = True, shown_as: str = ""
) -> Binding:
    """`meaning` goes into the help, and `name` into the footer: without `show`, if it fits."""
    twins = [_SAME_KEY[each] for each in keys.split(",") if each in _SAME_KEY]
    every = ",".join([keys, *twins])
    return Binding(every, action, name, show=show, key_display=shown_as or None, tooltip=meaning)


def shown(binding: Binding) -> str:
    return binding.key_display or binding.key.partition(",")[0]


class Keyed(Screen[Answer]):
    """What every screen and dialog has."""

    def __init__(self) -> None:
        super().__init__()
        # It is styled as it is mounted. Left as out of date, it has every style parsed anew.
        self._css_update_count = self.app._css_update_count

    @property
    def pilot(self) -> "Gcpilot":
        return cast("Gcpilot", self.app)

    @property
    def session(self) -> "Session":
        return self.pilot.session

    async def agrees(self, question: Screen[bool | None]) -> bool:
        answer = await self.app.push_screen_wait(question)
        return bool(answer)

    def on_screen_resume(self, event: ScreenResume) -> None:
        # Restyling takes longer than all else, and a new theme or size restyles by itself.
        event.refresh_styles = False
