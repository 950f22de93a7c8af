"""Mistakes in a `primary` or `evaluate` step."""

from collections.abc import Iterator

from sequences.gas import Certified
from sequences.iso6974.responses import direct_signals
from sequences.iso6974.steps import Evaluate, Primary
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.degree import POINTS_NEEDED
from sequences.mistake import Mistake
from sequences.mistakes.wording import choose_from
from sequences.setup import Setup

_Path = tuple[str | int, ...]
_Held = dict[str, dict[str, Certified]]
"""By gas, then component."""


def multipoint_mistakes(step: Primary | Evaluate, path: _Path, setup: Setup) -> Iterator[Mistake]:
    direct = list(dict.fromkeys(each.component for each in direct_signals(setup.method).values()))
    held = {gas: calibrated_amounts(setup.gases[gas], setup.method) for gas in step.gases}
    yield from _mixtures(step, path, direct, held)
    yield from _exclusions(step, path, held)
    yield from _injections(step, (*path, "injections"), direct, setup)
    for name in step.working_range:
        if name not in direct:
            cure = choose_from(name, direct, "Name a component that the mixtures calibrate.")
            what = f"{name} is not measured directly"
            yield Mistake("sequence", (*path, "working_range", name), what, cure)
    for gas, lines in held.items():
        if exact := [name for name, line in lines.items() if line.U == 0]:
            what = f"The certificate of {gas} gives no uncertainty for {', '.join(exact)}"
            cure = "Enter its U: the fit weighs each mixture by it (6.5.5.2)."
            yield Mistake("station", ("gases", gas, "certificate"), what, cure, refuses=False)


def _mixtures(
    step: Primary | Evaluate, path: _Path, direct: list[str], held: _Held
) -> Iterator[Mistake]:
    excluded = {(each.gas, each.component) for each in step.exclude}
    short = []
    for name in direct:
        levels = {
            lines[name].x
            for gas, lines in held.items()
            if name in lines and (gas, name) not in excluded
        }
        if len(levels) < POINTS_NEEDED[1]:
            short.append(f"{len(levels)} for {name}")
    if short:
        what = f"Too few mixtures of different content: {', '.join(short)}"
        cure = (
            "A line needs three, a parabola five and a cubic seven (6.5.6). Add mixtures, or"
            " measure the component indirectly with factor_from."
        )
        yield Mistake("sequence", (*path, "gases"), what, cure)


def _exclusions(step: Primary | Evaluate, path: _Path, held: _Held) -> Iterator[Mistake]:
    for index, each in enumerate(step.exclude):
        if each.gas not in held:
            key, what = "gas", f'"{each.gas}" is not one of the step\'s gases'
            cure = choose_from(each.gas, held, f"Name one of {', '.join(held)}.")
        elif each.component not in held[each.gas]:
            key, what = "component", f"{each.gas} gives no calibration point for {each.component}"
            cure = choose_from(each.component, held[each.gas], "Name a measured component.")
        else:
            continue
        yield Mistake("sequence", (*path, "exclude", index, key), what, cure)


def _injections(
    step: Primary | Evaluate, path: _Path, direct: list[str], setup: Setup
) -> Iterator[Mistake]:
    options, gases = setup.method.iso6974, step.injected_gases
    for gas in step.injections if isinstance(step.injections, dict) else ():
        if gas not in gases:
            cure = choose_from(gas, gases, f"Name one of {', '.join(gases)}.")
            yield Mistake("sequence", (*path, gas), f'The step does not inject "{gas}"', cure)
    unknown = [name for name in direct if name not in options.rsd_percent]
    if unknown and any(step.injections_of(gas, options.injections) == 1 for gas in gases):
        what = f"One injection gives no standard deviation of {', '.join(unknown)}"
        cure = "Inject each mixture more often (ten times is advised), or state rsd_percent."
        yield Mistake("sequence", path, what, cure)
