"""How a step ends when it is not accepted, and the sentence that says why."""

from collections.abc import Iterable, Sequence

from sequences.outcome import Flag, Outcome, Status, Verdict
from sequences.phrase import N_, Phrase, phrase
from sequences.procedures.flags import injection_flags
from sequences.procedures.series import Series, Window

_SENTENCES = {
    "calibration-range": N_(
        "The factors of {component} in injections {injections} spread over {value:.3g} %,"
        " which is {excess:.2g} more than the {limit:.3g} % allowed ({clause})."
    ),
    "repeatability": N_(
        "Injections {injections} differ in {component} by {value:.3g} mol%,"
        " which is {excess:.2g} more than the {limit:.3g} mol% allowed ({clause})."
    ),
    "sum": N_(
        "The components of injection {injections} miss 100 by {value:.3g} mol%,"
        " which is {excess:.2g} more than the {limit:.3g} mol% allowed ({clause})."
    ),
    "methane-range": N_(
        "Methane comes to {value:.4g} mol%, which is {excess:.2g} under the {limit:.3g} mol%"
        " at which the method's range begins ({clause})."
    ),
    "trueness": N_(
        "The result for {component} misses the certificate by {value:.3g} mol%,"
        " which is {excess:.2g} more than the {limit:.3g} mol% allowed ({clause})."
    ),
    "area-rsd": N_(
        "The areas of {component} in injections {injections} of {gas} have a relative standard"
        " deviation of {value:.3g} %, which is {excess:.2g} more than the {limit:.3g} % allowed"
        " ({clause})."
    ),
    "area-range": N_(
        "The areas of {component} in injections {injections} spread over {value:.3g} %,"
        " which is {excess:.2g} more than the {limit:.3g} % allowed ({clause})."
    ),
    "curve-residual": N_(
        "The curve of {component} misses the certificate of {gas} by {value:.3g} %,"
        " which is {excess:.2g} more than the {limit:.3g} % allowed ({clause})."
    ),
    "r-squared": N_(
        "The line of {component} has R² = {value:.5f}, which is {excess:.2g} under the"
        " {limit:.3f} required ({clause})."
    ),
}
_WITHOUT_VALUE = {
    "peak": N_(
        "Injection {injections} lacks the peak of {component}, which the calibration gas holds, so"
        " it cannot give a result."
    ),
    "reading": N_(
        "Injection {injections} lacks a usable pressure, temperature or area, so its dose cannot"
        " be corrected ({clause})."
    ),
    "curve-residual": N_("The area of {component} does not rise with its content ({clause})."),
}
_NO_PEAK = N_(
    "The peak of {component} is missing in at least one of injections {injections} ({clause})."
)


def explain(verdicts: Iterable[Verdict]) -> Phrase:
    """The worst failure among the verdicts, in a sentence."""
    worst = max((verdict for verdict in verdicts if not verdict.passed), key=_gravity)
    values: dict[str, int | float | str] = {
        "component": worst.component or "",
        "gas": worst.gas or "",
        "injections": ", ".join(map(str, worst.injections)),
        "clause": worst.clause,
    }
    if worst.value is None:
        template = _WITHOUT_VALUE.get(worst.rule, _NO_PEAK)
    else:
        template = _SENTENCES[worst.rule]
        values |= {
            "value": worst.value,
            "limit": worst.limit,
            "excess": abs(worst.value - worst.limit),
        }
    named = {name: value for name, value in values.items() if f"{{{name}" in template}
    return Phrase(template=template, values=named)


def _gravity(verdict: Verdict) -> float:
    if verdict.value is None or verdict.limit <= 0:
        return float("inf")
    return abs(verdict.value - verdict.limit) / verdict.limit


def stopped(status: Status, cause: Flag, injections: int = 0) -> Outcome:
    """A step that ended for a cause other than its numbers."""
    return Outcome(status=status, injections=injections, reason=cause.text, flags=(cause,))


def judged(
    taken: Window, verdicts: Sequence[Verdict], deciding: Sequence[Verdict], used: Window = ()
) -> Outcome:
    """Accepted if all of `deciding` passed, else rejected with the reason."""
    failed = [verdict for verdict in deciding if not verdict.passed]
    return Outcome(
        status="rejected" if failed else "accepted",
        injections=taken[-1].number if taken else 0,
        used=tuple(dose.number for dose in used),
        reason=explain(failed) if failed else None,
        flags=tuple(injection_flags([dose.injection for dose in taken])),
        verdicts=tuple(verdicts),
        details={"injections": [dose.describe() for dose in taken]},
    )


def unfinished(series: Series, earlier: Sequence[Series] = ()) -> Outcome:
    """The outcome of a step whose series ended without a window that passed."""
    taken = [dose for each in (*earlier, series) for dose in each.taken]
    verdicts = [verdict for each in (*earlier, series) for verdict in each.verdicts]
    outcome = judged(taken, verdicts, series.latest if series.state == "failed" else ())
    if series.state == "failed":
        return outcome
    cause = series.barred_by or Flag(
        code="no-room",
        text=phrase(
            "After an interruption or an exclusion, the limit of {limit} injections leaves no"
            " room for {size} in a row.",
            limit=series.rule.limit,
            size=series.rule.size,
        ),
    )
    status = "skipped" if series.barred_by else "incomplete"
    return flagged(outcome, [cause]).model_copy(update={"status": status, "reason": cause.text})


def flagged(outcome: Outcome, flags: Iterable[Flag]) -> Outcome:
    """With these flags too, each once."""
    kept = list(outcome.flags)
    kept += (flag for flag in flags if flag not in kept)
    return outcome.model_copy(update={"flags": tuple(kept)})
