"""A sample, and one injection of a process stream (10.5, 10.6, 11)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from math import fsum

from pydantic import JsonValue

from sequences.decision import Decided, Decision, Deferred, Inject, Situation, Source
from sequences.injection import Injection
from sequences.matching import nitrogen_holds_oxygen
from sequences.metrology import annex_a, table1
from sequences.outcome import Amount, Flag, Outcome
from sequences.phrase import phrase
from sequences.procedures import composition
from sequences.procedures.curve import trace_range_flags
from sequences.procedures.endings import flagged, judged, unfinished
from sequences.procedures.flags import correction_flags, flag, stale_flags
from sequences.procedures.repeats import Repeats
from sequences.procedures.series import Dose, Rule, Series, Window, compare, doses_of, follow
from sequences.procedures.validity import calibration_bar, inherited_flags, lab_date, serving
from sequences.steps import Analyse, Monitor, Stream

PAIR = 2
_STANDARD_LIMIT = 5


@dataclass(frozen=True, slots=True)
class Sampling:
    """What differs between a sample, a control gas and a process stream."""

    source: Source
    fixed: dict[str, Amount]
    size: int
    limit: int
    bar: Callable[[datetime | None], Flag | None]
    annex_a: bool = False
    injected_ahead: bool = False
    """Its injections came before the calibration, so a bar did not stop them (9.5.2.6)."""


def sample_source(sample: Analyse | Stream) -> Source:
    return Source(sample.sample, sample.position, sample.lines_cm3)


def analyse(step: Analyse, injections: Sequence[Injection], situation: Situation) -> Decision:
    method, calibrated = situation.setup.method, situation.standing.last_calibrate
    sampling = Sampling(
        sample_source(step),
        composition.fixed_amounts(method.fixed),
        PAIR,
        method.max_sample_injections,
        partial(calibration_bar, situation, may_follow=step.calibrate_after),
        step.annex_a,
        injected_ahead=step.calibrate_after,
    )
    if step.calibrate_after and (calibrated is None or calibrated < situation.ref):
        return _before_calibration(sampling, injections, situation)
    return _on_station_values(sampling, injections, situation)


def monitor(step: Monitor, injections: Sequence[Injection], situation: Situation) -> Decision:
    """One injection of the step's stream is one result (11.4.3)."""
    source = sample_source(step.streams[0])
    if not injections and situation.upcoming is not None:
        # A table's row is taken even with no calibration, or the rows after it would wait.
        return Inject(source, 1, 1, last=True)
    fixed = composition.fixed_amounts(situation.setup.method.fixed)
    sampling = Sampling(source, fixed, 1, 1, partial(calibration_bar, situation))
    return _on_station_values(sampling, injections, situation)


def _before_calibration(
    sampling: Sampling, injections: Sequence[Injection], situation: Situation
) -> Decision:
    """Inject a pair, which can be judged only once the calibration has followed (9.5.2.6)."""
    rule = Rule(PAIR, sampling.limit, judge=lambda _: [], bar=lambda _: None)
    series = follow(rule, doses_of(injections, situation.setup.method.correction), None)
    if series.state == "open":
        return series.inject(sampling.source)
    if series.state == "passed":
        return Deferred()
    return Decided(unfinished(series), situation.standing)


def _on_station_values(
    sampling: Sampling, injections: Sequence[Injection], situation: Situation
) -> Decision:
    outcome = measure(sampling, injections, situation)
    if isinstance(outcome, Inject):
        return outcome
    if outcome.composition:
        # Of an undated injection, only a value that is fresh now is known to have been so then.
        at = injections[outcome.used[0] - 1].injected_at or situation.begun_at
        day = lab_date(at, situation.zone)
        outcome = flagged(outcome, stale_flags(situation.setup.method.fixed, day))
    return Decided(outcome, situation.standing)


def measure(
    sampling: Sampling, injections: Sequence[Injection], situation: Situation
) -> Inject | Outcome:
    """Inject until a window passes, and work out its composition."""
    method, served = situation.setup.method, serving(situation)
    fixed_x = fsum(amount.x for amount in sampling.fixed.values())
    repeats = Repeats(method, served.responses, fixed_x, sampling.size)
    doses = doses_of(injections, method.correction)
    rule = Rule(sampling.size, sampling.limit, repeats.judge, sampling.bar)
    series = follow(rule, doses, situation.next_time(sampling.source.name))
    if series.state == "open":
        return series.inject(sampling.source)
    if series.state == "barred":
        return unfinished(replace(series, taken=doses) if sampling.injected_ahead else series)
    if series.state == "passed":
        result = _result(sampling, series, doses, repeats, situation)
        if isinstance(result, Inject):
            return result
    else:
        result = unfinished(series)
    taken = doses[: result.injections]
    details: dict[str, JsonValue] = {
        "injections": [_describe(dose, repeats) for dose in taken],
        "methane": method.methane,
        "nitrogen_includes_oxygen": nitrogen_holds_oxygen(method),
    }
    basis = tuple(record.basis() for record in served.records)
    result = flagged(result, repeats.flags(taken))
    return result.model_copy(update={"details": result.details | details, "basis": basis})


