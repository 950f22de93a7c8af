"""Builds a lab with years of history, for the benchmarks of exports and screens.

    python -m tests.benchmarks.history FOLDER [INJECTIONS]

The demo night is run once, then copied in SQL into runs that pass for real and end yesterday. Every
table that a run writes is filled, except the audit chain: `gcpilot audit` rightly rejects it.
"""

import io
import math
import sqlite3
import sys
import time
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path

from controller.cli.app import main
from db.columns import Utc
from db.database import Database
from db.models import Base

YEARS = 10
_ONCE = ("stations", "documents", "standings")
_EACH_RUN = (
    "runs",
    "run_states",
    "steps",
    "injections",
    "doses",
    "collections",
    "results",
    "events",
)


def build_history(folder: Path, injections: int = 400_000) -> Path:
    """Gives the station file. A folder that already holds this history is left as it is."""
    folder.mkdir(parents=True, exist_ok=True)
    station, done = folder / "station.toml", folder / f"{injections}.built"
    if done.exists():
        return station
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as told:
        try:
            main(["demo", "--folder", str(folder)])
        except SystemExit as ended:
            if ended.code:
                raise RuntimeError(told.getvalue()) from None
    night = (folder / "lab.sqlite").rename(folder / "night.sqlite")
    Database(f"sqlite:///{folder / 'lab.sqlite'}", create=True).close()
    with closing(sqlite3.connect(folder / "lab.sqlite")) as history:
        history.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        history.execute("ATTACH ? AS night", (str(night),))
        _copy(history, injections)
        history.commit()
    done.touch()
    return station


def _copy(history, injections):
    (each,) = history.execute("SELECT count(*) FROM night.injections").fetchone()
    runs = math.ceil(injections / each)
    apart_s = YEARS * 365 * 86_400 // runs
    history.execute("CREATE TEMP TABLE copies (n INTEGER PRIMARY KEY, shift TEXT)")
    shifts = [(n, f"{(n + 1 - runs) * apart_s - 86_400} seconds") for n in range(runs)]
    history.executemany("INSERT INTO copies VALUES (?, ?)", shifts)
    for name in (*_ONCE, *_EACH_RUN):
        columns = Base.metadata.tables[name].columns
        names = ", ".join(f'"{column.name}"' for column in columns)
        values = ", ".join(_value(history, column) for column in columns)
        which = f"WHERE n = {runs - 1}" if name in _ONCE else ""
        history.execute(
            f"INSERT INTO main.{name} ({names})"
            f" SELECT {values} FROM copies CROSS JOIN night.{name} {which}"
        )


def _value(history, column):
    name, table = f'"{column.name}"', column.table.name
    if column.name == "id" and table in _EACH_RUN:
        (last,) = history.execute(f"SELECT max(id) FROM night.{table}").fetchone()
        return f"id + n * {last}"
    if isinstance(column.type, Utc):
        return f"datetime(substr({name}, 1, 19), shift) || substr({name}, 20)"
    return {
        "run_id": "n + 1",
        "simulated": "0",
        "lineage": "replace(lineage, 'simulated', 'real')",
        "outcome": """replace(outcome, '"run":1,', '"run":' || (n + 1) || ',')""",
    }.get(column.name, name)


if __name__ == "__main__":
    began = time.perf_counter()
    built = build_history(Path(sys.argv[1]), *map(int, sys.argv[2:]))
    size_gb = built.with_name("lab.sqlite").stat().st_size / 1e9
    print(f"{built}: {size_gb:.2f} GB in {time.perf_counter() - began:.0f} s")
