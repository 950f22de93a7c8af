"""The purge: its progress in volumes, and the flow against the least that counts."""

from bisect import bisect_left
from itertools import pairwise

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
    """A filled graph that grows with the purge; the row of the least flow is ruled across it."""
    if width < 1 or height < 1:
        return []
    top = max([2.2 * LEAST_FLOW_CM3_MIN, *(1.05 * flow for _at, flow in points)])
    flows = _resampled(points, round(2 * width * min(1.0, share or 1.0)))
    flows += [0.0] * (2 * width - len(flows))
    ruled = min(height - 1, int(LEAST_FLOW_CM3_MIN / top * height))
    lines = []
    for row in reversed(range(height)):
        label = LEAST_FLOW_CM3_MIN if row == ruled else top if row == height - 1 else None
        label = 0 if label is None and row == 0 else label
        axis = f"{'' if label is None else number(label, '.0f'):>{_AXIS - 1}}"
        line = Text.assemble((axis + ("│" if label is None else "┤"), FAINT))
        for column in range(width):
            pair = flows[2 * column : 2 * column + 2]
            dots = sum(
                sum(side[: max(0, round(flow / top * height * 4) - 4 * row)])
                for side, flow in zip(_DOTS, pair, strict=True)
            )
            low = max(pair) < LEAST_FLOW_CM3_MIN
            if row == ruled and (not dots or column % 2):
                line.append("─", WARNING)
            else:
                line.append(chr(0x2800 + dots) if dots else " ", BAD if low else LIVE)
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
