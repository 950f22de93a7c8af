"""Results, calibrations and injections for other systems, as CSV, xlsx or JSON."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic_core import to_json
from sqlalchemy import Connection

from controller.reports.export import injections, results
from controller.reports.export.sheets import write_csv, write_xlsx
from db import period
from db.batch import SAMPLE_STEPS

Content = Literal["results", "calibrations", "injections"]

FORMS = ("csv", "xlsx", "json")
SCHEMA = Path(__file__).with_name("schema.json")

_FORMAT = 1
_STEPS = {
    "results": (*SAMPLE_STEPS, "control"),
    "calibrations": ("calibrate", "curve", "check-curve", "linearity", "primary", "evaluate"),
}


def write_export(
    connection: Connection,
    selection: period.Selection,
    content: Content,
    path: Path,
    form: str,
    zone: tzinfo,
    *,
    decimal_comma: bool = False,
) -> int:
    """Stream what is selected into `path`. Gives the number of rows, or of JSON's entries."""
    write_table = write_xlsx if form == "xlsx" else partial(write_csv, decimal_comma=decimal_comma)
    if content == "injections":
        stored = period.injections_in(connection, selection, with_peaks=form == "json")
        if form != "json":
            return write_table(path, injections.HEADER, injections.as_rows(stored, zone))
        documents = injections.as_documents(stored, zone)
    else:
        stored = period.results_in(connection, selection, _STEPS[content])
        documents = results.as_documents(connection, stored, zone)
        if form != "json":
            with results.as_table(documents) as (header, rows):
                return write_table(path, header, rows)
    heading = {
        "format": _FORMAT,
        "station": selection.station,
        "exported_at": datetime.now(zone).replace(microsecond=0),
        "since": selection.since,
        "before": selection.before,
    }
    return _write_json(path, heading, content, documents)


def _write_json(path: Path, heading: dict[str, Any], key: str, entries: Iterable[object]) -> int:
    """One document in UTF-8, with each entry on a line of its own."""
    count = 0
    with path.open("wb") as file:
        file.write(to_json(heading | {key: []}).removesuffix(b"]}"))
        for count, entry in enumerate(entries, 1):
            file.write((b"\n" if count == 1 else b",\n") + to_json(entry))
        file.write(b"\n]}\n")
    return count
