"""The purge: its progress in volumes, and the flow against the least that counts."""

from bisect import bisect_left
from itertools import pairwise

from rich.text import Text

from controller.runner.purge import LEAST_FLOW_CM3_MIN
from controller.tui.braille import Mark, line_through, row_of
from controller.tui.widgets import Picture
from controller.tui.words import BAD, FAINT, GOOD, LIVE, WARNING, _, bar, number

_AXIS = 4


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
    top = max([2.4 * LEAST_FLOW_CM3_MIN, *(1.1 * flow for _at, flow in points)])
    ruled = int(LEAST_FLOW_CM3_MIN / top * height)
    flows = _resampled(points, round(2 * width * min(1.0, share or 1.0)))
    levels = [min(4 * height - 1, max(0, int(flow / top * 4 * height))) for flow in flows]
    cells: dict[tuple[int, int], Mark] = {(x, ruled): ("─", WARNING) for x in range(width)}
    for (x, row), drawn in line_through(list(enumerate(levels))).items():
        cells[x, row] = drawn, BAD if flows[2 * x] < LEAST_FLOW_CM3_MIN else LIVE
    labels = {0: 0.0, height - 1: top, ruled: LEAST_FLOW_CM3_MIN}
    lines = []
    for row in reversed(range(height)):
        axis = f"{number(labels[row], '.0f')}┤" if row in labels else "│"
        drawing = row_of(cells.get((x, row), (" ", "")) for x in range(width))
        lines.append(
            Text.assemble((axis.rjust(_AXIS), WARNING if row == ruled else FAINT), drawing)
        )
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
