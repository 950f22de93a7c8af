"""A run in a few sentences, for the morning."""

from datetime import datetime

from sqlalchemy import Connection

from db import reading
from db.models import ResultRow, StepRow
from db.operators import open_alarms
from db.views import RunView
from sequences.phrase import Phrase, phrase

_LISTED = 20


def summarise(connection: Connection, run: RunView, since: datetime) -> list[Phrase]:
    """The counts are of the whole run; failed steps are listed from `since`."""
    counts = dict.fromkeys(("accepted", "rejected", "skipped", "incomplete"), 0)
    lines = [
        event.text for event in reading.events_of(connection, run.id, kinds=("status",), last=1)
    ]
    lines.append(
        phrase(
            "Steps: {accepted} accepted, {rejected} rejected, {skipped} skipped, "
            "{incomplete} incomplete",
            **counts | reading.count_statuses(connection, run.id),
        )
    )
    failed = (
        StepRow.run_id == run.id,
        ResultRow.status != "accepted",
        ResultRow.decided_at >= since,
    )
    for view in reading.find_steps(connection, *failed, limit=_LISTED):
        if view.result and (reason := view.result.outcome.reason):
            lines.append(
                phrase(
                    "Step {number}, {name}: {reason}",
                    number=view.number,
                    name=view.name,
                    reason=reason,
                )
            )
    if alarms := open_alarms(connection, run.station):
        lines.append(phrase("Alarms not yet acknowledged: {count}", count=len(alarms)))
    return lines
