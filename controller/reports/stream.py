"""A process stream's test report: hourly and daily means in place of single injections (11.4.3)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby

from controller.language import Language
from controller.reports import provenance, sample, wording
from controller.reports.cells import DASH, decimals_of, filled_table, number, plus_minus, words
from controller.reports.document import (
    Block,
    Cell,
    Column,
    Facts,
    Notice,
    Plot,
    Plots,
    Section,
    Series,
    Table,
)
from controller.reports.lookup import Lookup
from controller.reports.times import day_number, time_ticks
from db.views import StepView
from sequences.means import Mean, period_means
from sequences.metrology.rounding import reported
from sequences.outcome import Basis, Outcome, StepRef
from sequences.phrase import Phrase
from sequences.steps import streams_of

_DAYS_ACROSS = 4
_PRINTED_COMPONENTS = 4


@dataclass
class _Tally:
    """What is kept of a stream's results, which are too many to hold."""

    first: StepView
    span: list[datetime] = field(default_factory=list)
    hours: list[Mean] = field(default_factory=list)
    days: list[Mean] = field(default_factory=list)
    bases: dict[StepRef, Basis] = field(default_factory=dict)
    remarks: dict[tuple[str, str | None], Phrase] = field(default_factory=dict)
    """The first sentence of each kind of flag or refusal."""
    counts: Counter[tuple[str, str | None]] = field(default_factory=Counter)
    revised: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    """Results by when, by whom and why they were last revised."""

    def note(self, at: datetime, outcome: Outcome) -> None:
        self.span[1:] = [at]
        self.bases |= {basis.ref: basis for basis in outcome.basis}
        said = {(flag.code, flag.component): flag.text for flag in outcome.flags}
        if outcome.reason and outcome.reason not in said.values():
            said[outcome.reason.template, None] = outcome.reason
        self.remarks = said | self.remarks
        self.counts.update(said.keys())


def stream_section(
    lookup: Lookup, views: Iterable[StepView], times: Mapping[int, datetime]
) -> Section:
    """`views` are the steps of one stream, in order."""
    language, _ = lookup.language, lookup.language.gettext
    tally = _tallied(lookup, views, times)
    setup, stream = lookup.setup(tally.first), streams_of(tally.first.step)[0]
    accepted = sum(day.accepted for day in tally.days)
    total = accepted + sum(day.left_out for day in tally.days)
    facts = [
        (_("Sampling point"), stream.sampling_point or _("not stated")),
        (_("Date of analysis"), lookup.interval(tally.span[0], tally.span[-1])),
        (_("Results accepted"), _("{part} of {whole}", part=accepted, whole=total)),
        provenance.method_fact(language, setup.method),
        *(provenance.basis_fact(lookup, basis) for basis in tally.bases.values()),
        *provenance.run_facts(lookup),
    ]
    for (day, who, why), count in tally.revised.items():
        text = _("{n}, on {day} by {who}. Reason: {why}", n=count, day=day, who=who, why=why)
        facts.append((_("Results revised"), text))
    said = {
        key: _(
            "{remark} Results with a remark of this kind: {n}.",
            remark=language.say(text),
            n=tally.counts[key],
        )
        for key, text in tally.remarks.items()
    }
    blocks: list[Block] = [
        *(Notice(text, "bad") for (code, _of), text in said.items() if code == "control-failed"),
        Facts("", facts),
        *_daily_tables(lookup, tally),
        *_trend(lookup, tally.hours),
        provenance.departures(language, said.values()),
    ]
    title = _("Test report No. {number}", number=f"{tally.first.run}/{tally.first.number}")
    return Section(title, stream.sample, blocks, _hourly_table(lookup, tally.hours))


