"""What screens are made of: words, links, a picture, and a table that fits its width."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

from rich.console import RenderableType
from rich.text import Text
from textual.coordinate import Coordinate
from textual.events import Click
from textual.widget import Widget
from textual.widgets import DataTable

from controller.tui.glance import Glance
from controller.tui.words import one_line

_NARROWEST = 8
Titled = TypeVar("Titled", bound=Widget)


def framed(widget: Titled, title: str) -> Titled:
    widget.add_class("framed")
    widget.border_title = one_line(title)
    return widget


def retitle(widget: Widget, title: str | None = None, subtitle: str | None = None) -> None:
    """Setting a title repaints the whole widget, so it is set only when it changes."""
    for name, text in (("border_title", title), ("border_subtitle", subtitle)):
        if text is not None and text != vars(widget).get(f"_shown_{name}"):
            vars(widget)[f"_shown_{name}"] = text
            setattr(widget, name, one_line(text) if text else "")


class Words(Widget):
    """Never parses markup, and follows a change of theme."""

    def __init__(self, words: RenderableType = "", **named: Any) -> None:
        super().__init__(markup=False, **named)
        self.words = words

    def render(self) -> RenderableType:
        # Textual reads a text's own style as CSS, in which "green" is not the theme's.
        return Text().append_text(self.words) if isinstance(self.words, Text) else self.words

    def show(self, words: RenderableType, *, layout: bool = True) -> None:
        if words != self.words or getattr(words, "style", "") != getattr(self.words, "style", ""):
            self.words = words
            self.refresh(layout=layout)


class Links(Words):
    """A line of words that can be clicked. One widget paints far sooner than one for each."""

    ALLOW_SELECT = False

    def __init__(self, **named: Any) -> None:
        super().__init__(**named)
        self._links: Sequence[tuple[Text, str]] = ()

    def offer(self, links: Sequence[tuple[Text, str]]) -> None:
        """Each text with the action that a click on it runs."""
        self._links = links
        self.show(Text().join(text for text, _action in links), layout=False)

    async def on_click(self, event: Click) -> None:
        end = 0
        for text, action in self._links:
            if event.x < (end := end + text.cell_len):
                await self.screen.run_action(action)
                return


class Picture(Words):
    """Drawn from a glance for its own size, and repainted only when it comes out different."""

    glance = Glance()

    def draw(self, width: int, height: int) -> Sequence[Text]:
        raise NotImplementedError

    def follow(self, glance: Glance) -> None:
        self.glance = glance
        width, height = self.content_size
        if width and height:
            self.show(Text("\n").join(self.draw(width, height)), layout=False)

    def on_resize(self) -> None:
        self.follow(self.glance)


class Grid(DataTable[Text]):
    """Rows by key. The `flexible` columns give way when the terminal is narrow."""

    def __init__(
        self,
        *headings: str,
        flexible: Collection[int] = (),
        right: Collection[int] = (),
        **named: Any,
    ) -> None:
        super().__init__(cursor_type="row", **named)
        self.head(*headings, flexible=flexible, right=right)

    def head(
        self, *headings: str, flexible: Collection[int] = (), right: Collection[int] = ()
    ) -> None:
        """Begin another table, which the next `fill` shows."""
        self._headings = [one_line(heading) for heading in headings]
        self._flexible = flexible
        self._right = right
        self._cells: dict[str, list[Text]] = {}
        self._widths: list[int] = []

    @property
    def chosen(self) -> str | None:
        keys = list(self._cells)
        return keys[self.cursor_row] if 0 <= self.cursor_row < len(keys) else None

    def choose(self, key: str | None) -> None:
        if key in self._cells:
            self.move_cursor(row=list(self._cells).index(key))

    def fill(self, rows: Mapping[str, Sequence[Text | str]]) -> None:
        """The cursor stays on its row."""
        cells = {key: [self._cell(*each) for each in enumerate(row)] for key, row in rows.items()}
        chosen, before = self.chosen, self._cells
        self._cells, widths = cells, self._fitted(cells)
        if widths == self._widths and list(cells)[: len(before)] == list(before):
            self._amend(before)
            return
        self._widths, row = widths, self.cursor_row if before else 0
        self.clear(columns=True)
        for column, (heading, width) in enumerate(zip(self._headings, widths, strict=True)):
            self.add_column(self._cell(column, heading), width=width)
        self._amend({})
        self.move_cursor(row=min(row, len(cells) - 1))
        self.choose(chosen)

    def on_resize(self) -> None:
        self.fill(self._cells)

    def on_show(self) -> None:
        self.call_after_refresh(self.on_resize)

    def _amend(self, before: dict[str, list[Text]]) -> None:
        for row, (key, cells) in enumerate(self._cells.items()):
            fitted = list(map(_whole_parts, cells, self._widths))
            if key not in before:
                self.add_row(*fitted, key=key)
                continue
            for column, (old, new) in enumerate(zip(before[key], cells, strict=True)):
                if (old, old.style) != (new, new.style):
                    self.update_cell_at(Coordinate(row, column), fitted[column])

    def _cell(self, column: int, content: Text | str) -> Text:
        cell = content if isinstance(content, Text) else one_line(content)
        cell.no_wrap, cell.overflow = True, "ellipsis"
        cell.justify = "right" if column in self._right else "left"
        return cell

    def _fitted(self, cells: dict[str, list[Text]]) -> list[int]:
        columns = zip(self._headings, *cells.values(), strict=True)
        widths = [max(1, *(min(200, cell.cell_len) for cell in column)) for column in columns]
        # One column is kept for the scroll bar.
        spare = self.content_size.width - 1 - sum(widths) - 2 * self.cell_padding * len(widths)
        while spare < 0 and self._flexible:
            widest = max(self._flexible, key=widths.__getitem__)
            if widths[widest] <= _NARROWEST:
                break
            widths[widest] -= 1
            spare += 1
        if spare > 0 and len(widths) - 1 not in self._right:
            widths[-1] += spare
        return widths


def _whole_parts(cell: Text, width: int) -> Text:
    """A cell of several parts loses whole ones: half a figure would read as another."""
    if cell.cell_len <= width or (end := cell.plain.rfind(" · ", 0, width + 1)) < 0:
        return cell
    kept = cell.copy()
    kept.right_crop(len(cell) - end)
    return kept.append(" …")
