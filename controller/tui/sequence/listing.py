"""A sequence, the station's gases and the folder's other sequences, put into words."""

import re
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from rich.text import Text

from controller.cli.common import plain
from controller.problems import BadInput, Problem
from controller.reports.wording import STEPS
from controller.settings.station import Station
from controller.tui.run.start import estimate_text
from controller.tui.sequence.draft import Review
from controller.tui.sequence.fields import shown
from controller.tui.sequence.files import UserFile
from controller.tui.sequence.form import told
from controller.tui.session import Session
from controller.tui.words import BAD, FAINT, GOOD, WARNING, _, kind, language, one_line
from sequences.phrase import N_

_NAMING = ("sample", "samples", "gases", "streams", "gas", "duration", "until")
_STEPS_KEY = re.compile(r"""(?m)^\s*(\[\[)?\s*["']?steps\b""")
_SOON_DAYS = 30
_PURPOSES = {
    "calibrate": N_("one certified gas gives the factors"),
    "analyse": N_("a sample, or a list of them"),
    "control": N_("a certified gas, run as a sample"),
    "curve": N_("method V, on two mixtures"),
    "check-curve": N_("method V, each day"),
    "linearity": N_("method V, on five mixtures"),
    "monitor": N_("the streams of a process GC"),
    "wait": N_("for a time, or until an hour"),
    "primary": N_("ISO 6974, type 1"),
    "evaluate": N_("ISO 6974, type 2"),
}


def kind_of_step(do: str) -> Text:
    return Text.assemble(f"{_(STEPS[do]):<30} ", (_(_PURPOSES[do]), FAINT))


def steps(review: Review, station: Station) -> dict[str, list[Text | str]]:
    rows: dict[str, list[Text | str]] = {}
    for index, step in enumerate(review.steps):
        named_by = next((name for name in _NAMING if name in step), "")
        gas = station.setup.gases.get(shown(step.get("gas")))
        port = step.get("position") or (gas.position if gas and named_by == "gas" else None)
        rest = (value for name, value in step.items() if name not in ("do", "position", named_by))
        details = one_line(" · ".join(shown(each) for each in rest if each is not True), FAINT)
        number = Text(str(index + 1))
        if problems := review.of_step(index):
            number, details = Text(f"✗ {index + 1}", BAD), one_line(problems[0].what, "red")
        what, name = kind(shown(step.get("do"))), _name(step.get(named_by))
        rows[str(index)] = [number, what, name, shown(port), details]
    return rows


def _name(value: Any) -> str:
    if isinstance(value, list):
        return shown([each.get("sample") if isinstance(each, dict) else each for each in value])
    return shown(value)


def gases(station: Station) -> dict[str, list[Text]]:
    rows, today = {}, datetime.now(station.zone).date()
    for name, gas in station.setup.gases.items():
        expiry = Text(language().date(gas.expires) if gas.expires else "")
        if gas.expires and (left := (gas.expires - today).days) < _SOON_DAYS:
            expiry = Text(f"✗ {expiry}", BAD) if left < 0 else Text(f"! {expiry}", WARNING)
        rows[name] = [
            *(one_line(shown(each)) for each in (name, gas.position, gas.cylinder)),
            expiry,
        ]
    return rows


def findings(review: Review, station: Station, file: UserFile) -> Text:
    lines = []
    problems = review.problems
    if not review.steps and not _STEPS_KEY.search(file.text):
        lines.append(Text(_("No steps yet. Press b to add a calibration, and n for each sample.")))
        problems = tuple(each for each in problems if each.path[:1] != ("steps",))
    lines += [plain(f"✗ {_place(each, file.path)}{told(each)}", "red") for each in problems]
    if review.estimate and review.start:
        lines.append(Text(f"✓ {_('No mistakes. Press g to start.')}", GOOD))
        lines.append(estimate_text(review.estimate, review.start, station.zone))
    folder = str(file.path.with_name("x"))[:-1]
    lines += [plain(f"! {warning.removeprefix(folder)}", WARNING) for warning in review.warnings]
    return Text("\n").join(lines)


def _place(problem: Problem, sequence: Path) -> str:
    match problem.path:
        case ("steps", int(index), *_keys) if problem.file == str(sequence):
            return f"{_('Step {n}', n=index + 1)}: "
    where = ", ".join(filter(None, (Path(problem.file).name, problem.place)))
    return f"{where}: " if where else ""


def sequences(session: Session) -> dict[str, Text]:
    """Those beside the station file, the newest first. It blocks."""
    found = []
    for path in {session.sequence_path, *session.station.path.parent.glob("*.toml")}:
        try:
            text = UserFile.read(path, session.station.tables.encoding).text
            if path != session.station.path and (_STEPS_KEY.search(text) or "[" not in text):
                found.append(
                    (datetime.fromtimestamp(path.stat().st_mtime, session.station.zone), path)
                )
        except (BadInput, OSError):
            continue
    return {
        str(path): Text.assemble(one_line(f"{path.name:<40} "), (language().moment(at), FAINT))
        for at, path in sorted(found, reverse=True)
    }


def todays_name(session: Session) -> str:
    day = datetime.now(session.station.zone).date()
    names = (f"{day}{f'-{n}' if n > 1 else ''}.toml" for n in count(1))
    return next(name for name in names if not session.station.path.with_name(name).exists())