def _tallied(lookup: Lookup, views: Iterable[StepView], times: Mapping[int, datetime]) -> _Tally:
    zone, tally = lookup.station.zone, None
    for _, group in groupby(views, key=lambda view: times[view.number].astimezone(zone).date()):
        results = []
        for view in group:
            tally = tally or _Tally(view)
            outcome = view.result.outcome if view.result else Outcome(status="incomplete")
            tally.note(times[view.number], outcome)
            if (result := view.result) and result.revision > 1:
                day = lookup.language.date(result.decided_at.astimezone(zone))
                tally.revised[day, result.who or "—", result.why or "—"] += 1
            results.append((times[view.number], view.name, outcome))
        assert tally is not None
        method = lookup.setup(view).method
        tally.hours += period_means(results, "hour", zone, method)
        tally.days += period_means(results, "day", zone, method)
    assert tally is not None
    return tally


def _amount(language: Language, mean: Mean, name: str) -> Cell:
    amount = mean.composition.get(name)
    return Cell(language.decimals(amount.reported)) if amount else DASH


def _daily_tables(lookup: Lookup, tally: _Tally) -> list[Table]:
    language, setup, _ = lookup.language, lookup.setup(tally.first), lookup.language.gettext
    days = [day for day in tally.days if day.accepted]
    amounts = {name: amount for day in days for name, amount in day.composition.items()}
    notes = (
        _("The composition is in mole percent. A mean's U is the mean of its results' U."),
        *sample.statements(language, amounts, setup.method),
        sample.conditions_note(language, setup.properties),
    )
    tables = []
    for start in range(0, len(days), _DAYS_ACROSS):
        shown = days[start : start + _DAYS_ACROSS]
        rows = [[Cell(_("Results accepted")), *(number(language, d.accepted, "d") for d in shown)]]
        rows += [
            [sample.component_cell(language, name, amounts[name], setup.method)]
            + [_amount(language, day, name) for day in shown]
            for name in sample.in_report_order(amounts)
        ]
        rows += [
            [Cell(_(label)), *(plus_minus(language, day.properties.get(key)) for day in shown)]
            for key, label in (wording.TRADED_PROPERTIES | wording.BULK_PROPERTIES).items()
        ]
        columns = [words(_("Quantity")), *(Column(language.date(day.start)) for day in shown)]
        note = " ".join(notes) if start + _DAYS_ACROSS >= len(days) else ""
        tables.append(Table("" if start else _("Daily means"), columns, rows, note))
    return tables


def _trend(lookup: Lookup, hours: Sequence[Mean]) -> list[Plots]:
    language, key = lookup.language, "gross_mj_m3"
    points = [
        (day_number(hour.start, lookup.station.zone), hour.properties[key].value)
        for hour in hours
        if key in hour.properties
    ]
    if len(points) < 2:
        return []
    ticks = time_ticks(points[0][0], points[-1][0], language, 8)
    title = language.gettext(wording.TRADED_PROPERTIES[key])
    return [Plots("", [Plot(title, "", "", [Series(points, "joined")], ticks)], across=1)]


def _hourly_table(lookup: Lookup, hours: Sequence[Mean]) -> list[Table]:
    language, _ = lookup.language, lookup.language.gettext
    amounts = {name: amount for hour in hours for name, amount in hour.composition.items()}
    names = sorted(amounts, key=lambda name: -amounts[name].x)

    def value(x: float, text: str) -> Cell:
        if "<" in text:
            return Cell(language.decimals(text))
        return number(language, x, f".{decimals_of(text)}f")

    rows = [
        [
            Cell(lookup.moment(hour.start)),
            Cell(f"{hour.accepted} / {hour.accepted + hour.left_out}"),
            *(value(a.x, a.reported) if (a := hour.composition.get(n)) else DASH for n in names),
            *(
                value(p.value, reported(p.value, p.U)) if (p := hour.properties.get(key)) else DASH
                for key in wording.TRADED_PROPERTIES
            ),
        ]
        for hour in hours
    ]
    columns = [
        words(_("Hour from")),
        Column(_("Results\naccepted")),
        *(
            Column(f"{language.component(name)},\n%", sheet_only=place >= _PRINTED_COMPONENTS)
            for place, name in enumerate(names)
        ),
        *(Column(_(label)) for label in wording.TRADED_PROPERTIES.values()),
    ]
    note = _("A page shows the main components; the xlsx form has them all.")
    return filled_table(_("Hourly means"), columns, rows, note)
