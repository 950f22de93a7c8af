"""How a result came about: method, gases, calibration, injections, revisions and departures."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from controller.language import Language
from controller.reports import wording
from controller.reports.cells import DASH, beside_limit, conformity, filled_table, number, words
from controller.reports.document import Block, Cell, Column, Notes, Notice, Section, Table
from controller.reports.lookup import Lookup, Subject
from db.views import Dose, InjectionView
from sequences.gas import Gas
from sequences.method import Method, method_label
from sequences.outcome import Basis, Outcome, Verdict

Fact = tuple[str, str]

_MOST_FAILURES = 12


def details_of(outcome: Outcome) -> dict[str, Any]:
    """Its `details`, whose shape each kind of step documents."""
    return outcome.details


def section(
    lookup: Lookup,
    subject: Subject,
    title: str,
    blocks: Iterable[Block],
    annex: Sequence[Block] = (),
) -> Section:
    """A step's pages: what must not be overlooked, its own blocks, and the departures."""
    language, outcome, result = lookup.language, subject.outcome, subject.view.result
    if result and result.revision > 1:
        title = language.gettext("{title}, revision {n}", title=title, n=result.revision)
    said = [language.say(flag.text) for flag in outcome.flags if flag.text != outcome.reason]
    if not said and outcome.status != "accepted":
        said = [language.gettext("None besides what is said at the top.")]
    whole = [*_notices(language, subject), *blocks, departures(language, said)]
    return Section(title, subject.view.name, whole, annex, step=subject.view.number)


def departures(language: Language, sentences: Iterable[str]) -> Notes:
    lines = list(dict.fromkeys(sentences)) or [language.gettext("None were found.")]
    return Notes(language.gettext("Departures from the method, and remarks"), lines)


def _notices(language: Language, subject: Subject) -> Iterator[Notice]:
    outcome = subject.outcome
    if outcome.status != "accepted":
        status, tone = wording.STATUSES[outcome.status]
        reason = language.say(outcome.reason) if outcome.reason else ""
        yield Notice(f"{language.gettext(status).capitalize()}. {reason}".strip(), tone)
    for flag in outcome.flags:
        if flag.code == "control-failed":
            yield Notice(language.say(flag.text), "bad")


def method_fact(language: Language, method: Method) -> Fact:
    _ = language.gettext
    if method.name == "iso6974":
        return _("Method"), _("GOST 31371.1-2020 and GOST 31371.2 (ISO 6974-1 and -2)")
    return _("Method"), _("GOST 31371.7-2020, method {name}", name=method_label(method.name))


def gas_text(language: Language, name: str, gas: Gas | None) -> str:
    """A certified gas with what makes it traceable."""
    _, parts = language.gettext, []
    if gas and gas.certificate_number:
        parts.append(_("certificate {number}", number=gas.certificate_number))
    if gas and gas.cylinder:
        parts.append(_("cylinder {number}", number=gas.cylinder))
    if gas and gas.expires:
        parts.append(_("valid until {day}", day=language.date(gas.expires)))
    return f"{name} ({', '.join(parts)})" if parts else name


def basis_fact(lookup: Lookup, basis: Basis, *, with_components: bool = False) -> Fact:
    language, step = lookup.language, lookup.step(basis.ref)
    gases = lookup.setup(step).gases if step else {}
    record = language.gettext("record {run}/{step}", run=basis.ref.run, step=basis.ref.step)
    parts = [
        ", ".join(filter(None, (lookup.moment(basis.at), record))),
        ", ".join(gas_text(language, name, gases.get(name)) for name in basis.gases),
        ", ".join(map(language.component, basis.components)) if with_components else "",
    ]
    return language.gettext(wording.STEPS[basis.do]), "; ".join(filter(None, parts))


def circumstances(lookup: Lookup, subject: Subject) -> Iterator[Fact]:
    """When, by which method, on which calibrations, and by whom."""
    language, outcome, _ = lookup.language, subject.outcome, lookup.language.gettext
    times = [at for one in subject.injections if one.dose and (at := one.dose.injected_at)]
    if times:
        yield _("Date of analysis"), lookup.interval(min(times), max(times))
    elif subject.injections:
        processed = lookup.moment(subject.view.begun_at)
        yield _("Date of analysis"), _("not recorded; worked out on {day}", day=processed)
    yield method_fact(language, subject.setup.method)
    kinds = [basis.do for basis in outcome.basis]
    for basis in outcome.basis:
        yield basis_fact(lookup, basis, with_components=kinds.count(basis.do) > 1)
    yield from run_facts(lookup)
    if (result := subject.view.result) and result.revision > 1:
        text = _(
            "Replaces revision {earlier}. Made on {day} by {who}. Reason: {why}",
            earlier=result.revision - 1,
            day=lookup.moment(result.decided_at),
            who=result.who or "—",
            why=result.why or "—",
        )
        yield _("Revision {n}", n=result.revision), text


