"""A sample's test report (GOST 31371.1, section 8; GOST 31371.7, 11.7)."""

from collections.abc import Iterator, Mapping, Sequence

from controller.language import Language
from controller.reports import provenance, wording
from controller.reports.cells import (
    DASH,
    beside_limit,
    decimals_of,
    filled_table,
    number,
    plus_minus,
    significant,
    words,
)
from controller.reports.document import Block, Cell, Column, Facts, Section, Table
from controller.reports.lookup import Lookup, Subject
from controller.reports.provenance import Fact, details_of
from db.views import StepView
from sequences.conditions import Conditions
from sequences.method import Method
from sequences.metrology.certificates import nitrogen_holds_oxygen
from sequences.outcome import Amount, Outcome, Property
from sequences.phrase import N_
from sequences.steps import Analyse

_MOST_INJECTION_COLUMNS = 3
_NORMALISATIONS = {
    "mean": N_("Methane was measured, and the composition normalised."),
    "run-by-run": N_("Methane was measured, and each injection normalised."),
    "least-squares": N_("Methane was measured, and the composition normalised by least squares."),
}


def sample_section(lookup: Lookup, subject: Subject, controls: Sequence[StepView]) -> Section:
    language, outcome, _ = lookup.language, subject.outcome, lookup.language.gettext
    facts = [*_sample_facts(lookup, subject), *provenance.circumstances(lookup, subject)]
    blocks: list[Block] = [Facts("", [*facts, *control_facts(language, controls)])]
    failures, annex = provenance.failures_table(language, outcome), []
    if outcome.status == "accepted":
        annex = [*budget_table(language, subject), *failures]
        blocks += composition_table(language, subject)
        blocks += property_tables(language, outcome.properties, subject.setup.properties)
    else:
        blocks += failures
    blocks += provenance.injections_table(lookup, subject)
    title = _("Test report No. {number}", number=subject.number)
    return provenance.section(lookup, subject, title, blocks, annex)


def _sample_facts(lookup: Lookup, subject: Subject) -> Iterator[Fact]:
    step, _ = subject.view.step, lookup.language.gettext
    assert isinstance(step, Analyse)
    unknown = _("not stated")
    yield _("Object of the test"), _("a sample of natural gas")
    yield _("Sampling point"), step.sampling_point or unknown
    yield _("Date of sampling"), lookup.moment(step.sampled_at) or unknown
    yield _("Sample cylinder"), step.cylinder or unknown


def control_facts(language: Language, controls: Sequence[StepView]) -> Iterator[Fact]:
    _ = language.gettext
    told = [
        _("record {run}/{step}", run=view.run, step=view.number)
        + f", {view.name}: {_(wording.STATUSES[view.status][0])}"
        for view in controls
    ]
    if told:
        yield _(wording.STEPS["control"]), "; ".join(told)


def in_report_order(composition: Mapping[str, Amount]) -> list[str]:
    """Methane first and fixed values last; the rest as the method lists them."""
    return sorted(composition, key=lambda n: (composition[n].origin == "fixed", n != "methane"))


def component_cell(language: Language, name: str, amount: Amount, method: Method) -> Cell:
    shown, _ = language.component(name), language.gettext
    if name == "nitrogen" and nitrogen_holds_oxygen(method):
        shown = _("Nitrogen with oxygen")
    if amount.origin == "difference":
        return Cell(_("{name} (by difference)", name=shown))
    return Cell(_("{name} (fixed value)", name=shown) if amount.origin == "fixed" else shown)


def composition_table(language: Language, subject: Subject) -> list[Table]:
    outcome, method, _ = subject.outcome, subject.setup.method, language.gettext
    details = details_of(outcome)
    used = [e for e in details.get("injections", ()) if e["number"] in outcome.used and "x" in e]
    used = used if len(used) <= _MOST_INJECTION_COLUMNS else []
    verdicts = provenance.last_verdicts(outcome, "repeatability", "trace-range")
    rows = []
    for name in in_report_order(outcome.composition):
        amount = outcome.composition[name]
        places, in_range = decimals_of(amount.reported), "<" not in amount.reported
        percents = (details.get(key, {}).get(name) for key in ("volume_percent", "mass_percent"))
        rows.append(
            [
                component_cell(language, name, amount, method),
                Cell(language.decimals(amount.reported), tone="strong"),
                *(number(language, each if in_range else None, f".{places}f") for each in percents),
                *(number(language, each["x"].get(name), f".{places + 1}f") for each in used),
                *beside_limit(language, verdicts.get(name)),
                number(language, amount.x, ".6f"),
                number(language, amount.U, ".6f"),
            ]
        )
    columns = [
        words(_("Component")),
        Column(_("Mole fraction\nx ± U, %")),
        Column(_("Volume\nfraction, %")),
        Column(_("Mass\nfraction, %")),
        *(Column(_("Injection {n}\nx, %", n=each["number"])) for each in used),
        Column(_("Difference\nr, %")),
        Column(_("Limit\nof r, %")),
        Column(_("x, unrounded"), sheet_only=True),
        Column(_("U, unrounded"), sheet_only=True),
    ]
    note = " ".join(statements(language, outcome.composition, method))
    return filled_table(_("Composition"), columns, rows, note)


