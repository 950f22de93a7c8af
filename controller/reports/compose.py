"""Chooses a run's steps for a kind of report, and gathers their sections into a document."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache

from sqlalchemy import ColumnElement, func, select

from controller.problems import refusal
from controller.reports import Kind, calibration, curves
from controller.reports.charts import chart_sections
from controller.reports.document import Document, Section
from controller.reports.lookup import Lookup
from controller.reports.night import night_section
from controller.reports.sample import sample_section
from controller.reports.stream import stream_section
from controller.results import run_heading, step_document
from db import period, reading
from db.models import StepRow
from db.views import StepView

_RECORDS = {
    "calibrate": calibration.calibration_blocks,
    "check-curve": calibration.check_blocks,
    "control": calibration.control_blocks,
    "curve": curves.line_blocks,
    "linearity": curves.line_blocks,
    "primary": curves.polynomial_blocks,
    "evaluate": curves.polynomial_blocks,
}
_Conditions = list[ColumnElement[bool]]


def document(lookup: Lookup, kind: Kind | None, name: str | None, step: int | None) -> Document:
    run, station = lookup.run, lookup.station
    chosen = [StepRow.run_id == run.id]
    if name is not None:
        chosen.append(StepRow.name == name)
    if step is not None:
        chosen.append(StepRow.number == min(max(step, 0), 2**31 - 1))
    if kind in ("night", "charts") and len(chosen) > 1:
        raise refusal(f"The {kind} report is not of single steps", "Leave out --sample and --step")
    sections: list[Section] = []
    if kind == "night":
        sections = [night_section(lookup)]
    if kind == "charts":
        sections = list(chart_sections(lookup))
    if kind in ("test", None):
        sections = list(_test_sections(lookup, chosen))
    if kind is None:
        kind = "test" if sections else "calibration"
    if kind == "calibration":
        sections = list(_record_sections(lookup, chosen))
    if not sections:
        narrowed = " with that name or number" if len(chosen) > 1 else ""
        what = f"Run {run.id} has no step{narrowed} to put in this report"
        raise refusal(what, f"`gcpilot results {run.id}` lists its steps")
    whole_run = lookup.language.gettext("Reports of run {n}", n=run.id)
    return Document(
        kind=kind,
        title=sections[0].title if len(sections) == 1 else whole_run,
        language=lookup.language,
        lab_name=station.lab.name,
        lab_address=station.lab.address,
        issued_at=datetime.now(station.zone),
        simulated=run.simulated,
        sections=sections,
    )


def _steps(lookup: Lookup, chosen: _Conditions, *kinds: str) -> Iterator[StepView]:
    return reading.find_steps(lookup.connection, *chosen, StepRow.do.in_(kinds))


def _test_sections(lookup: Lookup, chosen: _Conditions) -> Iterator[Section]:
    controls = list(_steps(lookup, chosen[:1], "control"))
    for view in _steps(lookup, chosen, "analyse"):
        before = [control for control in controls if control.number < view.number]
        around = before[-1:] + controls[len(before) :][:1]
        yield sample_section(lookup, lookup.subject(view), around)
    streams = select(StepRow.name).where(*chosen, StepRow.do == "monitor").group_by(StepRow.name)
    names = lookup.connection.scalars(streams.order_by(func.min(StepRow.number))).all()
    times = period.step_times(lookup.connection, lookup.run.id) if names else {}
    for name in names:
        views = _steps(lookup, [*chosen, StepRow.name == name], "monitor")
        yield stream_section(lookup, views, times)


def _record_sections(lookup: Lookup, chosen: _Conditions) -> Iterator[Section]:
    for view in _steps(lookup, chosen, *_RECORDS):
        subject = lookup.subject(view)
        own = _RECORDS[view.step.do](lookup.language, subject)
        yield calibration.record_section(lookup, subject, own)


def template_data(lookup: Lookup) -> dict[str, object]:
    """For a lab's template that lays out the figures itself."""

    @cache
    def result(number: int) -> dict[str, object] | None:
        view = reading.get_step(lookup.connection, lookup.run.id, number)
        if view is None:
            return None
        return view.step.model_dump(mode="json") | step_document(lookup.connection, view)

    return {"run": run_heading(lookup.run), "result": result}
