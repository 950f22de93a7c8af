"""A file for each result, dropped into the folder that a LIMS watches."""

from pathlib import Path

from sqlalchemy import Connection

from controller.reports.export import write_export
from controller.reports.files import atomically
from controller.reports.text import file_name_part
from controller.settings.station import Station
from db import period, reading
from db.batch import SAMPLE_STEPS
from db.database import Database
from db.views import ResultView, StepView


def drop_results(database: Database, station: Station, run_id: int, step_number: int) -> list[Path]:
    """Call once a step is decided or revised, and committed. Gives the files written.

    It drops the step's own result, and again each result on which the step put `control-failed`.
    A second call writes the same names. Raises `OSError` if the folder cannot be written.
    """
    folder = station.reporting.lims_folder
    if folder is None:
        return []
    with database.reading() as connection:
        run = reading.get_run(connection, run_id)
        if run is None or run.simulated:
            return []
        places = [(run_id, step_number), *period.doubted_by(connection, run_id, step_number)]
        steps = [reading.get_step(connection, *place) for place in places]
        return [
            _drop(connection, station, folder / _name(run.station, step, step.result), step)
            for step in steps
            if step and step.result and _is_due(connection, step)
        ]


def _is_due(connection: Connection, step: StepView) -> bool:
    """A revision that withdraws an accepted result must reach the LIMS too."""
    return step.step.do in SAMPLE_STEPS and any(
        result.outcome.status == "accepted"
        for result in reading.revisions_of(connection, step.run, step.number)
    )


def _name(station: str, step: StepView, result: ResultView) -> str:
    doubted = any(flag.code == "control-failed" for flag in result.outcome.flags)
    parts = (
        file_name_part(station),
        f"{step.run:06}-{step.number:05}-r{result.revision}",
        file_name_part(step.name),
        "control-failed" if doubted else "",
    )
    return "_".join(filter(None, parts))


def _drop(connection: Connection, station: Station, stem: Path, step: StepView) -> Path:
    form = station.reporting.lims_format
    path = stem.with_suffix(f".{form}")
    selection = period.Selection(station.name, run=step.run, step=step.number)
    # Only the folder itself: a missing parent may be a network share that is not connected.
    path.parent.mkdir(exist_ok=True)
    with atomically(path) as draft:
        write_export(connection, selection, "results", draft, form, station.zone)
    return path