def statements(
    language: Language, composition: Mapping[str, Amount], method: Method
) -> Iterator[str]:
    """What a report must say of how the composition was found."""
    _, general = language.gettext, method.name == "iso6974"
    if not general:
        yield _("U is the expanded uncertainty by Table 1 of GOST 31371.7, with k = 2.")
    elif method.iso6974.coverage == "k=2":
        yield _("U is the expanded uncertainty by GOST 31371.2, with k = 2.")
    else:
        yield _("U is the expanded uncertainty by GOST 31371.2, with k as the budget gives it.")
    if method.methane == "by-difference":
        yield _("Methane was found by difference.")
    else:
        yield _(_NORMALISATIONS[method.iso6974.normalisation if general else "run-by-run"])
    if "nitrogen" in composition and nitrogen_holds_oxygen(method):
        yield _("Nitrogen was measured together with oxygen.")
    elif "nitrogen" in composition:
        yield _("Nitrogen does not include oxygen.")
    yield _("No correction for air was made.")
    for name, amount in composition.items():
        if amount.origin == "fixed":
            fixed, source = method.fixed.get(name), amount.source or "—"
            if fixed and fixed.source == source:
                source += ", " + _("checked on {day}", day=language.date(fixed.checked))
            yield _(
                "{component} was not measured; source: {source}.", component=name, source=source
            )


def conditions_note(language: Language, conditions: Conditions) -> str:
    _ = language.gettext
    note = _(
        "Real gas; combustion at {combustion:g} °C, metering at {metering:g} °C and 101.325 kPa;"
        " U with k = 2.",
        combustion=conditions.combustion_c,
        metering=conditions.metering_c,
    )
    if conditions.c6_plus.keys() == {"n-hexane"}:
        return f"{note} {_('Groups count as their normal alkanes.')}"
    split = "; ".join(
        f"{language.component(name)} {language.number(share)} %"
        for name, share in conditions.c6_plus.items()
    )
    return f"{note} {_('C6+ counts as: {split}.', split=split)}"


def property_tables(
    language: Language, properties: Mapping[str, Property], conditions: Conditions
) -> list[Table]:
    _ = language.gettext
    if not properties:
        return []
    rows = []
    for label, key, *units in wording.ENERGIES:
        row = [Cell(_(label))]
        for energy, unit in zip(("mj", "kcal"), units, strict=True):
            found = (properties.get(key.format(kind, energy)) for kind in ("gross", "net"))
            row += [*(plus_minus(language, each) for each in found), Cell(_(unit))]
        rows.append(row)
    columns = [words(_("Quantity")), *[Column(_("Gross")), Column(_("Net")), words("")] * 2]
    bulk = Table(
        "",
        [words(_(label)) for label in wording.BULK_PROPERTIES.values()],
        [[plus_minus(language, properties.get(key)) for key in wording.BULK_PROPERTIES]],
        conditions_note(language, conditions),
    )
    return [Table(_("Gas properties by GOST 31369-2021 (ISO 6976:2016)"), columns, rows), bulk]


def budget_table(language: Language, subject: Subject) -> list[Table]:
    outcome, _ = subject.outcome, language.gettext
    budget = outcome.budget
    sources = list(dict.fromkeys(source for each in budget.values() for source in each.shares))
    rows = [
        [
            Cell(language.component(name)),
            significant(language, budget[name].u, 2),
            number(language, budget[name].k, ".2f"),
            significant(language, budget[name].U, 2),
            *(_share(language, budget[name].shares.get(source)) for source in sources),
        ]
        for name in in_report_order(outcome.composition)
        if name in budget
    ]
    columns = [
        words(_("Component")),
        *map(Column, ("u, %", "k", "U, %")),
        *(Column(_(source).capitalize().replace(" ", "\n", 1)) for source in sources),
    ]
    note = " ".join(_budget_notes(language, outcome, subject.setup.method))
    return filled_table(_("Uncertainty budget"), columns, rows, note)


def _share(language: Language, share: float | None) -> Cell:
    return number(language, 100 * share, ".0f") if share else DASH


def _budget_notes(language: Language, outcome: Outcome, method: Method) -> Iterator[str]:
    details, _ = details_of(outcome), language.gettext
    yield _("Each source's share of u² is in percent.")
    if details.get("budget_form") == "draft":
        yield _("The formulas are those printed in the draft of GOST 31371.2.")
    else:
        yield _("The whole covariance of the inputs was propagated.")
    if "analysis_type" in details:
        yield _("The analysis is of type {n}.", n=details["analysis_type"])
    if method.name != "iso6974":
        yield _("This budget is for information: the U that is reported is Table 1's.")
