"""Mistakes in the `[method]` table."""

from collections.abc import Iterator
from datetime import date
from math import fsum

from sequences import names
from sequences.assignment import wanted_components
from sequences.method import Component, Method, method_label
from sequences.metrology.table1 import TABLE_1
from sequences.mistake import Mistake
from sequences.mistakes.wording import choose_from
from sequences.procedures.flags import FIXED_VALUE_DAYS

_MOST_FIXED = 60


def method_mistakes(method: Method, today: date | None) -> Iterator[Mistake]:
    yield from _fixed_values(method, today)
    if method.name != "iso6974":
        yield from _components(method)
        yield from _borrowing(method)
        yield from _options(method)


def _at(*path: str, what: str, cure: str, refuses: bool = True) -> Mistake:
    return Mistake("station", ("method", *path), what, cure, refuses)


def _components(method: Method) -> Iterator[Mistake]:
    table, label = TABLE_1[method.name], method_label(method.name)
    if not method.components.keys() - {"methane"}:
        yield _at("components", what="No component is listed", cure="Add them, as ethane = {}.")
    for name in method.components:
        if name not in table:
            what = f"Method {label} does not measure {name}: Table 1 has no row for it"
            yield _at("components", name, what=what, cure=_instead_of(name, method))
        elif name in names.GROUPS["C6+"] and "C6+" in table.keys() & method.components.keys():
            what = f"{name} is part of C6+, which is measured too (5.2.3)"
            yield _at("components", name, what=what, cure="Measure either C6+ or its parts.")
    if method.methane == "by-difference" and "methane" in method.components:
        yield _at(
            "components",
            "methane",
            what="Methane is found by difference, so its peak is not used",
            cure='Remove it from the components, or set methane = "measured".',
            refuses=False,
        )


def _instead_of(name: str, method: Method) -> str:
    table = TABLE_1[method.name]
    groups = [group for group in table if name in names.GROUPS.get(group, ())]
    if groups:
        return f'It is measured within "{groups[0]}": list that instead.'
    if name == "C6+":
        return "List hexanes, heptanes and octanes, or use method B (Б)."
    otherwise = 'Give it a value in [method.fixed], or use name = "iso6974".'
    return otherwise if names.canonical(name) else choose_from(name, table, otherwise)


def _borrowing(method: Method) -> Iterator[Mistake]:
    measured = wanted_components(method)
    for name, component in measured.items():
        donor, path = component.factor_from, ("components", name, "factor_from")
        if donor is None:
            continue
        if donor == name or "methane" in (name, donor):
            what = f"{name} cannot take the factor of {donor}"
            yield _at(*path, what=what, cure="Remove factor_from, or name another component.")
        elif donor not in measured:
            cure = choose_from(donor, measured, "Name one of [method.components].")
            yield _at(*path, what=f"{donor} is not measured, so it has no factor", cure=cure)
        elif measured[donor].factor_from is not None:
            what = f"{donor} borrows its own factor"
            yield _at(*path, what=what, cure="Name a component that a certificate lists.")


def _options(method: Method) -> Iterator[Mistake]:
    if method.use_method_a_range and method.name != "B":
        what = "Method A's range is an option of method B (Б) only"
        yield _at("use_method_a_range", what=what, cure="Remove the key.")
    nitrogen = method.components.get("nitrogen", Component())
    own_oxygen = "oxygen" in method.components or "oxygen" in method.fixed
    if method.nitrogen_includes_oxygen:
        if "nitrogen" not in method.components:
            what = "Nitrogen is not measured"
            yield _at("nitrogen_includes_oxygen", what=what, cure="List it, or remove the key.")
        if own_oxygen:
            what = "Oxygen would count twice: within nitrogen, and on its own"
            yield _at("nitrogen_includes_oxygen", what=what, cure="Remove oxygen, or this key.")
    elif own_oxygen and names.is_nitrogen_with_oxygen(nitrogen.peak or ""):
        what = "Nitrogen's peak holds oxygen, which also counts on its own"
        cure = "Remove oxygen, or take nitrogen from a peak that parts the two."
        yield _at("components", "nitrogen", "peak", what=what, cure=cure, refuses=False)
    if method.correction == "none" and method.methane == "by-difference":
        yield _at(
            "correction",
            what="With methane by difference and no correction, the weather moves every result",
            cure='Use "none" only on a process GC or a loop at a regulated pressure.',
            refuses=False,
        )


def _fixed_values(method: Method, today: date | None) -> Iterator[Mistake]:
    for name, fixed in method.fixed.items():
        groups = [group for group in method.components if name in names.GROUPS.get(group, ())]
        if name == "methane":
            what = "Methane cannot be a fixed value"
            yield _at("fixed", name, what=what, cure="Remove it: it is measured or the difference.")
        elif name in method.components:
            what = f"{name} is both measured and fixed"
            yield _at("fixed", name, what=what, cure="Keep it in one of the two tables.")
        elif groups:
            what = f"{name} is fixed, but its peak would count in {groups[0]} too"
            cure = "Remove the fixed value, unless the group's window leaves that peak out."
            yield _at("fixed", name, what=what, cure=cure, refuses=False)
        days = (today - fixed.checked).days if today else 0
        if days > FIXED_VALUE_DAYS:
            what = f"The fixed value of {name} was last checked {days} days ago"
            cure = "Recheck it every quarter (5.6); until then results are flagged."
            yield _at("fixed", name, "checked", what=what, cure=cure, refuses=False)
        elif days < 0:
            what = f"The fixed value of {name} is dated in the future"
            yield _at("fixed", name, "checked", what=what, cure="Correct the date.", refuses=False)
    if (total := fsum(fixed.x for fixed in method.fixed.values())) >= _MOST_FIXED:
        what = f"The fixed values add up to {total:g} mol%, which leaves no room for methane"
        yield _at("fixed", what=what, cure="Give x in mole percent, not in ppm.")
