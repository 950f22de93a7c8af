"""The purge: its progress in volumes, and the flow against the least that counts."""

from bisect import bisect_left
from collections import defaultdict
from itertools import groupby, pairwise
from operator import itemgetter

from rich.text import Text

from controller.runner.purge import LEAST_FLOW_CM3_MIN
from controller.tui.widgets import Picture
from controller.tui.words import BAD, FAINT, GOOD, LIVE, WARNING, _, bar, number

_AXIS = 4
# A braille cell is two dots wide and four high; these are its dots from the bottom up.
_DOTS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))


class PurgeTrace(Picture):
    def draw(self, width: int, height: int) -> list[Text]:
        pulse = self.glance.pulse
        counted = " " + _(
            "{done:.1f} of {all:g} volumes", done=pulse.purged_volumes, all=pulse.required_volumes
        )
        share = pulse.purged_volumes / pulse.required_volumes
        mark = "✓" if share >= 1 else " "
        progress = bar(share, max(0, width - len(counted) - 2))
        progress.style = GOOD if share >= 1 else LIVE
        heading = Text.assemble(progress, counted, (f" {mark}", GOOD))
        return [heading, *trace(pulse.flow_trace, share, width - _AXIS, height - 1)]


def trace(points: list[tuple[float, float]], share: float, width: int, height: int) -> list[Text]:
    """A line that grows with the purge, over a rule at the least flow."""
    if width < 1 or height < 1:
        return []
    highest = max([2.2 * LEAST_FLOW_CM3_MIN, *(1.05 * flow for _at, flow in points)])
    # The rule runs through the middle of its row, so the scale is stretched to put it there.
    ruled = max(0, int(LEAST_FLOW_CM3_MIN / highest * height - 0.5))
    top = max(highest, LEAST_FLOW_CM3_MIN * height / (ruled + 0.5))
    flows = _resampled(points, round(2 * width * min(1.0, share or 1.0)))
    levels = [min(4 * height - 1, max(0, int(flow / top * 4 * height))) for flow in flows]
    cells: dict[tuple[int, int], int] = defaultdict(int)
    for x, ends in enumerate(pairwise([*levels[:1], *levels])):
        for level in range(min(ends), max(ends) + 1):
            cells[level // 4, x // 2] |= _DOTS[x % 2][level % 4]
    labels = {0: 0.0, height - 1: top, ruled: LEAST_FLOW_CM3_MIN}
    lines = []
    for row in reversed(range(height)):
        axis = f"{number(labels[row], '.0f')}┤" if row in labels else "│"
        line = Text.assemble((axis.rjust(_AXIS), WARNING if row == ruled else FAINT))
        marks = [
            (chr(0x2800 + dots), BAD if flows[2 * column] < LEAST_FLOW_CM3_MIN else LIVE)
            if (dots := cells.get((row, column)))
            else ("─", WARNING)
            if row == ruled
            else (" ", "")
            for column in range(width)
        ]
        for style, run in groupby(marks, key=itemgetter(1)):
            line.append("".join(mark for mark, _style in run), style)
        lines.append(line)
    return lines


def _resampled(points: list[tuple[float, float]], count: int) -> list[float]:
    """The lowest reading in each slice of time, so that no dip is drawn over."""
    if not points:
        return []
    times = [at for at, _flow in points]
    step = (times[-1] - times[0]) / max(1, count)
    starts = [
        min(len(points) - 1, bisect_left(times, times[0] + step * n)) for n in range(count + 1)
    ]
    return [
        min(flow for _at, flow in points[start : max(end, start + 1)])
        for start, end in pairwise(starts)
    ]
