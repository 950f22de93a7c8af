"""Mistakes in a sequence's steps."""

from collections import Counter
from collections.abc import Iterator

from sequences.decide import STEPS_OF_METHOD
from sequences.method import Method, method_label
from sequences.metrology.annex_a import LEAST_INJECTIONS
from sequences.mistake import Mistake
from sequences.mistakes.wording import choose_from
from sequences.procedures import curve, linearity
from sequences.setup import Setup
from sequences.steps import Analyse, Calibrate, Curve, Linearity, Monitor, Plan, Step, streams_of

_Path = tuple[str | int, ...]
_GAS_KEYS = ("gas", "gases", "methane_gases", "trace_gases", "working_gas")


def step_mistakes(setup: Setup, plan: Plan, *, live: bool) -> Iterator[Mistake]:
    method = setup.method
    for gas in plan.recalibrate_with:
        yield from _unknown_gas(gas, ("recalibrate_with",), setup)
    for index, step in enumerate(plan.steps):
        path = ("steps", index)
        yield from _gases(step, path, setup)
        if step.do not in STEPS_OF_METHOD[method.name]:
            what = f'Method {method_label(method.name)} has no step "{step.do}"'
            cure = f"Its steps are {', '.join(STEPS_OF_METHOD[method.name])}."
            yield Mistake("sequence", (*path, "do"), what, cure)
            continue
        if method.name != "iso6974" and getattr(step, "injections", None) is not None:
            what = "Under Part 7 the rules decide how many injections a step takes"
            yield Mistake("sequence", (*path, "injections"), what, "Remove the key.")
        if isinstance(step, Analyse):
            yield from _analyse(step, path, plan.steps[index + 1 :], method)
        elif isinstance(step, Monitor):
            yield from _monitor(step, path, method, live)
        elif isinstance(step, Curve | Linearity):
            yield from _mixtures(step, path)
    yield from _samples(setup, plan, live)


def _unknown_gas(gas: str, path: _Path, setup: Setup) -> Iterator[Mistake]:
    if gas not in setup.gases:
        known = f"It has {', '.join(setup.gases)}; add" if setup.gases else "Add"
        cure = choose_from(gas, setup.gases, f"{known} a table [gases.NAME] for a new one.")
        yield Mistake("sequence", path, f'The station has no gas "{gas}"', cure)


def _gases(step: Step, path: _Path, setup: Setup) -> Iterator[Mistake]:
    for key in _GAS_KEYS:
        given = getattr(step, key, None)
        gases = (given,) if isinstance(given, str) else given or ()
        for gas, count in Counter(gases).items():
            yield from _unknown_gas(gas, (*path, key), setup)
            if count > 1:
                what = f'"{gas}" is listed {count} times'
                yield Mistake("sequence", (*path, key), what, "Name each mixture once.")


def _analyse(
    step: Analyse, path: _Path, later: tuple[Step, ...], method: Method
) -> Iterator[Mistake]:
    if step.calibrate_after:
        place = (*path, "calibrate_after")
        if method.name not in ("A", "B"):
            what = "Only a one-point calibration, methods A and B, may follow its sample (9.5.2.6)"
            yield Mistake("sequence", place, what, "Remove the key.")
        else:
            ending = next((each for each in later if isinstance(each, Calibrate | Monitor)), None)
            if not isinstance(ending, Calibrate):
                what = "No calibrate step follows this sample"
                yield Mistake("sequence", place, what, "Add one after it, before any monitor.")
    if step.annex_a and method.name == "iso6974":
        what = "Annex А belongs to Part 7; this method works out every uncertainty"
        yield Mistake("sequence", (*path, "annex_a"), what, "Remove the key.")
    elif step.annex_a and method.max_sample_injections < LEAST_INJECTIONS:
        what = (
            f"Annex А needs five injections, but the station allows {method.max_sample_injections}"
        )
        yield Mistake("sequence", (*path, "annex_a"), what, "Raise max_sample_injections to 5.")


def _monitor(step: Monitor, path: _Path, method: Method, live: bool) -> Iterator[Mistake]:
    if live and step.duration is None:
        what = "The monitor step does not say how long it lasts"
        yield Mistake("sequence", path, what, 'Add a duration, such as duration = "3 d".')
    if method.name != "V" and method.calibration_valid_days > 1:
        what = "A process GC is calibrated daily (9.5.2.2), but the station allows longer"
        yield Mistake("sequence", path, what, "Remove calibration_valid_days from [method].")
    if live and step.gas is None:
        what = "Without a gas, monitoring ends when the calibration in force lapses"
        cure = 'Name the daily calibration gas, as gas = "cal".'
        yield Mistake("sequence", path, what, cure, refuses=False)


def _mixtures(step: Curve | Linearity, path: _Path) -> Iterator[Mistake]:
    least = curve.LEAST_MIXTURES if isinstance(step, Curve) else linearity.LEAST_MIXTURES
    for key in ("gases", "methane_gases", "trace_gases"):
        gases = getattr(step, key, ())
        if (gases or key == "gases") and len(gases) < least:
            what = f"A {step.do} step needs {least} mixtures here, not {len(gases)}"
            yield Mistake("sequence", (*path, key), what, "List them by their names in [gases].")


def _samples(setup: Setup, plan: Plan, live: bool) -> Iterator[Mistake]:
    cylinders = {gas.position: name for name, gas in setup.gases.items()}
    samples: dict[int, str] = {}
    for index, step in enumerate(plan.steps):
        for turn, sample in enumerate(streams_of(step)):
            path: _Path = ("steps", index)
            path += ("streams", turn) if isinstance(step, Monitor) else ()
            name, position = sample.sample, sample.position
            if name in setup.gases:
                what = f'The sample "{name}" is named like a certified gas'
                cure = 'Rename the sample; to analyse that gas, use do = "control".'
                yield Mistake("sequence", (*path, "sample"), what, cure)
            elif not live or position is None:
                continue
            elif position in cylinders:
                what = f'Position {position} holds the gas "{cylinders[position]}", not "{name}"'
                cure = "Give the position where the sample is connected."
                yield Mistake("sequence", (*path, "position"), what, cure)
            elif (other := samples.setdefault(position, name)) != name:
                what = f'Position {position} is given to both "{other}" and "{name}"'
                cure = "Correct the position, unless both are meant to be the same gas."
                refuses = isinstance(step, Monitor)
                yield Mistake("sequence", (*path, "position"), what, cure, refuses)
