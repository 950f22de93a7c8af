"""The run's events, the newest at the bottom."""

from datetime import tzinfo

from rich.table import Table
from rich.text import Text
from textual.widgets import RichLog

from controller.cli.common import plain
from controller.tui.words import BAD, FAINT, LIVE, WARNING, clock, say
from db.views import EventView

_LOOKS = {
    "status": ("", "bold"),
    "step": ("", "bold"),
    "alarm": ("▲ ", BAD),
    "void": ("! ", WARNING),
    "device": ("! ", WARNING),
    "notification": ("! ", WARNING),
    "prompt": ("? ", LIVE),
    "request": ("", LIVE),
    "hold": ("", LIVE),
}


class EventLog(RichLog):
    def __init__(self, zone: tzinfo) -> None:
        super().__init__(max_lines=1000, min_width=10, wrap=True, id="log")
        self._zone = zone
        self._events: tuple[EventView, ...] = ()
        self._written: EventView | None = None
        self._width = 0

    def follow(self, events: tuple[EventView, ...]) -> None:
        self._events = events
        width = self.content_size.width - 1
        if width < 10 or (width == self._width and events[-1:] == (self._written,)):
            return
        if width != self._width or self._written not in events:
            self.clear()
            self._written = None
        # Someone who has scrolled back is reading.
        at_end = self._written is None or self.is_vertical_scroll_end
        fresh = events[events.index(self._written) + 1 :] if self._written else events
        if fresh:
            self.write(self._lines(fresh, seconds=width > 50), width=width, scroll_end=at_end)
        self._width, self._written = width, events[-1] if events else None

    def on_resize(self) -> None:  # type: ignore[override]
        self.call_after_refresh(self._refit)

    def _refit(self) -> None:
        self.follow(self._events)
        self.scroll_end(animate=False)

    def _lines(self, events: tuple[EventView, ...], *, seconds: bool) -> Table:
        lines = Table.grid(padding=(0, 1))
        lines.add_column(no_wrap=True, min_width=8 if seconds else 5)
        lines.add_column(overflow="fold")
        for event in events:
            mark, style = _LOOKS.get(event.kind, ("", ""))
            when = Text(clock(event.at, self._zone, seconds=seconds), FAINT)
            lines.add_row(when, plain(mark + say(event.text), style))
        return lines
