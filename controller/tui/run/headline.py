"""The two lines that say how the run stands, and the morning's summary beneath them."""

from datetime import tzinfo

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from controller.cli.common import plain
from controller.tui.glance import Glance
from controller.tui.words import (
    BAD,
    FAINT,
    GOOD,
    LIVE,
    STATUSES,
    WARNING,
    _,
    clock,
    kind,
    language,
    number,
    one_line,
    say,
)

_DOT = Text(" · ", FAINT)


def headline(glance: Glance, zone: tzinfo) -> Text:
    first = [glance.badge(in_full=True)]
    first[0].stylize("bold")
    if (run := glance.run) is None or glance.state == "starting":
        return first[0]
    if glance.alive:
        first += _outlook(glance, zone)
    elif run.ended_at:
        first.append(Text(language().moment(run.ended_at, zone)))
    about = f"{_('Run {run}', run=run.id)} · {run.operator} · {run.sequence}"
    first.append(one_line(about, FAINT))
    return Text("\n").join(
        [_DOT.join(first), _doing(glance, zone) if glance.alive else _tally(glance)]
    )


def _outlook(glance: Glance, zone: tzinfo) -> list[Text]:
    pulse, told = glance.pulse, []
    if pulse.expected_end and pulse.at:
        left = language().duration(max(0.0, (pulse.expected_end - pulse.at).total_seconds()))
        end = clock(pulse.expected_end, zone)
        if (pulse.expected_end - pulse.at).days > 0:
            end = language().moment(pulse.expected_end, zone)
        told.append(Text(_("{left} left, ends about {end}", left=left, end=end)))
    if glance.run and glance.run.simulated and pulse.speed:
        told.append(Text(f"×{number(pulse.speed)}", "magenta"))
    return told


def _doing(glance: Glance, zone: tzinfo) -> Text:
    pulse, told = glance.pulse, []
    if view := next((each for each in glance.story.steps if each.number == pulse.step), None):
        name = one_line(view.name, "bold")
        name.truncate(28, overflow="ellipsis")
        told.append(Text.assemble(f"{kind(view.step.do)}: ", name))
    if pulse.injection:
        counted = _("injection {n} of at most {most}", n=pulse.injection, most=pulse.at_most)
        told.append(Text(counted))
    if pulse.waiting_until:
        until = language().moment(pulse.waiting_until, zone)
        told.append(Text(_("waiting until {time}", time=until)))
    if pulse.stopping:
        told.append(Text(_("stops after this injection"), WARNING))
    return _DOT.join(told)


def _tally(glance: Glance) -> Text:
    counts = glance.story.counts | {"ahead": len(glance.story.ahead)}
    return Text("   ").join(
        Text(f"{mark} {_(word)}: {counts[name]}", style)
        for name, (mark, word, style) in STATUSES.items()
        if counts.get(name)
    )


def summary(glance: Glance) -> RenderableType:
    """What did not pass and why; then what the reader of a passed result must know."""
    notes = Table.grid(padding=(0, 1))
    notes.add_column(no_wrap=True)
    notes.add_column()
    for mark, style, told in (*_ending(glance), *_failures(glance), *_remarks(glance)):
        notes.add_row(Text(mark, style), told)
    if not notes.row_count:
        return Text(f"✓ {_('Every step was accepted, with no remarks.')}", GOOD)
    return notes


def _ending(glance: Glance) -> list[tuple[str, str, Text]]:
    if glance.state == "dead":
        told = _(
            "The runner has died, so nothing is watching the rig. Press r to resume the run, "
            "or z to turn the gas off."
        )
        return [("✗", BAD, Text(told, BAD))]
    if glance.state == "halted" and glance.story.ending:
        why = say(glance.story.ending.text).rstrip(".")
        return [("■", BAD, plain(f"{why}. {_('Press r to resume it.')}"))]
    return []


def _failures(glance: Glance) -> list[tuple[str, str, Text]]:
    """Steps that one cause has skipped are told together."""
    steps: dict[tuple[str, str], list[str]] = {}
    for view in glance.story.steps:
        if view.result and view.status != "accepted" and (reason := view.result.outcome.reason):
            steps.setdefault((view.status, say(reason)), []).append(f"{view.number}. {view.name}")
    return [
        (STATUSES[status][0], STATUSES[status][2], _note(names, reason))
        for (status, reason), names in steps.items()
    ]


def _remarks(glance: Glance) -> list[tuple[str, str, Text]]:
    steps: dict[str, list[str]] = {}
    for view in glance.story.steps:
        if view.result and view.status == "accepted":
            for flag in view.result.outcome.flags:
                steps.setdefault(say(flag.text), []).append(f"{view.number}. {view.name}")
    return [("!", WARNING, _note(names, text)) for text, names in steps.items()]


def _note(names: list[str], text: str) -> Text:
    listed = ", ".join(names[:4]) + (f" (+{len(names) - 4})" if len(names) > 4 else "")
    return Text.assemble(one_line(f"{listed}: ", "bold"), plain(text))


def welcome(*, sim: bool) -> RenderableType:
    keys = Table.grid(padding=(0, 2))
    keys.add_column(style=f"bold {LIVE}")
    keys.add_row("2", _("List today's samples on the Sequence screen"))
    keys.add_row("g", _("Check the devices and start the run"))
    keys.add_row("q", _("Leave at any time: the run goes on without this screen"))
    keys.add_row("?", _("See every key"))
    parts: list[RenderableType] = [Text(_("No run yet.") + "\n", "bold"), keys]
    if sim:
        told = _("This lab is simulated. In a run, + and - set its speed, and f injects a fault.")
        parts.append(Text(f"\n{told}", FAINT))
    return Group(*parts)
