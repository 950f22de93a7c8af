"""Whether what is in force may serve at a given time (6.5.2, 6.7.2), and with what remarks."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from sequences.iso6974.functions import analysis_type, multipoint_for
from sequences.iso6974.responses import direct_signals
from sequences.iso6974.standing import Iso6974Standing
from sequences.method import Method
from sequences.outcome import Basis, Flag
from sequences.phrase import N_, Phrase, phrase
from sequences.procedures.flags import flag

_WITHDRAWN = {
    "rejected": N_("The last primary calibration or performance evaluation was rejected."),
    "repair": N_(
        "The primary calibration or performance evaluation is due after a repair (6.5.2)."
    ),
    "control": N_(
        "The primary calibration or performance evaluation is due after a failed control (6.5.2)."
    ),
}
_LONGEST_ROUTINE_DAYS = 366
"""6.7.2 leaves the interval to the lab, but knows of none over a year."""


def multipoint_bar(method: Method, standing: Iso6974Standing, at: datetime | None) -> Flag | None:
    """Why not even a routine calibration can be made, or None."""
    multipoint, months = multipoint_for(method, standing), method.iso6974.primary_months
    if multipoint is None:
        text = phrase("No primary calibration is in force.")
        return flag("no-calibration", text) if method.iso6974.type == 1 else None
    if multipoint.withdrawn:
        return flag("primary-due", Phrase(template=_WITHDRAWN[multipoint.withdrawn]))
    if at and (due := multipoint.due_at(months)) and at > due:
        text = phrase(
            "The primary calibration or performance evaluation fell due on {day},"
            " after {months} months (6.5.2).",
            day=due.date().isoformat(),
            months=months,
        )
        return flag("primary-due", text)
    return None


def sample_bar(method: Method, standing: Iso6974Standing, at: datetime | None) -> Flag | None:
    """Why no sample can be worked out, or None. What is undated is taken as valid."""
    if cause := multipoint_bar(method, standing, at):
        return cause
    if standing.routine_withdrawn:
        text = phrase("The routine calibration was rejected or withdrawn; calibrate again.")
        return flag("no-calibration", text)
    days = method.iso6974.routine_days or _LONGEST_ROUTINE_DAYS
    for name, signal in direct_signals(method).items():
        basis, component = _last_calibration(name, method, standing), signal.component
        if basis is None:
            text = phrase(
                "No accepted calibration of {component} is in force.", component=component
            )
            return flag("no-calibration", text)
        if _age(basis, at) > timedelta(days):
            text = phrase(
                "The routine calibration of {component} is more than {days:g} days old (6.7.2).",
                component=component,
                days=days,
            )
            return flag("calibration-expired", text)
    # Normalisation would spread the drift of a curve that was left behind over all the others.
    return next(_not_rescaled(method, standing), None) if method.methane == "measured" else None


def inherited_flags(method: Method, standing: Iso6974Standing, at: datetime | None) -> list[Flag]:
    """What a result must say of the calibrations that it rests on."""
    multipoint = multipoint_for(method, standing)
    flags = [flag for routine in standing.routines for flag in routine.flags]
    if multipoint is None:
        text = phrase(
            "No performance evaluation is on record: the response is taken as a line through the"
            " origin, and U holds no error of non-linearity (6.5.1)."
        )
        flags.append(flag("no-performance-evaluation", text))
    else:
        flags += multipoint.flags
        if multipoint.sign_off is None:
            text = phrase("No person has yet looked at the curves and signed them off (6.5.6).")
            flags.append(flag("curve-not-signed-off", text))
    return [*flags, *_not_rescaled(method, standing), *_lateness(method, standing, at)]


def bases(method: Method, standing: Iso6974Standing) -> tuple[Basis, ...]:
    multipoint = multipoint_for(method, standing)
    return tuple(each.basis for each in (multipoint, *standing.routines) if each)


def _not_rescaled(method: Method, standing: Iso6974Standing) -> Iterator[Flag]:
    for name, signal in direct_signals(method).items():
        if standing.routines and standing.routine_of(name) is None:
            text = phrase(
                "The routine calibration rescaled other curves, but not that of {component}:"
                " calibrate with a gas whose certificate lists it (6.7.3.2).",
                component=signal.component,
            )
            yield flag("not-rescaled", text)


def _lateness(method: Method, standing: Iso6974Standing, at: datetime | None) -> list[Flag]:
    last = (_last_calibration(name, method, standing) for name in direct_signals(method))
    age = max((_age(basis, at) for basis in last if basis), default=timedelta(0))
    if method.iso6974.routine_days or age <= timedelta(method.calibration_valid_days):
        return []
    text = phrase(
        "The last calibration is {days:.1f} days old, and the lab has set no interval for routine"
        " calibration (6.7.2).",
        days=age / timedelta(1),
    )
    return [flag("calibration-old", text)]


def _last_calibration(signal: str, method: Method, standing: Iso6974Standing) -> Basis | None:
    routine = standing.routine_of(signal)
    if analysis_type(method, standing) == 2:
        return routine.basis if routine else None
    primary = multipoint_for(method, standing)
    if primary is None or signal not in primary.curves:
        return None
    return (routine or primary).basis


def _age(basis: Basis, at: datetime | None) -> timedelta:
    """Either way: in a table, the calibration may follow the sample (Annex C.1)."""
    return abs(at - basis.at) if at and basis.at else timedelta(0)
