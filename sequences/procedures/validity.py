"""Whether a gas may be used, and which calibration serves, at a given time."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo

from sequences.assignment import wanted_components
from sequences.decision import Situation, Source
from sequences.gas import Gas
from sequences.outcome import Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag
from sequences.standing import Record, Response

DAY = timedelta(days=1)
_HOUR = timedelta(hours=1)


def instant(at: datetime, zone: tzinfo) -> datetime:
    """In UTC, where a difference is the time that passed whatever daylight saving did."""
    return (at if at.tzinfo else at.replace(tzinfo=zone)).astimezone(UTC)


def lab_date(at: datetime | None, zone: tzinfo) -> date | None:
    return None if at is None else instant(at, zone).astimezone(zone).date()


def gas_source(name: str, gas: Gas) -> Source:
    return Source(name, gas.position, gas.lines_cm3)


def unusable_gas(name: str, gas: Gas, day: date | None) -> Flag | None:
    """A certificate holds through its last day, and down to the cylinder's minimum pressure."""
    if day is not None and gas.expires is not None and day > gas.expires:
        text = phrase(
            "The certificate of {gas} expired on {day}.", gas=name, day=gas.expires.isoformat()
        )
        return flag("gas-expired", text)
    pressure, least = gas.pressure_mpa, gas.min_pressure_mpa
    if pressure is not None and least is not None and pressure < least:
        text = phrase(
            "The cylinder of {gas} holds {value:g} MPa; its certificate needs {limit:g} MPa.",
            gas=name,
            value=pressure,
            limit=least,
        )
        return flag("cylinder-pressure-low", text)
    return None


def gas_bar(name: str, situation: Situation, at: datetime | None) -> Flag | None:
    return unusable_gas(name, situation.setup.gases[name], lab_date(at, situation.zone))


def valid_until(record: Record, situation: Situation) -> datetime | None:
    """The set number of days from the last injection, but never over a month (9.5.2.7)."""
    if record.at is None:
        return None
    start = instant(record.at, situation.zone)
    month_days = monthrange(start.year, start.month)[1]
    return start + min(situation.setup.method.calibration_valid_days, month_days) * DAY


@dataclass(frozen=True, slots=True)
class Serving:
    """The calibration that a sample would rest on."""

    records: tuple[Record, ...]
    timed: tuple[Record, ...]
    """Those of them that last only so long."""
    responses: dict[str, Response]


def serving(situation: Situation) -> Serving:
    standing = situation.standing
    timed = records = standing.calibrations
    if situation.setup.method.name == "V":
        timed = () if standing.check is None else (standing.check,)
        records = () if standing.curve is None else (standing.curve, *timed)
    responses = {name: each for record in records for name, each in record.responses.items()}
    return Serving(records, timed, responses)


def calibration_bar(
    situation: Situation, at: datetime | None, *, may_follow: bool = False
) -> Flag | None:
    """Why no sample can be worked out at that time. What is undated is taken as valid."""
    method, served = situation.setup.method, serving(situation)
    lacking = [name for name in wanted_components(method) if name not in served.responses]
    if not served.records:
        return flag("no-calibration", phrase("No accepted calibration is in force."))
    if lacking:
        text = phrase("No accepted calibration of {component} is in force.", component=lacking[0])
        return flag("no-calibration", text)
    if not served.timed:
        return flag("no-calibration", phrase("The curve has not been checked (9.5.3.4)."))
    if method.name == "V" and age(served.records[0], situation, at) < timedelta(0):
        return later_than(served.records[0])
    bars = (_age_bar(record, situation, at, may_follow) for record in served.timed)
    return next(filter(None, bars), None)


def age(record: Record, situation: Situation, at: datetime | None) -> timedelta:
    """Negative if the record is later than `at`; zero if either is undated."""
    if at is None or record.at is None:
        return timedelta(0)
    return instant(at, situation.zone) - instant(record.at, situation.zone)


def later_than(record: Record) -> Flag:
    text = phrase(
        "The calibration with {gas} is dated after this injection.", gas=", ".join(record.gases)
    )
    return flag("no-calibration", text)


def _age_bar(
    record: Record, situation: Situation, at: datetime | None, may_follow: bool
) -> Flag | None:
    apart, until = age(record, situation, at), valid_until(record, situation)
    if until is None:
        return None
    if apart < timedelta(0) and not may_follow:
        return later_than(record)
    validity = age(record, situation, until)
    if abs(apart) <= validity:
        return None
    text = phrase(
        "The calibration or check with {gas} lies {value:.1f} h from this injection;"
        " it serves for {limit:g} h (9.5.2.2).",
        gas=", ".join(record.gases),
        value=abs(apart) / _HOUR,
        limit=validity / _HOUR,
    )
    return flag("calibration-expired", text)


def inherited_flags(situation: Situation, at: datetime | None) -> Iterator[Flag]:
    """The departures of the calibration, which are those of every result that rests on it."""
    served = serving(situation)
    for record in served.records:
        yield from record.flags
    for record in served.timed:
        if (apart := abs(age(record, situation, at))) > DAY:
            text = phrase(
                "The calibration or check with {gas} lies {days:.1f} days from the analysis, which"
                " the lab allows for a chromatograph of proven stability (9.5.2.7).",
                gas=", ".join(record.gases),
                days=apart / DAY,
            )
            yield flag("extended-validity", text)
        if situation.ref < record.ref:
            text = phrase("The calibration followed the sample (9.5.2.6).")
            yield flag("calibrated-after-sample", text)
    yield from linearity_flags(situation, served.responses)


def linearity_flags(situation: Situation, components: Iterable[str]) -> Iterator[Flag]:
    method, protocol = situation.setup.method, situation.standing.linearity
    if method.name != "V":
        return
    if situation.standing.nonlinear:
        text = phrase("The detector failed its last check of linearity (Annex Б).")
        yield flag("no-linearity-protocol", text)
    elif not method.linearity_protocol and (
        protocol is None or any(name not in protocol.responses for name in components)
    ):
        text = phrase("No protocol of the detector's linearity is on record (4.1.1.2).")
        yield flag("no-linearity-protocol", text)
