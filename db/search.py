"""The screen's questions: has anything changed, and which steps match a search."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, or_, select

from db.models import ResultRow, RunRow, RunStateRow, StationRow, StepRow
from db.reading import find_steps
from db.views import StepView

_LENGTH_AND_PULSE = (
    select(StationRow.chain_length, RunStateRow.pulse)
    .outerjoin_from(StationRow, RunStateRow, RunStateRow.run_id == bindparam("run"))
    .where(StationRow.name == bindparam("station"))
)


def journal_length_and_pulse(
    connection: Connection, station: str, run_id: int
) -> tuple[int, dict[str, Any] | None]:
    """The length grows with every sealed row of the station, whoever writes it."""
    row = connection.execute(_LENGTH_AND_PULSE, {"station": station, "run": run_id}).first()
    return (row.chain_length, row.pulse) if row else (0, None)


@dataclass(frozen=True)
class Search:
    text: str = ""
    """Part of a sample's or a gas's name, in any case."""
    run: int | None = None
    since: datetime | None = None
    before: datetime | None = None
    statuses: tuple[str, ...] = ()
    simulated_only: bool = False


def search_steps(
    connection: Connection, station: str, search: Search, limit: int, after: StepView | None = None
) -> list[StepView]:
    """Newest first; `after` is the last step of the page before."""
    station_id = select(StationRow.id).where(StationRow.name == station).scalar_subquery()
    # The sum keeps the planner on the steps' own order, so that it can stop at the limit.
    conditions = [RunRow.station_id + 0 == station_id, *_conditions(search)]
    if search.text:
        conditions.append(_name_holds(search.text, connection.dialect.name))
    if after:
        same = (StepRow.run_id == after.run, StepRow.number == after.number)
        conditions.append(StepRow.id < connection.scalar(select(StepRow.id).where(*same)))
    return list(find_steps(connection, *conditions, newest_first=True, limit=limit))


def simulated_among(connection: Connection, run_ids: set[int]) -> set[int]:
    return set(
        connection.scalars(select(RunRow.id).where(RunRow.id.in_(run_ids), RunRow.simulated))
    )


def _name_holds(text: str, dialect: str) -> ColumnElement[bool]:
    if dialect != "sqlite":
        if text.isascii():
            return StepRow.name.icontains(text, autoescape=True)
        return StepRow.name.regexp_match(f"(?i){re.escape(text)}")
    if text.isascii():
        return StepRow.name.contains(text, autoescape=True)
    # SQLite's LIKE ignores the case of Latin letters only, and its REGEXP calls Python on each row.
    return StepRow.name.bool_op("GLOB")(f"*{''.join(map(_in_any_case, text))}*")


def _in_any_case(letter: str) -> str:
    cases = {each for each in (letter, letter.lower(), letter.upper()) if len(each) == 1}
    return f"[{''.join(sorted(cases))}]" if len(cases) > 1 or letter in "*?[" else letter


def _conditions(search: Search) -> list[ColumnElement[bool]]:
    conditions: list[ColumnElement[bool]] = []
    if search.run is not None:
        conditions.append(StepRow.run_id == search.run)
    if search.since:
        conditions.append(StepRow.begun_at >= search.since)
    if search.before:
        conditions.append(StepRow.begun_at < search.before)
    if search.statuses:
        wanted = ResultRow.status.in_(search.statuses)
        undecided = "incomplete" in search.statuses
        conditions.append(or_(wanted, ResultRow.id.is_(None)) if undecided else wanted)
    if search.simulated_only:
        conditions.append(RunRow.simulated.is_(True))
    return conditions
