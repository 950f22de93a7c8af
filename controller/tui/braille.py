"""Lines in braille, whose cells are two dots wide and four high."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

from rich.text import Text

Mark = tuple[str, str]
"""A cell's character and its style."""

# From the bottom up, on the left and on the right.
_DOTS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))


def line_through(dots: Sequence[tuple[int, int]]) -> dict[tuple[int, int], str]:
    """Characters by column and row; rows count from the bottom."""
    cells: dict[tuple[int, int], int] = defaultdict(int)
    for (x0, y0), (x1, y1) in pairwise([*dots[:1], *dots]):
        steps = max(1, abs(x1 - x0), abs(y1 - y0))
        for step in range(steps + 1):
            x, y = (round(a + (b - a) * step / steps) for a, b in ((x0, x1), (y0, y1)))
            cells[x // 2, y // 4] |= _DOTS[x % 2][y % 4]
    return {place: chr(0x2800 + raised) for place, raised in cells.items()}


def row_of(marks: Iterable[Mark]) -> Text:
    runs = groupby(marks, key=itemgetter(1))
    return Text.assemble(*(("".join(mark[0] for mark in run), style) for style, run in runs))
