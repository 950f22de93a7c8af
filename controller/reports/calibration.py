"""The records of steps that inject one certified gas: calibration, daily check, and control."""

from collections.abc import Callable

from controller.language import Language
from controller.reports import provenance, sample, wording
from controller.reports.cells import DASH, as_written, filled_table, number, significant, words
from controller.reports.document import Block, Cell, Column, Facts, Section, Table
from controller.reports.lookup import Lookup, Subject
from controller.reports.provenance import details_of, judged_cells, last_verdicts
from db.charted import records_of
from sequences.gas import Certified
from sequences.metrology.certificates import certified_amounts
from sequences.steps import gases_of


def record_section(lookup: Lookup, subject: Subject, own: list[Block]) -> Section:
    """What every record of certified gases has, around the blocks of its own kind."""
    language, step, _ = lookup.language, subject.view.step, lookup.language.gettext
    gases = [provenance.gas_text(language, n, subject.setup.gases.get(n)) for n in gases_of(step)]
    facts = [(_("Certified gas"), "\n".join(gases)), *provenance.circumstances(lookup, subject)]
    if subject.outcome.status == "accepted":
        facts.append((_("Conclusion"), _(wording.STATUSES["accepted"][0])))
        if step.do in ("primary", "evaluate"):
            facts.append((_("Curves looked at (6.5.6)"), _sign_off(lookup)))
    blocks = [
        Facts("", facts),
        *own,
        *provenance.failures_table(language, subject.outcome),
    ]
    injections = provenance.injections_table(lookup, subject)
    title = _("{step}: record No. {number}", step=_(wording.STEPS[step.do]), number=subject.number)
    if len(gases) > 1:
        return provenance.section(lookup, subject, title, blocks, annex=injections)
    return provenance.section(lookup, subject, title, [*blocks, *injections])


def _sign_off(lookup: Lookup) -> str:
    for record in records_of(lookup.connection, lookup.station.name, "sign-off"):
        if record.body["run"] == lookup.run.id:
            return ", ".join(filter(None, (record.who, lookup.moment(record.at), record.why)))
    return lookup.language.gettext("not signed off yet")


def _certified(subject: Subject) -> dict[str, Certified]:
    gas = subject.setup.gases[gases_of(subject.view.step)[0]]
    return certified_amounts(gas, subject.setup.method)


def _areas_table(language: Language, subject: Subject) -> list[Table]:
    _ = language.gettext
    injections = details_of(subject.outcome).get("injections", ())
    areas = {each["number"]: each.get("corrected_areas", {}) for each in injections}
    names = dict.fromkeys(name for its in areas.values() for name in its)
    numbers, tables = list(areas), list[Table]()
    for start in range(0, len(numbers), 7):
        shown = numbers[start : start + 7]
        rows = [
            [Cell(language.component(name))]
            + [significant(language, areas[n].get(name), 6) for n in shown]
            for name in names
        ]
        columns = [words(_("Component")), *(Column(_("Injection {n}", n=n)) for n in shown)]
        tables += filled_table("" if start else _("Peak areas divided by q"), columns, rows)
    return tables


def calibration_blocks(language: Language, subject: Subject) -> list[Block]:
    outcome, certified, _ = subject.outcome, _certified(subject), language.gettext
    ranges = last_verdicts(outcome, "calibration-range")
    points = details_of(outcome).get("points", {})
    rows = []
    for name in dict.fromkeys([*outcome.coefficients, *filter(None, ranges)]):
        found, line, point = (
            outcome.coefficients.get(name, {}),
            certified.get(name),
            points.get(name),
        )
        shown = language.component(name)
        if donor := found.get("from"):
            shown = _("{name} (factor of {donor_component})", name=shown, donor_component=donor)
        factor, scale = (
            v if isinstance(v := found.get(k), float) else None for k in ("K", "scale")
        )
        rows.append(
            [
                Cell(shown),
                as_written(language, line.x if line else None),
                as_written(language, line.U if line else None),
                number(language, factor, ".5e", "strong"),
                significant(language, point and 100 * point["s"] / point["y"], 2),
                number(language, scale, ".5f"),
                *judged_cells(language, ranges.get(name)),
            ]
        )
    titles = (
        *(_("Certified\nx, %"), _("Certified\nU, %"), _("Factor K,\n% per unit of area")),
        *(_("Relative standard\ndeviation, %"), _("Rescaling\nof the curve")),
        *(_("Range of K,\nrel. %"), _("Limit,\nrel. %")),
    )
    columns = [words(_("Component")), *map(Column, titles), words(_("Outcome"))]
    note = _("K is the mean of x / (A / q) over the injections used (9.5.2).") if ranges else ""
    return [
        *filled_table(_("Calibration factors"), columns, rows, note),
        *_areas_table(language, subject),
    ]


def _comparison(
    language: Language, subject: Subject, rule: str, found: Callable[[str], Cell], *titles: str
) -> list[Table]:
    """What was found in a certified gas, beside its certificate."""
    outcome, _ = subject.outcome, language.gettext
    verdicts = last_verdicts(outcome, rule)
    rows = [
        [
            Cell(language.component(name)),
            as_written(language, x),
            found(name),
            *judged_cells(language, verdicts.get(name)),
        ]
        for name, x in details_of(outcome).get("certified", {}).items()
    ]
    titles = (_("Certified\nx, %"), _("Measured\nx, %"), *titles)
    columns = [words(_("Component")), *map(Column, titles), words(_("Outcome"))]
    return filled_table(_("Comparison with the certificate"), columns, rows)


def check_blocks(language: Language, subject: Subject) -> list[Block]:
    found, _ = details_of(subject.outcome).get("found", {}), language.gettext
    comparison = _comparison(
        language,
        subject,
        "curve-residual",
        lambda name: significant(language, found[name], 5),
        _("Departure,\nrel. %"),
        _("Limit,\nrel. %"),
    )
    rows = [
        [Cell(language.component(name or "")), *judged_cells(language, verdict)]
        for name, verdict in last_verdicts(subject.outcome, "area-range").items()
    ]
    limits = map(Column, (_("Range,\nrel. %"), _("Limit,\nrel. %")))
    columns = [words(_("Component")), *limits, words(_("Outcome"))]
    ranges = filled_table(_(wording.RULES["area-range"]), columns, rows)
    return [*comparison, *ranges, *_areas_table(language, subject)]


def control_blocks(language: Language, subject: Subject) -> list[Block]:
    composition, _ = subject.outcome.composition, language.gettext

    def found(name: str) -> Cell:
        return Cell(language.decimals(composition[name].reported)) if name in composition else DASH

    titles = (_("Departure,\nmol %"), _("Limit,\nmol %"))
    return [
        *_comparison(language, subject, "trueness", found, *titles),
        *sample.composition_table(language, subject),
    ]