def _describe(dose: Dose, repeats: Repeats) -> dict[str, JsonValue]:
    if dose.q is None:
        return dose.describe()
    fractions = repeats.fractions(dose)
    return dose.describe() | {"x": dict(fractions.x), "sum": fractions.total}


def _result(
    sampling: Sampling, series: Series, doses: Window, repeats: Repeats, situation: Situation
) -> Inject | Outcome:
    method, window = situation.setup.method, series.window
    measured = repeats.means(series.unbroken, series.latest)
    above = [name for name, x in measured.items() if table1.row(method, name).side(x) == "above"]
    computed: dict[str, float] = {}
    notes: list[Flag] = []
    if sampling.annex_a and above:
        series = _lengthened(series, doses, repeats)
        if series.state == "open":
            rule = replace(series.rule, size=annex_a.LEAST_INJECTIONS, judge=lambda _: [])
            return replace(series, rule=rule).inject(sampling.source)
        computed = _annex_a(above, measured, series.unbroken, repeats, method.correction)
        notes += _annex_a_flags(above, computed)
    amounts = composition.compose(measured, sampling.fixed, method, computed)
    least = table1.row(method, "methane").bottom
    floor = compare(
        "methane-range", "3.1", amounts["methane"].x, least, window, "methane", bound="min"
    )
    if not floor.passed:
        return judged(series.taken, [*series.verdicts, floor], [floor])
    openers = [d for d in doses[: window[0].number] if d.number == 1 or d.injection.after_gap]
    outcome = flagged(
        judged(series.taken, [*series.verdicts, floor], [floor], window),
        [
            *composition.range_flags(amounts, method),
            *composition.mismatch_flags(measured, repeats.responses, method),
            *trace_range_flags(situation, measured),
            *notes,
            *_repeat_flags(series),
            *correction_flags(method),
            *inherited_flags(situation, openers[-1].injection.injected_at),
        ],
    )
    covariance = composition.covariance_of(amounts)
    return outcome.model_copy(update={"composition": amounts, "covariance": covariance})


def _lengthened(series: Series, doses: Window, repeats: Repeats) -> Series:
    """Go on to Annex А's five sound injections, while the limit and no gap stand in the way."""
    taken, sound = list(series.taken), list(filter(repeats.is_sound, series.unbroken))
    while 0 < annex_a.LEAST_INJECTIONS - len(sound) <= series.rule.limit - len(taken):
        if len(taken) == len(doses):
            return replace(series, state="open", taken=taken, unbroken=sound)
        dose = doses[len(taken)]
        taken.append(dose)
        if dose.injection.after_gap:
            break
        if repeats.is_sound(dose):
            sound.append(dose)
    return replace(series, taken=taken, unbroken=sound)


def _annex_a(
    above: Sequence[str], x: dict[str, float], sound: Window, repeats: Repeats, correction: str
) -> dict[str, float]:
    if len(sound) < annex_a.LEAST_INJECTIONS:
        return {}
    return {
        name: annex_a.expanded_uncertainty(
            x[name],
            repeats.values(name, sound),
            repeats.responses[name].certificate_u_rel,
            repeats.responses[name].misfit_rel,
            correction,
        )
        for name in above
    }


def _annex_a_flags(above: Sequence[str], computed: dict[str, float]) -> Iterator[Flag]:
    for name in above:
        if name in computed:
            text = phrase(
                "Annex А gives U = {value:.3g} mol% for {component}; the larger of that and Table"
                " 1's extended formula is reported.",
                value=computed[name],
                component=name,
            )
            yield flag("annex-a", text)
        else:
            text = phrase(
                "Five sound injections could not be had, so Annex А was not applied to"
                " {component}.",
                component=name,
            )
            yield flag("annex-a-not-applied", text)


def _repeat_flags(series: Series) -> Iterator[Flag]:
    if len(series.taken) > _STANDARD_LIMIT:
        text = phrase("The result needed a sixth injection; the standard stops at five (10.6).")
        yield flag("sixth-injection", text)
    for verdict in series.latest:
        if verdict.rule == "trace-range":
            text = phrase(
                "The result for {component} is the mean of {count} injections (note to 11.4.3).",
                component=verdict.component or "",
                count=len(verdict.injections),
            )
            yield flag("trace-averaged", text)
