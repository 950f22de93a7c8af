"""Keys that work in the Russian layout too, and are described in the screen's language."""

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar, cast

from textual.binding import ActiveBinding, Binding
from textual.screen import Screen

from controller.tui.words import _

if TYPE_CHECKING:
    from controller.tui.app import Gcpilot
    from controller.tui.session import Session

_SAME_KEY = dict(zip("qwertyuiopasdfghjklzxcvbnm", "йцукенгшщзфывапролдячсмить", strict=True))
Answer = TypeVar("Answer")


def key(
    keys: str, action: str, name: str, meaning: str = "", *, show: bool = True, shown_as: str = ""
) -> Binding:
    """`name` goes into the footer, and `meaning` into the help."""
    twins = [_SAME_KEY[each] for each in keys.split(",") if each in _SAME_KEY]
    every = ",".join([keys, *twins])
    return Binding(every, action, name, show=show, key_display=shown_as or None, tooltip=meaning)


class Spoken(Screen[Answer]):
    """What every screen and dialog has. Bindings are made before the language is known."""

    @property
    def pilot(self) -> "Gcpilot":
        return cast("Gcpilot", self.app)

    @property
    def session(self) -> "Session":
        return self.pilot.session

    async def agrees(self, question: Screen[bool | None]) -> bool:
        answer = await self.app.push_screen_wait(question)
        return bool(answer)

    @property
    def active_bindings(self) -> dict[str, ActiveBinding]:
        return {
            name: active._replace(binding=_translated(active.binding))
            for name, active in super().active_bindings.items()
        }


def _translated(binding: Binding) -> Binding:
    return replace(binding, description=_(binding.description), tooltip=_(binding.tooltip))
