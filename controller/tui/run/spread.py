"""Each component's spread beside its limit, the worst first."""

from rich.text import Text

from controller.tui.glance import Glance
from controller.tui.widgets import Picture, retitle
from controller.tui.words import (
    BAD,
    FAINT,
    GOOD,
    WARNING,
    _,
    bar,
    comparison,
    one_line,
    share_of_limit,
    subject,
)
from sequences.outcome import Verdict

_NEAR_THE_LIMIT = 0.8


def worst_first(glance: Glance) -> tuple[list[Verdict], str]:
    """Of the step under way; until it has any, those that decided the step before."""
    verdicts, name = glance.pulse.verdicts, ""
    if not verdicts:
        for view in reversed(glance.story.steps):
            if view.result and (verdicts := view.result.outcome.verdicts):
                name = f"{view.number}. {view.name}"
                break
    newest = {(each.rule, each.gas, each.component): each for each in verdicts}
    spreads = [each for each in newest.values() if each.bound == "max" or not each.passed]
    worst: dict[str, Verdict] = {}
    for verdict in sorted(spreads, key=share_of_limit, reverse=True):
        worst.setdefault(verdict.component or verdict.rule, verdict)
    return list(worst.values()), name


class Spread(Picture):
    def draw(self, width: int, height: int) -> list[Text]:
        verdicts, earlier = worst_first(self.glance)
        hidden = len(verdicts) - height
        retitle(
            self,
            _("Last judged: {step}", step=earlier) if earlier else _("Spread and limit"),
            _("{n} more, all smaller", n=hidden) if hidden > 0 else "",
        )
        if not verdicts:
            return [Text(_("Too few injections to compare yet"), FAINT)]
        rows = [(subject(each), *comparison(each)) for each in verdicts[:height]]
        widths = [max(len(row[column]) for row in rows) for column in range(4)]
        room = width - sum(widths[1:]) - 7
        name_width = min(widths[0], max(6, room - 5))
        lines = []
        for verdict, (name, value, sign, limit) in zip(verdicts, rows, strict=False):
            share = share_of_limit(verdict)
            tone = BAD if not verdict.passed else WARNING if share > _NEAR_THE_LIMIT else GOOD
            worst = verdict is verdicts[0]
            label = one_line(name, "bold" if worst else "")
            label.truncate(name_width, overflow="ellipsis", pad=True)
            gauge = bar(share, max(0, room - name_width - 1))
            gauge.style = tone
            figures = f" {value:>{widths[1]}} {sign} {limit:<{widths[3]}} "
            mark = ("✓ " if verdict.passed else "✗ ", tone)
            lines.append(Text.assemble(mark, label, figures, gauge, " ◀" if worst else ""))
        return lines
