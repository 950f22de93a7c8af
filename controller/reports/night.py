"""A run on one page: what was done and when, the alarms, and the gas used."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from controller.language import Language
from controller.reports import provenance, wording
from controller.reports.cells import filled_table, number, words
from controller.reports.document import (
    Block,
    Cell,
    Column,
    Facts,
    Notes,
    Notice,
    Section,
    Span,
    Table,
    Timeline,
    Tone,
)
from controller.reports.lookup import Lookup
from controller.reports.text import shortened
from controller.reports.times import day_number, time_ticks
from controller.results import not_begun
from db import operators, reading
from db.models import InjectionRow
from db.views import AlarmView, StepView
from sequences.phrase import N_

# What keeps it to one page, however long the run was.
_MOST_STEPS, _MOST_GASES, _MOST_ALARMS = 14, 10, 6
_FINEST_SHARE = 1 / 400

_ENDINGS = {
    "completed": N_("completed to the end"),
    "halted": N_("halted before the end"),
    "running": N_("not ended yet"),
}


@dataclass
class _Use:
    """One gas during the run."""

    counted: int = 0
    void: int = 0
    purged_cm3: float | None = None
    spans: list[tuple[datetime, datetime, Tone]] = field(default_factory=list)


@dataclass
class _Steps:
    """Steps of one kind, name and ending."""

    first: StepView
    count: int = 0
    flags: set[str] = field(default_factory=set)


def night_section(lookup: Lookup) -> Section:
    language, run, _ = lookup.language, lookup.run, lookup.language.gettext
    steps, used = _steps(lookup)
    uses, alarms = _uses(lookup, used), operators.alarms_of(lookup.connection, run.id)
    blocks: list[Block] = [
        *_halt(lookup),
        Facts("", list(_facts(lookup, steps))),
        *_timeline(lookup, uses, alarms),
        *_steps_table(language, steps),
        *_alarms_table(lookup, alarms),
        *([] if alarms else [Notes(_("Alarms"), [_("There were none.")])]),
        *_gas_table(language, uses),
    ]
    return Section(_("Summary of run {n}", n=run.id), run.sequence, blocks, signed=False)


def _steps(lookup: Lookup) -> tuple[list[_Steps], dict[int, tuple[int, ...]]]:
    """The steps in groups, and by step number the injections that an accepted one used."""
    groups: dict[tuple[str, str, str], _Steps] = {}
    used = {}
    for view in reading.steps_of(lookup.connection, lookup.run.id):
        group = groups.setdefault((view.step.do, view.name, view.status), _Steps(view))
        group.count += 1
        if view.result:
            group.flags.update(flag.code for flag in view.result.outcome.flags)
            used[view.number] = view.result.outcome.used if view.status == "accepted" else ()
    return list(groups.values()), used


def _uses(lookup: Lookup, used: dict[int, tuple[int, ...]]) -> dict[str, _Use]:
    uses: dict[str, _Use] = defaultdict(_Use)
    counted: Counter[int] = Counter()
    for one in reading.find_injections(lookup.connection, InjectionRow.run_id == lookup.run.id):
        intent, use = one.intent, uses[one.intent.gas]
        counted[intent.step] += one.counts
        use.counted += one.counts
        use.void += one.void is not None
        if intent.purge_cm3 is not None:
            use.purged_cm3 = (use.purged_cm3 or 0) + intent.purge_cm3
        if lookup.run.source == "live":
            end = one.collection.at if one.collection else intent.intended_at
            served = counted[intent.step] in used.get(intent.step, ())
            tone: Tone = "bad" if one.void else "" if one.counts and served else "muted"
            use.spans.append((intent.intended_at, end, tone))
    return uses


def _halt(lookup: Lookup) -> list[Notice]:
    if lookup.run.status != "halted":
        return []
    events = reading.events_of(lookup.connection, lookup.run.id, kinds=("status",), last=1)
    return [Notice(shortened(lookup.language.say(event.text), 260), "bad") for event in events]


def _facts(lookup: Lookup, steps: Sequence[_Steps]) -> Iterator[provenance.Fact]:
    language, run, _ = lookup.language, lookup.run, lookup.language.gettext
    end = run.ended_at or reading.last_heard(lookup.connection, run)
    lasted = language.duration((end - run.started_at).total_seconds())
    yield _("Time"), f"{lookup.interval(run.started_at, end)}, {lasted}; {_(_ENDINGS[run.status])}"
    accepted = sum(group.count for group in steps if group.first.status == "accepted")
    tally = _("{part} of {whole}", part=accepted, whole=sum(group.count for group in steps))
    yield _("Steps accepted"), tally
    if ahead := not_begun(lookup.connection, run):
        yield _("Steps not begun"), shortened(", ".join(step["name"] for step in ahead), 90)
    if steps:
        yield provenance.method_fact(language, lookup.setup(steps[0].first).method)
    yield from provenance.run_facts(lookup)


def _thinned(spans: Sequence[Span], finest: float) -> list[Span]:
    """Neighbours too small to tell apart become one."""
    kept: list[Span] = []
    for span in spans:
        last = kept[-1] if kept else None
        if last and last.tone == span.tone and span.end - last.end < finest:
            kept[-1] = Span(last.start, span.end, span.tone)
        else:
            kept.append(span)
    return kept


def _timeline(lookup: Lookup, uses: dict[str, _Use], alarms: Sequence[AlarmView]) -> list[Timeline]:
    zone, _ = lookup.station.zone, lookup.language.gettext
    moments = [(gas, use.spans) for gas, use in _fewest(lookup.language, uses).items() if use.spans]
    if not moments:
        return []
    if alarms:
        moments.append((_("Alarms"), [(alarm.at, alarm.at, "warning") for alarm in alarms]))
    lanes = [
        (name, [Span(day_number(a, zone), day_number(b, zone), tone) for a, b, tone in spans])
        for name, spans in moments
    ]
    low = min(span.start for _name, spans in lanes for span in spans)
    high = max(span.end for _name, spans in lanes for span in spans)
    lanes = [(name, _thinned(spans, (high - low) * _FINEST_SHARE)) for name, spans in lanes]
    note = _("Each bar is an injection. Blue: used in a result. Grey: not used. Red: void.")
    return [Timeline(_("Time line"), lanes, time_ticks(low, high, lookup.language, 8), note)]


def _fewest(language: Language, uses: dict[str, _Use]) -> dict[str, _Use]:
    """With the last gases as one, if there are too many."""
    if len(uses) <= _MOST_GASES:
        return uses
    names = list(uses)
    rest = [uses[name] for name in names[_MOST_GASES - 1 :]]
    purged = [use.purged_cm3 for use in rest if use.purged_cm3 is not None]
    others = _Use(
        sum(use.counted for use in rest),
        sum(use.void for use in rest),
        sum(purged) if purged else None,
        sorted(span for use in rest for span in use.spans),
    )
    label = language.gettext("{n} more", n=len(rest))
    return {name: uses[name] for name in names[: _MOST_GASES - 1]} | {label: others}


def _left_out(language: Language, count: int) -> str:
    return language.gettext("Not shown, for lack of room: {n}.", n=count) if count > 0 else ""


def _steps_table(language: Language, steps: Sequence[_Steps]) -> list[Table]:
    _ = language.gettext
    # What went wrong is never what is left out.
    ranked = sorted(steps, key=lambda group: (group.first.status == "accepted", not group.flags))
    rows = []
    for group in sorted(ranked[:_MOST_STEPS], key=lambda group: group.first.number):
        view, (status, tone) = group.first, wording.STATUSES[group.first.status]
        times = f" × {group.count}" if group.count > 1 else ""
        rows.append(
            [
                number(language, view.number, "d"),
                Cell(_(wording.STEPS[view.step.do]) + times),
                Cell(shortened(view.name, 24)),
                Cell(_(status), tone=tone),
                Cell(shortened(_remark(language, group), 46), tone="muted"),
            ]
        )
    titles = (_("Step"), _("Sample or gas"), _("Outcome"), _("Remarks"))
    note = _left_out(language, sum(group.count for group in ranked[_MOST_STEPS:]))
    return filled_table(_("Steps"), [Column(_("No.")), *map(words, titles)], rows, note)


def _remark(language: Language, group: _Steps) -> str:
    reason = group.first.result and group.first.result.outcome.reason
    return language.say(reason) if reason else ", ".join(sorted(group.flags))


def _alarms_table(lookup: Lookup, alarms: Sequence[AlarmView]) -> list[Table]:
    language, _ = lookup.language, lookup.language.gettext
    rows = [
        [
            Cell(lookup.moment(alarm.at)),
            Cell(shortened(language.say(alarm.text), 170)),
            Cell(shortened(alarm.acknowledged_by or "", 20)),
        ]
        for alarm in alarms[-_MOST_ALARMS:]
    ]
    columns = list(map(words, (_("Time"), _("What happened"), _("Acknowledged by"))))
    return filled_table(_("Alarms"), columns, rows, _left_out(language, len(alarms) - _MOST_ALARMS))


def _gas_table(language: Language, uses: dict[str, _Use]) -> list[Table]:
    _ = language.gettext
    rows = [
        [
            Cell(shortened(gas, 40)),
            number(language, use.counted, "d"),
            number(language, use.void, "d"),
            number(language, use.purged_cm3, ".0f"),
        ]
        for gas, use in _fewest(language, uses).items()
    ]
    titles = (_("Injections that count"), _("Void injections"), _("Measured purge, cm³"))
    return filled_table(_("Gas used"), [words(_("Gas")), *map(Column, titles)], rows)
