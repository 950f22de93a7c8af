"""A step's result, checks, budget, injections and revisions as tables."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo
from itertools import count

from pydantic import JsonValue
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from controller.cli.common import plain
from controller.reports.wording import RULES, TRADED_PROPERTIES
from controller.tui.results.record import Record, outcome_of
from controller.tui.words import (
    BAD,
    FAINT,
    GOOD,
    LIVE,
    STATUSES,
    WARNING,
    _,
    bar,
    clock,
    comparison,
    gist,
    kind,
    language,
    number,
    one_line,
    say,
    share_of_limit,
    status,
    subject,
)
from db.views import Dose, InjectionView, ResultView, StepView
from sequences.metrology.correction import q_factor
from sequences.metrology.rounding import reported
from sequences.outcome import Outcome
from sequences.phrase import N_

Rows = dict[str, list[Text | str]]

_ORIGINS = {"measured": "", "difference": N_("by difference"), "fixed": N_("fixed value")}
_PROPERTIES = TRADED_PROPERTIES | {"relative_density": N_("Relative density")}


def _table(*headings: str, right: Iterable[int] = ()) -> Table:
    made = Table(box=None, pad_edge=False, header_style=f"not bold {FAINT}")
    for column, heading in enumerate(headings):
        made.add_column(Text(heading), justify="right" if column in right else "left")
    return made


def sentences(view: StepView) -> Text:
    """Why it was not accepted, and what else its reader must know."""
    outcome, lines = outcome_of(view), []
    if outcome.reason:
        mark, _word, style = STATUSES[view.status]
        lines.append(plain(f"{mark} {say(outcome.reason)}", style.removeprefix("bold ")))
    flags = (flag for flag in outcome.flags if flag.text != outcome.reason)
    lines += [plain(f"! {say(flag.text)}", WARNING) for flag in flags]
    if (result := view.result) and result.revision > 1:
        told = _("Revision {n} by {who}: {why}", n=result.revision, who=result.who, why=result.why)
        lines.append(plain(f"↻ {told}", LIVE))
    return Text("\n").join(lines)


def in_brief(view: StepView) -> Text:
    outcome = outcome_of(view)
    told = [figures] if (figures := gist(outcome)) else []
    if outcome.used:
        told.append(
            _("Injections used: {used} of {all}", used=_span(outcome.used), all=outcome.injections)
        )
    return Text("\n").join(filter(None, (sentences(view), Text(" · ".join(told)))))


def result(view: StepView) -> RenderableType:
    outcome = outcome_of(view)
    parts: list[RenderableType] = [told] if (told := sentences(view)) else []
    if view.status == "rejected" and (missed := _missed(outcome)).row_count:
        parts += ["", missed]
    if outcome.composition:
        parts.append(_composition(outcome))
    elif outcome.coefficients:
        listed = _table(_("Component"), _("Coefficients"))
        for name, coefficients in outcome.coefficients.items():
            listed.add_row(_component(name), Text(_figures(coefficients)))
        parts.append(listed)
    if outcome.properties:
        listed = _table("", "")
        for label, value in _properties(outcome):
            listed.add_row(Text(label), Text(value, "bold"))
        parts.append(listed)
    return Group(*parts) if parts else Text(_("This step has no figures."), FAINT)


def _component(name: str | None) -> Text:
    return one_line(language().component(name) if name else "")


def _missed(outcome: Outcome) -> Table:
    """The limits that the last injections missed, the worst first."""
    last = max((each.injections[-1] for each in outcome.verdicts if each.injections), default=0)
    missed = (v for v in outcome.verdicts if not v.passed and v.injections[-1:] in ((), (last,)))
    listed = _table(_("Limits that were missed"), _("Value"), _("Limit"), right=(1,))
    for verdict in sorted(missed, key=share_of_limit, reverse=True):
        value, sign, limit = comparison(verdict)
        listed.add_row(one_line(subject(verdict)), Text(value), Text(f"{sign} {limit}"))
    return listed


def _composition(outcome: Outcome) -> Table:
    listed = _table(_("Component"), _("x ± U, mol %"), "")
    amounts = sorted(outcome.composition.items(), key=lambda item: item[0] != "methane")
    for name, amount in amounts:
        # The decimal points stand under each other.
        whole = amount.reported.partition(".")[0].partition(" ±")[0]
        figure = " " * max(0, 3 - len(whole)) + language().decimals(amount.reported)
        listed.add_row(_component(name), Text(figure), Text(_(_ORIGINS[amount.origin]), FAINT))
    return listed


def _properties(outcome: Outcome) -> Iterator[tuple[str, str]]:
    for name, label in _PROPERTIES.items():
        if found := outcome.properties.get(name):
            yield _(label), language().decimals(reported(found.value, found.U))


def _figures(value: JsonValue) -> str:
    if isinstance(value, dict):
        return "   ".join(f"{name} = {_figures(each)}" for name, each in value.items())
    if isinstance(value, list):
        return "; ".join(map(_figures, value))
    return number(value, ".6g") if isinstance(value, float) else str(value)


def _span(numbers: tuple[int, ...]) -> str:
    unbroken = len(numbers) > 2 and numbers == tuple(range(numbers[0], numbers[-1] + 1))
    return f"{numbers[0]}–{numbers[-1]}" if unbroken else ", ".join(map(str, numbers))


def checks(outcome: Outcome) -> Rows:
    """The last window first, and its failures first of all."""
    rows: Rows = {}
    ordered = sorted(
        outcome.verdicts, key=lambda each: (-max(each.injections, default=0), each.passed)
    )
    one_gas = len({verdict.gas for verdict in ordered} - {None}) < 2
    for place, verdict in enumerate(ordered):
        value, sign, limit = comparison(verdict)
        tone = "" if verdict.passed else BAD
        about = Text(", ").join(
            filter(
                None,
                (_component(verdict.component), one_line("" if one_gas else verdict.gas or "")),
            )
        )
        rows[str(place)] = [
            Text.assemble(
                ("✓ ", GOOD) if verdict.passed else ("✗ ", BAD), _span(verdict.injections)
            ),
            about,
            Text(value, tone),
            Text(f"{sign} {limit}", tone),
            Text(f"{_(RULES.get(verdict.rule, verdict.rule))}, {verdict.clause}", FAINT),
        ]
    return rows


def budget(outcome: Outcome) -> RenderableType:
    listed = _table(_("Component"), _("Computed U"), "", _("Shares of u²"), right=(1,))
    for name, each in outcome.budget.items():
        shares = sorted(each.shares.items(), key=lambda share: -share[1])
        told = "; ".join(f"{_(source)} {share:.0%}" for source, share in shares if share >= 0.005)
        largest = bar(shares[0][1] if shares else 0, 8)
        listed.add_row(_component(name), Text(number(each.U, ".2g")), largest, plain(told))
    return listed


def injections(record: Record, zone: tzinfo) -> Rows:
    rows: Rows = {}
    numbers = count(1)
    for place, each in enumerate(record.injections):
        dose = each.dose or Dose(None)
        counted = next(numbers) if each.counts else None
        rows[str(place)] = [
            str(counted or "—"),
            clock(dose.injected_at, zone) if dose.injected_at else "—",
            each.intent.gas,
            number(dose.pressure_kpa, ".2f"),
            number(dose.temperature_c, ".1f"),
            number(_q(record, each), ".4f"),
            _fate(each, counted in record.outcome.used),
        ]
    return rows


def _q(record: Record, injection: InjectionView) -> float | None:
    dose = injection.dose
    return q_factor(record.correction, dose.pressure_kpa, dose.temperature_c) if dose else None


def _fate(injection: InjectionView, used: bool) -> Text:
    if injection.void:
        return one_line(f"✗ {_('void')}: {say(injection.void.text)}", WARNING)
    if injection.collection is None:
        return Text(f"… {_('not collected')}", FAINT)
    if injection.collection.excluded:
        return Text(f"– {_('excluded')}", WARNING)
    return Text(f"✓ {_('used in the result')}", GOOD) if used else Text(f"– {_('not used')}", FAINT)


def peaks(record: Record, injection: InjectionView) -> RenderableType:
    parts: list[RenderableType] = []
    if injection.void:
        parts.append(plain(f"✗ {_('void')}: {say(injection.void.text)}", WARNING))
    facts = _(
        "Purge {purge} cm³ of {required} needed · stop-flow {stop} s",
        purge=number(injection.intent.purge_cm3, ".1f"),
        required=number(injection.intent.required_cm3, ".1f"),
        stop=number(injection.dose.stop_flow_s if injection.dose else None, ".2f"),
    )
    collection = injection.collection
    files = [name for name, _digest in collection.files] if collection else []
    parts.append(plain(" · ".join((facts, *files)), FAINT))
    if collection and (areas := collection.assignment.get("areas")):
        q, times = _q(record, injection), collection.assignment.get("retention_s", {})
        listed = _table(
            _("Component"), _("Retention, s"), _("Area"), _("Area / q"), right=(1, 2, 3)
        )
        for name, area in areas.items():
            places = ".0f" if area >= 1e5 else ".2f" if area >= 100 else ".5g"
            figures = (number(times.get(name), ".1f"), number(area, places))
            corrected = number(area / q if q else None, places)
            listed.add_row(_component(name), *map(Text, (*figures, corrected)))
        parts.append(listed)
    return Group(*parts)


def basis(outcome: Outcome, zone: tzinfo) -> Rows:
    return {
        f"{each.ref.run} {each.ref.step} {place}": [
            f"{each.ref.run}/{each.ref.step}",
            language().moment(each.at, zone) if each.at else "",
            kind(each.do),
            ", ".join(each.gases),
            ", ".join(filter(None, each.cylinders)),
        ]
        for place, each in enumerate(outcome.basis)
    }


def revisions(stored: list[ResultView], zone: tzinfo) -> RenderableType:
    """The newest first, each with the reported values that it changed."""
    lines = []
    for before, each in reversed(list(zip([None, *stored], stored, strict=False))):
        when = language().moment(each.decided_at, zone)
        why = f"{each.who}: {each.why}" if each.who else _("as first decided")
        heading = (f"{each.revision}. {when}  ", "bold")
        lines.append(Text.assemble(heading, status(each.outcome.status), plain(f"  {why}")))
        earlier = before.outcome.composition if before else each.outcome.composition
        for name in earlier | each.outcome.composition:
            was, now = (
                language().decimals(amounts[name].reported) if name in amounts else "—"
                for amounts in (earlier, each.outcome.composition)
            )
            if was != now:
                lines.append(Text.assemble("   ", _component(name), f": {was} → {now}"))
    return Text("\n").join(lines)
