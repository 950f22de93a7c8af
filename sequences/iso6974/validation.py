"""What can be known before a start to be wrong under Parts 1 and 2.

`sequences.validation` checks what all methods share, such as unknown and expired gases.
"""

from collections.abc import Iterator
from datetime import date

from sequences.assignment import wanted_components
from sequences.iso6974.inputs import factor_of
from sequences.iso6974.mixture_mistakes import multipoint_mistakes
from sequences.iso6974.responses import bridge_of, direct_signals, same_channel
from sequences.iso6974.steps import Evaluate, Primary
from sequences.method import Method
from sequences.metrology.certificates import calibrated_amounts
from sequences.metrology.response_factors import tabulated_factor
from sequences.mistake import Mistake
from sequences.mistakes.wording import choose_from
from sequences.setup import Setup
from sequences.steps import Analyse, Calibrate, Control, Plan


def find_mistakes(
    setup: Setup, plan: Plan | None, *, today: date | None, live: bool
) -> list[Mistake]:
    """None of these depends on the day, or on whether the run is live."""
    method = setup.method
    if method.name != "iso6974":
        shared = {"barometer_U_kpa", "detector", "factors"}  # with the budget for information
        if not method.iso6974.model_dump(exclude_defaults=True, exclude=shared):
            return []
        what = "These settings have no effect under Part 7's methods"
        return [_option(what=what, cure='Remove them, or use name = "iso6974".', refuses=False)]
    found = [*_options(method), *_indirect(method), *_bridges(method)]
    return found + list(_steps(setup, plan) if plan else ())


def _option(*path: str, what: str, cure: str, refuses: bool = True) -> Mistake:
    return Mistake("station", ("method", "iso6974", *path), what, cure, refuses)


def _options(method: Method) -> Iterator[Mistake]:
    options, measured = method.iso6974, wanted_components(method)
    if not measured.keys() - {"methane"}:
        path = ("method", "components")
        yield Mistake("station", path, "No component is listed", "Add them, as ethane = {}.")
    if method.methane == "by-difference" and options.normalisation != "mean":
        yield _option(
            "normalisation",
            what="With methane by difference nothing is normalised",
            cure='Remove the key, or set methane = "measured" in [method].',
        )
    for name in options.rsd_percent.keys() - measured.keys():
        cure = choose_from(name, measured, "Name one of [method.components].")
        yield _option("rsd_percent", name, what=f"{name} is not measured", cure=cure)
    for name in options.factors:
        if name not in measured or measured[name].factor_from is None:
            cure = f'Give its reference in [method.components]: {name} = {{ factor_from = "..." }}.'
            yield _option("factors", name, what=f"{name} is not an indirect component", cure=cure)


def _indirect(method: Method) -> Iterator[Mistake]:
    measured, direct = wanted_components(method), direct_signals(method)
    for name, component in measured.items():
        reference = component.factor_from
        if reference is None:
            continue
        own = f"Give the lab's own K and u_percent for {name} in [method.iso6974.factors]."
        if reference not in direct:
            what = f"{reference} is not measured directly, so it cannot be a reference (5.4)"
            cure = choose_from(reference, direct, "Name a component that the certificates list.")
        elif name in method.iso6974.factors:
            continue
        elif _on_two_detectors(name, reference, method):
            what = f"{name} and {reference} lie on different detectors, so Annex D does not apply"
            cure = own
        elif factor_of(name, reference, method):
            continue
        elif method.iso6974.detector is None and tabulated_factor(name, reference, "FID"):
            what = f"Annex D's factor of {name} against {reference} depends on the detector"
            cure = f'Set detector = "FID" or "TCD" in [method.iso6974]. Or: {own}'
        else:
            what, cure = f"Annex D has no factor of {name} against {reference}", own
        yield Mistake("station", ("method", "components", name, "factor_from"), what, cure)


def _on_two_detectors(name: str, reference: str, method: Method) -> bool:
    """Against its own bridge component, (8) leaves the ratio of two peaks of one detector."""
    bridge = bridge_of(name, method)
    if bridge and bridge[1] == reference and not method.iso6974.reconciles:
        return False
    if bridge != bridge_of(reference, method):
        return True
    channel, other = (wanted_components(method)[each].channel for each in (name, reference))
    return bool(channel and other) and not same_channel(channel, other)


