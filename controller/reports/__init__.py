"""What leaves the lab: reports, records and exports."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from controller.language import Code
    from controller.settings.station import Station
    from db.database import Database

Kind = Literal["test", "calibration", "night", "charts"]
FORMS = ("pdf", "html", "xlsx")


def write_report(
    database: "Database",
    station: "Station",
    run_id: int,
    out: Path,
    kind: Kind | None = None,
    language: "Code | None" = None,
    *,
    sample: str | None = None,
    step: int | None = None,
) -> None:
    """Write a run's report in the form that `out`'s extension names. Raises `BadInput`.

    Without a kind: the test report, or the calibration records if no sample was analysed.
    `sample` and `step` keep only those pages.
    """
    # Late, so that a runner which only drops files for a LIMS does not load the typesetting.
    from controller.language import Language
    from controller.reports import compose, pages, workbook
    from controller.reports.files import form_of, saving
    from controller.reports.lookup import Lookup
    from controller.results import require_run

    form = form_of(out, FORMS)
    with saving(out) as draft, database.reading() as connection:
        run = require_run(connection, run_id, station)
        lookup = Lookup(connection, station, run, Language.choose(language or station.lab.language))
        document = compose.document(lookup, kind, sample, step)
        if form == "xlsx":
            draft.write_bytes(workbook.as_xlsx(document, station.reporting))
        else:
            render = pages.as_pdf if form == "pdf" else pages.as_html
            draft.write_bytes(render(document, station.reporting, compose.template_data(lookup)))
