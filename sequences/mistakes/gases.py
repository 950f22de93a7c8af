"""Mistakes in the `[gases]` tables and their certificates."""

from collections.abc import Iterator
from datetime import date
from math import fsum

from sequences.gas import Gas
from sequences.method import Method
from sequences.metrology.certificates import calibrated_amounts, distinct_lines, unmeasured_amounts
from sequences.metrology.table1 import TABLE_1
from sequences.mistake import Mistake
from sequences.procedures.flags import certificate_flags
from sequences.procedures.validity import unusable_gas
from sequences.setup import Setup
from sequences.steps import Plan, gases_of

_EXPIRY_NOTICE_DAYS = 30
# A certificate's lines are rounded, and methane is often given as the balance of only some.
SUM_NOTICED, SUM_REFUSED = 0.1, 2.0


def gas_mistakes(
    setup: Setup, plan: Plan | None, *, today: date | None, live: bool
) -> Iterator[Mistake]:
    """Only a gas that the sequence uses can refuse the run for its state."""
    used = set() if plan is None else {gas for step in plan.steps for gas in gases_of(step)}
    used.update(plan.recalibrate_with if plan else ())
    positions: dict[int, str] = {}
    for name, gas in setup.gases.items():
        yield from _certificate(name, gas)
        if plan is None or name in used:
            yield from _cylinder(name, gas, today, refuses=name in used)
            yield from _uncertainties(name, gas, setup)
            yield from _uncounted_oxygen(name, gas, setup.method)
        if live and gas.position and (other := positions.setdefault(gas.position, name)) != name:
            what = f'Position {gas.position} is given to both "{other}" and "{name}"'
            cure = "Give each gas its own position on the selector."
            yield Mistake("station", ("gases", name, "position"), what, cure)


def certificate_total(gas: Gas) -> float:
    return fsum(line.x for line in distinct_lines(gas).values())


def _certificate(name: str, gas: Gas) -> Iterator[Mistake]:
    path, total = ("gases", name, "certificate"), certificate_total(gas)
    methane = gas.certificate.get("methane")
    if total > 100 + SUM_NOTICED:
        what = f"The certificate of {name} adds up to {total:.6g} mol%"
        cure = "Look for a slipped decimal point, a line typed twice, or ppm taken for percent."
        yield Mistake("station", path, what, cure, refuses=total > 100 + SUM_REFUSED)
    elif methane and methane.x > 0.3 and total <= 1 + SUM_REFUSED / 100:
        what = f"The certificate of {name} adds up to {total:.6g}, as if it were in mole fractions"
        yield Mistake("station", path, what, "Give x and U in mole percent.")
    for component, line in gas.certificate.items():
        if 0 < line.x < line.U:
            what = f"The certificate of {name} gives {component} a U larger than its x"
            cure = "Give U in mole percent, or name its unit in the column's heading."
            yield Mistake("station", path, what, cure, refuses=False)


def _cylinder(name: str, gas: Gas, today: date | None, *, refuses: bool) -> Iterator[Mistake]:
    if unusable := unusable_gas(name, gas, today):
        key = "expires" if unusable.code == "gas-expired" else "pressure_mpa"
        cure = "Connect another cylinder, and enter its certificate."
        what = str(unusable.text).removesuffix(".")
        yield Mistake("station", ("gases", name, key), what, cure, refuses)
    elif today and gas.expires and (gas.expires - today).days <= _EXPIRY_NOTICE_DAYS:
        what = f"The certificate of {name} expires on {gas.expires}"
        yield Mistake("station", ("gases", name, "expires"), what, "Order a new cylinder.", False)


def _uncertainties(name: str, gas: Gas, setup: Setup) -> Iterator[Mistake]:
    known = TABLE_1.get(setup.method.name, {})
    amounts = {c: each for c, each in calibrated_amounts(gas, setup.method).items() if c in known}
    if vague := [str(f.component) for f in certificate_flags(name, gas, amounts, setup.method)]:
        what = f"The certificate of {name} is less certain than Annex В allows: {', '.join(vague)}"
        cure = "Check the gas's kind, or use a better mixture; results will be flagged."
        yield Mistake("station", ("gases", name, "certificate"), what, cure, refuses=False)


def _uncounted_oxygen(name: str, gas: Gas, method: Method) -> Iterator[Mistake]:
    uncounted = "oxygen" in unmeasured_amounts(gas, method) and "oxygen" not in method.fixed
    if uncounted and "nitrogen" in method.components:
        what = f"The certificate of {name} gives oxygen, which the method counts nowhere"
        cure = (
            "If it shares nitrogen's peak, set nitrogen_includes_oxygen = true, or nitrogen's"
            " factor will be too low; otherwise measure it, or give it a fixed value (5.6)."
        )
        yield Mistake("station", ("gases", name, "certificate"), what, cure, refuses=False)
