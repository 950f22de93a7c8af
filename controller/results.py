"""A run as the JSON document that labs script against."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from controller.course import Place
from controller.problems import refusal
from controller.settings.station import Station
from db import reading
from db.models import StepRow
from db.operators import alarms_of
from db.period import step_times
from db.views import AlarmView, Dose, InjectionView, RunView, StepView
from sequences.means import Mean, Period, period_means
from sequences.outcome import Flag, Outcome
from sequences.planner import steps_ahead
from sequences.steps import name_of

FORMAT = 1


def require_run(connection: Connection, run_id: int, owner: Station | None = None) -> RunView:
    run = reading.get_run(connection, run_id)
    if run is None:
        raise refusal(f"There is no run {run_id}", "`gcpilot results` lists the runs")
    if owner and run.station != owner.name:
        raise refusal(f"Run {run_id} is of the station {run.station}", "Give that one's --station")
    return run


def _time(at: datetime | None) -> str | None:
    return at.isoformat(timespec="seconds") if at else None


def _flag(flag: Flag) -> dict[str, Any]:
    about = {"component": flag.component} if flag.component else {}
    return {"code": flag.code, **about, "message": str(flag.text)}


def _components(outcome: Outcome) -> dict[str, dict[str, Any]]:
    components: dict[str, dict[str, Any]] = {
        name: amount.model_dump(exclude_none=True) for name, amount in outcome.composition.items()
    }
    for name, coefficients in outcome.coefficients.items():
        components[name] = components.get(name, {}) | coefficients
    return components


def _outcome(outcome: Outcome) -> dict[str, Any]:
    optional = {
        "reason": outcome.reason and str(outcome.reason),
        "components": _components(outcome),
        **outcome.model_dump(mode="json", include={"properties", "budget", "covariance", "basis"}),
    }
    return {
        "status": outcome.status,
        "injections": outcome.injections,
        "used": list(outcome.used),
        "flags": [_flag(flag) for flag in outcome.flags],
        **{key: value for key, value in optional.items() if value},
        "verdicts": [verdict.model_dump(mode="json") for verdict in outcome.verdicts],
    }


def step_document(connection: Connection, view: StepView) -> dict[str, Any]:
    document: dict[str, Any] = {"do": view.step.do, "name": view.name, "number": view.number}
    if (result := view.result) is None:
        counted = sum(
            one.counts for one in reading.injections_of(connection, view.run, view.number)
        )
        return document | _outcome(Outcome(status="incomplete", injections=counted))
    document |= _outcome(result.outcome)
    document |= {"decided_at": _time(result.decided_at), "revision": result.revision}
    if result.revision > 1:
        document |= {"revised_by": result.who, "revised_because": result.why}
    return document


def step_in_full(connection: Connection, view: StepView) -> dict[str, Any]:
    """With every injection, void ones too, and every revision."""
    injections = reading.injections_of(connection, view.run, view.number)
    revisions = reading.revisions_of(connection, view.run, view.number)
    return step_document(connection, view) | {
        "raw": [_injection(one) for one in injections],
        "revisions": [
            {"revision": one.revision, "decided_at": _time(one.decided_at), "by": one.who}
            | {"because": one.why, **_outcome(one.outcome)}
            for one in revisions
        ],
    }


def _injection(view: InjectionView) -> dict[str, Any]:
    intent, dose = view.intent, view.dose or Dose(None)
    return {
        "serial": intent.serial,
        "gas": intent.gas,
        "injected_at": _time(dose.injected_at),
        "void": view.void and {"code": view.void.code, "message": str(view.void.text)},
        "purge_cm3": intent.purge_cm3,
        "stop_flow_s": dose.stop_flow_s,
        "pressure_kpa": dose.pressure_kpa,
        "temperature_c": dose.temperature_c,
        "unmeasured": dose.unmeasured,
        "areas": view.collection.assignment.get("areas", {}) if view.collection else {},
        "files": [name for name, _ in view.collection.files] if view.collection else [],
    }


def alarm_document(alarm: AlarmView) -> dict[str, Any]:
    return {
        "alarm": alarm.id,
        "run": alarm.run,
        "simulated": alarm.simulated,
        "at": _time(alarm.at),
        "code": alarm.code,
        "message": str(alarm.text),
        "acknowledged_by": alarm.acknowledged_by,
    }


def run_heading(run: RunView) -> dict[str, Any]:
    return {
        "run": run.id,
        "simulated": run.simulated,
        "status": run.status,
        "station": run.station,
        "source": run.source,
        "sequence": run.sequence,
        "operator": run.operator,
        "started_at": _time(run.started_at),
        "ended_at": _time(run.ended_at),
    }


def not_begun(connection: Connection, run: RunView) -> list[dict[str, Any]]:
    """The steps that an unfinished run has not reached."""
    if run.status == "completed":
        return []
    plan = reading.snapshot_of(connection, run.settings).plan
    ahead = steps_ahead(plan, Place.of(run).cursor)
    return [{"do": step.do, "name": name_of(step)} for step in ahead]


def means_of(connection: Connection, run: RunView, period: Period) -> Iterator[Mean]:
    """Of the run's `monitor` steps (Part 7, 11.4.3)."""
    views = reading.find_steps(connection, StepRow.run_id == run.id, StepRow.do == "monitor")
    snapshot, times = reading.snapshot_of(connection, run.settings), step_times(connection, run.id)
    results = (
        (times[view.number], view.name, view.result.outcome) for view in views if view.result
    )
    return period_means(results, period, ZoneInfo(snapshot.zone), snapshot.setup.method)


def _mean(mean: Mean) -> dict[str, Any]:
    return {
        "stream": mean.stream,
        "period": mean.period,
        "start": _time(mean.start),
        "accepted": mean.accepted,
        "left_out": mean.left_out,
        "flags": list(mean.flags),
        "components": {
            name: one.model_dump(exclude_none=True) for name, one in mean.composition.items()
        },
        "properties": {name: one.model_dump() for name, one in mean.properties.items()},
    }


def run_document(connection: Connection, run: RunView) -> dict[str, Any]:
    steps = [step_document(connection, view) for view in reading.steps_of(connection, run.id)]
    document = {"format": FORMAT, **run_heading(run), "steps": steps}
    document["alarms"] = [alarm_document(alarm) for alarm in alarms_of(connection, run.id)]
    if any(step["do"] == "monitor" for step in steps):
        periods: tuple[Period, ...] = ("hour", "day")
        document["means"] = [
            _mean(one) for each in periods for one in means_of(connection, run, each)
        ]
    if ahead := not_begun(connection, run):
        document["not_begun"] = ahead
    return document
