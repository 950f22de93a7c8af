"""Loads a station and a sequence, or tells all that is wrong with them at once."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from controller.problems import BadInput, Problem
from controller.settings.reading import read_settings
from controller.settings.sequence_file import SequenceFile
from controller.settings.station import Job, Station
from controller.settings.station_file import StationFile
from controller.settings.toml_file import TomlFile
from controller.settings.toml_lines import Keys
from controller.settings.validating import nearest
from instruments.tables import TableHints
from sequences.mistake import Mistake
from sequences.steps import Calibrate, Plan, gases_of
from sequences.validation import find_mistakes

JobPurpose = Literal["run", "process"]
Purpose = Literal["run", "process", "read", "safe"]

# The tables whose problems do not stop a purpose.
_IDLE = {"sampling", "devices", "running", "notify"}
_UNUSED: dict[Purpose, set[str]] = {
    "run": set(),
    "process": set(),
    "read": _IDLE | {"gases"},
    "safe": _IDLE | {"gases", "lab", "method", "properties", "ambient", "reporting", "quality"},
}


def load_station(path: Path, purpose: Purpose) -> Station:
    """Reading results and making safe are not refused over certificates, expiry or devices."""
    return station_from_text(path, read_settings(path), purpose)


def load_job(
    station_path: Path, sequence_path: Path, purpose: JobPurpose, today: date | None = None
) -> Job:
    """A run also needs the sampling system, the devices, positions, and gases valid today."""
    return job_from_text(station_path, None, sequence_path, None, purpose, today)


def station_from_text(
    path: Path, text: str, purpose: Purpose, today: date | None = None
) -> Station:
    """`load_station` for text that is not saved yet; `path` is where it would be."""
    reading = _read_station(TomlFile(path, text), purpose)
    if purpose in ("run", "process"):
        _judge(reading, None, purpose, today)
    problems = reading.file.problems
    if reading.station and reading.file.readable:
        problems = [each for each in problems if _matters(each, purpose)]
    if problems or reading.station is None:
        raise BadInput(_in_order(problems, path))
    return reading.station


def job_from_text(
    station_path: Path,
    station_text: str | None,
    sequence_path: Path,
    sequence_text: str | None,
    purpose: JobPurpose,
    today: date | None = None,
) -> Job:
    """`load_job` for text that is not saved yet; None takes the file as it is."""
    problems: list[Problem] = []
    station, sequence = None, None
    if file := _open(station_path, station_text, None, problems):
        station = _read_station(file, purpose)
    hints = station.keys.tables if station else TableHints()
    if file := _open(sequence_path, sequence_text, hints.encoding, problems):
        sequence = SequenceFile(file, hints)
    warnings = _judge(station, sequence, purpose, today) if station else []
    for each in (station, sequence):
        problems += _in_order(each.file.problems, each.file.path) if each else []
    if problems or not (station and station.station and sequence and sequence.plan):
        raise BadInput(problems)
    return Job(station.station, sequence.plan, sequence_path.absolute(), tuple(warnings))


def load_devices(path: Path) -> tuple[dict[str, dict[str, Any]], Path]:
    """The `[devices]` tables and their folder, whatever else is wrong in the file.

    A device whose own line cannot be read gets an empty table, so that it is reported and not
    passed over.
    """
    text = read_settings(path, fallback="cp1251")
    file = TomlFile(path, text)
    named: list[str] = []
    if not file.readable:
        sections = re.findall(r"(?ms)^\s*\[\s*devices\b.*?(?=^\s*\[|\Z)", text)
        file = TomlFile(path, "\n".join(sections))
        for section in sections:
            heading = re.match(r"\s*\[\s*devices\s*\.\s*([\w-]+)", section)
            named += [heading[1]] if heading else re.findall(r"(?m)^\s*([\w-]+)\s*[=.]", section)
    written = file.data.get("devices")
    tables = dict.fromkeys(named) | (written if isinstance(written, dict) else {})
    if not tables:
        missing = Problem(str(path), "", "There is no [devices] table", "Close the gas by hand")
        raise BadInput([*file.problems, missing])
    devices = {key: each if isinstance(each, dict) else {} for key, each in tables.items()}
    return devices, path.absolute().parent


def _open(
    path: Path, text: str | None, encoding: str | None, problems: list[Problem]
) -> TomlFile | None:
    try:
        return TomlFile(path, read_settings(path, encoding) if text is None else text)
    except BadInput as bad:
        problems += bad.problems
        return None


def _read_station(file: TomlFile, purpose: Purpose) -> StationFile:
    station = StationFile(file)
    if purpose == "run":
        example = "as in the station that `gcpilot init DIR` writes"
        station.require(
            "sampling", f"A run needs [sampling] with loop_cm3 and lines_cm3, {example}"
        )
        station.require("devices", f"A run needs its [devices], {example}")
    return station


def _judge(
    station: StationFile, sequence: SequenceFile | None, purpose: Purpose, today: date | None
) -> list[str]:
    """Add the mistakes that only the rules can see, and return the warnings."""
    if not station.file.readable:
        return []
    plan = sequence.plan if sequence and sequence.file.readable else None
    warnings = []
    for mistake in _mistakes(station, plan, purpose == "run", today):
        if _follows(mistake, station, sequence):
            continue
        if mistake.file == "sequence" and sequence:
            file, problem = (
                sequence.file,
                sequence.problem(mistake.path, mistake.what, mistake.cure),
            )
        else:
            file = station.file
            problem = file.problem(station.as_written(mistake.path), mistake.what, mistake.cure)
        if not mistake.refuses:
            warnings.append(str(problem))
        elif problem not in file.problems:
            file.problems.append(problem)
    return station.warnings + warnings


def _mistakes(
    reading: StationFile, plan: Plan | None, live: bool, today: date | None
) -> Iterator[Mistake]:
    station = reading.station
    if station:
        today = (today or datetime.now(station.zone).date()) if live else today
        yield from find_mistakes(station.setup, plan, today=today, live=live)
    if live and reading.keys.devices:
        from controller.settings.rig import device_mistakes, rig_mistakes

        faults = list(device_mistakes(reading.keys.devices))
        yield from faults
        # A misspelt role has been told, and is not missing as well.
        misspelt = {nearest(str(fault.path[1]), ("barometer", "thermometer")) for fault in faults}
        for mistake in rig_mistakes(station, plan) if station else ():
            if mistake.path[0] != "devices" or mistake.path[1] not in misspelt:
                yield mistake


def _follows(mistake: Mistake, station: StationFile, sequence: SequenceFile | None) -> bool:
    """Whether a mistake may only be the echo of a problem that has been told."""
    keys = mistake.path
    if mistake.file == "station" or sequence is None or sequence.plan is None:
        broken = keys[:1] == ("gases",) and not station.broken_gases.isdisjoint(keys[1:2])
        about_certificate = broken and keys[2:3] in ((), ("certificate",))
        return about_certificate or _touches(station.as_written(keys), station.faulty)
    if _rests_on(keys, sequence.plan) & station.broken_gases:
        return True
    return _touches(sequence.as_written(keys), sequence.faulty)


def _rests_on(keys: Keys, plan: Plan) -> set[str]:
    """The gases whose certificates a mistake at this place of the sequence may depend on."""
    index = keys[1] if keys[:1] == ("steps",) and keys[1:] else None
    step = plan.steps[index] if isinstance(index, int) else None
    if step is not None and not isinstance(step, Calibrate):
        return set(gases_of(step))
    calibrations = (each.gas for each in plan.steps if isinstance(each, Calibrate))
    return {*calibrations, *plan.recalibrate_with}


def _touches(keys: Keys, faulty: Iterable[Keys]) -> bool:
    return any(keys[: len(each)] == each or each[: len(keys)] == keys for each in faulty)


def _matters(problem: Problem, purpose: Purpose) -> bool:
    return _UNUSED[purpose].isdisjoint(problem.path[:1])


def _in_order(problems: Iterable[Problem], path: Path) -> list[Problem]:
    """The file's own problems by line, then those of the tables that it names."""

    def line(problem: Problem) -> float:
        found = re.match(r"line (\d+)", problem.place) if problem.file == str(path) else None
        return int(found[1]) if found else float("inf")

    return sorted(problems, key=line)
