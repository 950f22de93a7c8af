"""Whether the certificates and calibrations cover what a sequence measures."""

from collections.abc import Iterable, Iterator

from sequences.assignment import wanted_components
from sequences.decide import STEPS_OF_METHOD
from sequences.metrology.certificates import calibrated_amounts, certified_amounts
from sequences.metrology.table1 import TABLE_1
from sequences.mistake import Mistake
from sequences.mistakes.gases import SUM_NOTICED, SUM_REFUSED, certificate_total
from sequences.procedures import curve, linearity
from sequences.procedures.control import judged_amounts
from sequences.setup import Setup
from sequences.steps import (
    Calibrate,
    CheckCurve,
    Control,
    Curve,
    Linearity,
    Monitor,
    Plan,
    Step,
    gases_of,
)

_Path = tuple[str | int, ...]
_CERTIFY = "Add it to a certificate, give it factor_from, or make it a fixed value."


def coverage_mistakes(setup: Setup, plan: Plan) -> Iterator[Mistake]:
    """Steps that other checks refuse are passed over."""
    steps = {
        ("steps", index): step
        for index, step in enumerate(plan.steps)
        if step.do in STEPS_OF_METHOD[setup.method.name]
        and set(gases_of(step)) <= setup.gases.keys()
    }
    for path, step in steps.items():
        yield from _of_step(step, path, setup)
    calibrations = [step for step in plan.steps if isinstance(step, Calibrate)]
    if setup.method.name == "V":
        yield from _check_gases(steps, plan)
    elif calibrations:
        first = ("steps", plan.steps.index(calibrations[0]), "gas")
        gases = [*(step.gas for step in calibrations), *plan.recalibrate_with]
        yield from _uncovered(gases, first, setup)
    if setup.method.name != "V" and plan.recalibrate_with:
        yield from _uncovered(plan.recalibrate_with, ("recalibrate_with",), setup)


def own_factors(setup: Setup) -> list[str]:
    """The measured components that some certificate must give."""
    known, measured = TABLE_1[setup.method.name], wanted_components(setup.method)
    return [name for name, each in measured.items() if name in known and not each.factor_from]


def _uncovered(gases: Iterable[str], path: _Path, setup: Setup) -> Iterator[Mistake]:
    names = list(dict.fromkeys(gases))
    if not set(names) <= setup.gases.keys():
        return
    covered = {each for gas in names for each in calibrated_amounts(setup.gases[gas], setup.method)}
    for component in own_factors(setup):
        if component not in covered:
            what = f"{component} is measured, but no certificate of {', '.join(names)} gives it"
            yield Mistake("sequence", path, what, _CERTIFY)


def _of_step(step: Step, path: _Path, setup: Setup) -> Iterator[Mistake]:
    match step:
        case Calibrate() if not calibrated_amounts(setup.gases[step.gas], setup.method):
            what = f"The certificate of {step.gas} lists none of the measured components"
            yield Mistake("sequence", (*path, "gas"), what, "Name another gas.")
        case Control():
            yield from _control(step.gas, (*path, "gas"), setup)
        case Curve() if len(set(step.gases)) >= curve.LEAST_MIXTURES:
            yield from _curve(step, path, setup)
        case Linearity() if len(set(step.gases)) >= linearity.LEAST_MIXTURES:
            counts = linearity.mixture_counts(step, setup)
            yield from _too_few(counts, linearity.LEAST_MIXTURES, path, setup)
        case Monitor(gas=str(gas)) if setup.method.name != "V":
            yield from _uncovered([gas], (*path, "gas"), setup)


def _too_few(counts: dict[str, int], least: int, path: _Path, setup: Setup) -> Iterator[Mistake]:
    for component in own_factors(setup):
        if (count := counts[component]) < least:
            what = f"{component} needs {least} mixtures, but {count} of these certify it"
            yield Mistake("sequence", (*path, "gases"), what, _CERTIFY)


def _curve(step: Curve, path: _Path, setup: Setup) -> Iterator[Mistake]:
    main = curve.main_gases(step, setup)
    counts = {name: len(gases) for name, gases in main.items()}
    yield from _too_few(counts, curve.LEAST_MIXTURES, path, setup)
    if step.methane_gases and setup.method.methane != "measured":
        what = "Methane is found by difference, so it needs no curve"
        yield Mistake("sequence", (*path, "methane_gases"), what, "Remove the key.")
    if step.trace_gases and not curve.trace_gases(step, setup):
        what = "These mixtures do not both hold oxygen, carbon dioxide or nitrogen up to 0.025 mol%"
        yield Mistake("sequence", (*path, "trace_gases"), what, "See Table 3, or remove the key.")
    methane = [setup.gases[gas].certificate["methane"].x for gas in main.get("methane", ())]
    if len(methane) > 1 and len(set(methane)) == 1:
        what = "The mixtures hold the same methane, so no line can be drawn through them"
        yield Mistake("sequence", (*path, "gases"), what, "Use a leaner and a richer mixture.")


def _control(name: str, path: _Path, setup: Setup) -> Iterator[Mistake]:
    gas, method = setup.gases[name], setup.method
    if not judged_amounts(name, setup):
        what = f"The certificate of {name} gives no measured component above 0.01 mol%"
        yield Mistake("sequence", path, what, "Name another gas.")
    elif (gap := 100 - certificate_total(gas)) > SUM_NOTICED:
        what = (
            f"The certificate of {name} leaves {gap:.4g} mol% unnamed; a control takes what is not"
            " measured from its own certificate, not from the fixed values"
        )
        # Unless the gap may be a measured component, methane is sure to miss its certificate.
        sure = "methane" in gas.certificate and (
            certified_amounts(gas, method).keys() >= wanted_components(method).keys()
        )
        cure = "List every component of the gas in its certificate."
        yield Mistake("sequence", path, what, cure, refuses=sure and gap > SUM_REFUSED)


def _check_gases(steps: dict[tuple[str, int], Step], plan: Plan) -> Iterator[Mistake]:
    """A curve is checked with one of its own mixtures (9.5.3.4)."""
    mixtures: tuple[str, ...] = ()
    for path, step in steps.items():
        named: list[tuple[_Path, str]] = []
        if isinstance(step, Curve):
            mixtures = gases_of(step)
            named = [(("recalibrate_with",), gas) for gas in plan.recalibrate_with]
        elif isinstance(step, CheckCurve | Monitor):
            named = [((*path, "gas"), gas) for gas in gases_of(step)]
        for place, gas in named:
            if mixtures and gas not in mixtures:
                what = f"The curve is not made with {gas}, so {gas} cannot check it (9.5.3.4)"
                yield Mistake("sequence", place, what, f"Use one of {', '.join(mixtures)}.")
