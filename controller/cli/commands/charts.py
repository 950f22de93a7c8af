"""`gcpilot charts` and `baseline`: the control charts, and the lines that the lab sets on them."""

import re
from datetime import date, datetime, time, tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    QUALITY,
    JsonOption,
    OperatorOption,
    StationOption,
    console,
    plain,
    print_json,
)
from controller.problems import refusal

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from controller.quality.baselines import Choice
    from controller.settings.station import Station
    from db.views import RunView


class _Kinds(StrEnum):
    FACTOR = "factor"
    RETENTION = "retention"
    CONTROL = "control"


_MOST = 100_000
_Kind = Annotated[_Kinds | None, typer.Option(help="Only charts of this kind.")]
_Components = Annotated[
    list[str] | None, typer.Option("--component", metavar="NAME", help="Only its charts.")
]
_Gas = Annotated[str | None, typer.Option(metavar="NAME", help="Only charts of this gas.")]
_Since = Annotated[str | None, typer.Option(metavar="DATE", help="From this day, as 2026-03-01.")]
_Until = Annotated[str | None, typer.Option(metavar="DATE", help="Up to and including this day.")]
_Run = Annotated[
    int | None,
    typer.Option("--run", metavar="RUN", help="The charts that this run is on; else the latest's."),
]


def _moment(text: str | None, of_day: time, zone: tzinfo) -> datetime | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        day = date.min
    if not 1900 < day.year < 3000:
        raise refusal(f"{text} is no date", "Write it as 2026-03-01")
    return datetime.combine(day, of_day, zone)


def _point(text: str) -> tuple[int, int]:
    if not (named := re.fullmatch(r"\s*(\d{1,9})\s*:\s*(\d{1,9})\s*", text)):
        raise refusal(f"{text} names no point", "Write 12:1 for the first step of run 12")
    return int(named[1]), int(named[2])


def _choice(
    station: "Station",
    kind: _Kinds | None,
    components: list[str] | None,
    gas: str | None,
    days: tuple[str | None, str | None],
    last: int | None,
    exclude: list[str] | None = None,
) -> "Choice":
    from controller.quality.baselines import Choice
    from sequences.names import canonical

    since = _moment(days[0], time.min, station.zone)
    until = _moment(days[1], time.max, station.zone)
    if since and until and since > until:
        raise refusal("The period ends before it begins", "Exchange --since and --until")
    names = tuple(name for typed in components or () for name in (typed, canonical(typed)) if name)
    return Choice(kind, names, gas, since, until, last, frozenset(map(_point, exclude or ())))


def _run_of(connection: "Connection", station: "Station", run_id: int | None) -> "RunView":
    from controller.results import require_run
    from db.charted import is_charted, latest_charted_run

    cure = "Run a sequence, or process a table that has the column injected_at"
    if run_id is not None:
        run = require_run(connection, run_id, station)
    elif latest := latest_charted_run(connection, station.name):
        run = latest
    else:
        raise refusal("This station has no charts yet", cure)
    if not is_charted(run.lineage):
        raise refusal(f"Run {run.id} is on no chart, as its table has no dates", cure)
    return run


def _origin(run: "RunView") -> str:
    source = "live runs" if run.source == "live" else "processed tables"
    return f"{'SIMULATED  ' * run.simulated}Charts of {source} with the method of run {run.id}"


def charts(
    kind: _Kind = None,
    components: _Components = None,
    gas: _Gas = None,
    since: _Since = None,
    until: _Until = None,
    last: Annotated[
        int | None,
        typer.Option(
            min=1, max=_MOST, metavar="N", help="Points of each gas; 100 unless --since is given."
        ),
    ] = None,
    points: Annotated[bool, typer.Option("--points", help="List every point.")] = False,
    run_id: _Run = None,
    station_path: StationOption = DEFAULT_STATION,
    as_json: JsonOption = False,
) -> None:
    """Show the control charts of factors, retention times and control gases."""
    from controller.quality import summary, tables
    from controller.quality.charts import LAST, History
    from controller.settings.load import load_station
    from controller.storage import open_storage
    from db.charted import setup_of

    station = load_station(station_path, "read")
    choice = _choice(station, kind, components, gas, (since, until), last)
    with open_storage(station) as database, database.reading() as connection:
        run = _run_of(connection, station, run_id)
        correction = setup_of(connection, run.settings).method.correction
        history = History(connection, station, run.lineage)
        every = history.charts(choice.since, choice.until, last or (None if since else LAST))
    chosen = [chart for chart in every if choice.takes(chart.subject)]
    if every and not chosen:
        gases, names = ({getattr(c.subject, key) for c in every} for key in ("gas", "component"))
        has = f"There are charts of {', '.join(sorted(names))} in {', '.join(sorted(gases))}"
        raise refusal("No chart fits this choice", has)
    advice = [str(text) for text in summary.advice_on(chosen, correction)]
    if as_json:
        about = {"format": 1, "run": run.id, "source": run.source, "simulated": run.simulated}
        print_json(about | {"charts": list(map(summary.chart_document, chosen)), "advice": advice})
        return
    out = console()
    out.print(_origin(run), style="bold magenta" if run.simulated else "bold")
    if points:
        for chart in chosen:
            tables.show_points(out, station, chart)
    else:
        tables.show_charts(out, station, chosen)
    for line in advice if chosen else ["No calibration or control has put a point on them here."]:
        out.print()
        out.print(plain(line, "yellow"))


def baseline(
    why: Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the record.")] = "",
    kind: _Kind = None,
    components: _Components = None,
    gas: _Gas = None,
    since: _Since = None,
    until: _Until = None,
    last: Annotated[
        int | None,
        typer.Option(
            min=1, max=_MOST, metavar="N", help="The last N points; 50 unless --since is given."
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="RUN:STEP", help="Leave a point out.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show it, and store nothing.")] = False,
    run_id: _Run = None,
    station_path: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
) -> None:
    """Set or revise the charts' lines, from a period in which the GC worked well."""
    from controller.quality import baselines, tables
    from controller.settings.load import load_station
    from controller.storage import open_storage, operator_name

    if not (why.strip() or dry_run):
        raise refusal("A baseline needs a reason", "Give it with --why, or look with --dry-run")
    station = load_station(station_path, "read")
    choice = _choice(station, kind, components, gas, (since, until), last, exclude)
    out = console()
    with open_storage(station) as database:
        with database.reading() as connection:
            run = _run_of(connection, station, run_id)
            proposals = baselines.propose(connection, station, run.lineage, choice)
        if not (count := sum(each.obstacle is None for each in proposals)):
            first = proposals[0]
            what = f"No baseline can be set. {first.subject.title}: {first.obstacle}"
            raise refusal(what, "Choose a longer period, or wait for more points")
        if not dry_run:
            who = operator_name(operator)
            baselines.set_baselines(
                database, station, run.lineage, proposals, who, why.strip(), choice.excluded
            )
    out.print(_origin(run) + "\n", style="bold magenta" if run.simulated else "bold")
    tables.show_proposals(out, station, proposals)
    out.print("Nothing was stored." if dry_run else f"Baselines set: {count} of {len(proposals)}.")


def register(app: typer.Typer) -> None:
    app.command("charts", rich_help_panel=QUALITY)(charts)
    app.command("baseline", rich_help_panel=QUALITY)(baseline)