def _bridges(method: Method) -> Iterator[Mistake]:
    measured, direct = wanted_components(method), direct_signals(method)
    for channel, name in method.iso6974.bridges.items():
        if name not in direct or name not in measured:
            what = f"The bridge component {name} is not measured directly"
            cure = choose_from(name, direct, "Name a component that both detectors see (5.2.2).")
        elif not any(same_channel(channel, each.channel) for each in measured.values()):
            what = f'No component is measured on the channel "{channel}"'
            cure = "Spell it as in [method.components], and give each component its channel there."
        elif measured[name].channel is None:
            what = f"The bridge component {name} is seen by two detectors, but has no channel"
            cure = f"Give {name} the first detector's channel in [method.components]."
        elif not _reaches_the_first_detector(name, method):
            what = f'The bridge from "{channel}" leads back to itself'
            cure = f"Give {name} the channel of a detector that needs no bridge."
        else:
            continue
        yield _option("bridges", channel, what=what, cure=cure)


def _reaches_the_first_detector(component: str, method: Method) -> bool:
    for _ in method.iso6974.bridges:
        if component not in wanted_components(method) or not (
            bridge := bridge_of(component, method)
        ):
            return True
        component = bridge[1]
    return False


def _steps(setup: Setup, plan: Plan) -> Iterator[Mistake]:
    options, latest, advised = setup.method.iso6974, "", False
    if plan.recalibrate_with and options.routine_days is None:
        what = "No interval is set, so the routine calibration never falls due by its age (6.7.2)"
        cure = "Set routine_days in [method.iso6974]."
        yield Mistake("sequence", ("recalibrate_with",), what, cure, refuses=False)
    calibrated = _held(plan.recalibrate_with, setup)
    for index, step in enumerate(plan.steps):
        path = ("steps", index)
        if isinstance(step, Primary | Evaluate):
            latest = step.do
            if options.type not in (None, 1 if isinstance(step, Primary) else 2):
                what = f'A type {options.type} analysis has no step "{step.do}"'
                cure = "Use primary for type 1 and evaluate for type 2, or remove the key type."
                yield Mistake("sequence", (*path, "do"), what, cure)
            if set(step.injected_gases) <= setup.gases.keys():
                yield from multipoint_mistakes(step, path, setup)
        elif isinstance(step, Calibrate) and step.gas in setup.gases:
            calibrated |= _held((step.gas,), setup)
            if not _held((step.gas,), setup):
                what = f"The certificate of {step.gas} lists none of the measured components"
                yield Mistake("sequence", (*path, "gas"), what, "Use another gas.")
        elif isinstance(step, Analyse | Control) and not advised:
            advice = list(_uncalibrated(calibrated, latest, path, setup))
            advised = bool(advice)
            yield from advice


def _held(gases: tuple[str, ...], setup: Setup) -> set[str]:
    known = (setup.gases[name] for name in gases if name in setup.gases)
    return {component for gas in known for component in calibrated_amounts(gas, setup.method)}


def _uncalibrated(
    calibrated: set[str], latest: str, path: tuple[str | int, ...], setup: Setup
) -> Iterator[Mistake]:
    """Only advice: a calibration from an earlier run may be in force."""
    direct = dict.fromkeys(each.component for each in direct_signals(setup.method).values())
    lacking = [name for name in direct if name not in calibrated]
    # A curve that is not rescaled bars a sample only where it would spoil the normalisation.
    serves_alone = latest == "primary" and setup.method.methane == "by-difference"
    if lacking and (calibrated or latest == "evaluate") and not serves_alone:
        what = f"No calibrate step before this one covers {', '.join(lacking)}"
        cure = (
            "Unless a calibration is already in force, add one whose gas holds them, or give"
            " them a factor_from; otherwise the step is skipped."
        )
        yield Mistake("sequence", path, what, cure, refuses=False)