def run_facts(lookup: Lookup) -> Iterator[Fact]:
    run, _ = lookup.run, lookup.language.gettext
    text = _(
        "{who}; station “{station}”, gcpilot {version}",
        who=run.operator,
        station=run.station,
        version=run.version,
    )
    yield _("Operator"), text
    if run.source == "process":
        yield _("Source of the areas"), _("a table; the purge and stop-flow were not checked")


def injections_table(lookup: Lookup, subject: Subject) -> list[Table]:
    """Every injection with its conditions. Void ones are listed, but have no number."""
    language, _ = lookup.language, lookup.language.gettext
    q = {
        each["number"]: each.get("q") for each in details_of(subject.outcome).get("injections", ())
    }
    several = len({one.intent.gas for one in subject.injections}) > 1
    rows, counted = [], 0
    for one in subject.injections:
        counted += one.counts
        dose = one.dose or Dose(None)
        rows.append(
            [
                number(language, counted if one.counts else None, "d"),
                Cell(one.intent.gas if several else ""),
                Cell(lookup.moment(dose.injected_at)),
                number(language, dose.pressure_kpa, ".2f"),
                number(language, dose.temperature_c, ".1f"),
                number(language, q.get(counted) if one.counts else None, ".4f"),
                number(language, one.intent.purge_cm3, ".0f"),
                number(language, dose.stop_flow_s, ".1f"),
                _use(language, one, counted in subject.outcome.used),
            ]
        )
    columns = [
        Column(_("No.")),
        words(_("Gas")),
        words(_("Injected")),
        *map(Column, (_("P, kPa"), _("t, °C"), "q", _("Purge, cm³"), _("Stop-flow, s"))),
        words(_("How it counts")),
    ]
    return filled_table(_("Injections"), columns, rows)


def _use(language: Language, one: InjectionView, used: bool) -> Cell:
    _ = language.gettext
    if one.void:
        return Cell(_("void: {cause}", cause=language.say(one.void.text)), tone="warning")
    if one.counts and used:
        return Cell(_("used in the result"))
    return Cell(_("not used") if one.counts else _("not collected"), tone="muted")


def last_verdicts(outcome: Outcome, *rules: str) -> dict[str | None, Verdict]:
    """By component, the last verdict under any of these rules."""
    return {verdict.component: verdict for verdict in outcome.verdicts if verdict.rule in rules}


def failures_table(language: Language, outcome: Outcome) -> list[Table]:
    """Each limit that was missed, in whichever window: why there were more injections."""
    _ = language.gettext
    # A degree that was tried and passed over is no failure.
    failed = [
        each for each in outcome.verdicts if not each.passed and each.rule != "goodness-of-fit"
    ]
    shown, note = failed, ""
    if len(failed) > _MOST_FAILURES:
        shown = [each for each in failed if each.injections == failed[-1].injections]
        if earlier := len(failed) - len(shown):
            note = _("Earlier injections missed {n} more, which are not shown.", n=earlier)
    units = {"mol%": _("mol %"), "rel%": _("rel. %"), "": ""}
    rows = [
        [
            Cell(", ".join(map(str, verdict.injections))),
            Cell(language.component(verdict.component or "")),
            Cell(f"{_(wording.RULES.get(verdict.rule, verdict.rule))} ({verdict.clause})"),
            *beside_limit(language, verdict),
            Cell(units[verdict.unit]) if verdict.unit else DASH,
        ]
        for verdict in shown
    ]
    columns = [
        *map(words, (_("Injections"), _("Component"), _("Criterion"))),
        *map(Column, (_("Value"), _("Limit"))),
        words(_("Unit")),
    ]
    return filled_table(_("Limits that were missed"), columns, rows, note)


def judged_cells(language: Language, verdict: Verdict | None) -> list[Cell]:
    """Value, limit and conformity."""
    return [
        *beside_limit(language, verdict),
        conformity(language, verdict.passed) if verdict else DASH,
    ]
