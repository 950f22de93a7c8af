"""`gcpilot sim`: the lab served in real time, and a copy of the station that leads to it."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomlkit

from controller.problems import refusal
from controller.settings.load import load_job, load_station
from controller.settings.reading import read_settings
from controller.settings.station import Job, Station
from controller.simulation import Fault, Record, Scenario, TrueInjection, simulate
from sequences.steps import Analyse, Plan, streams_of
from sim.record_file import RecordFile
from sim.server import Server

_HEADING = "# SIMULATED: written by `gcpilot sim`, which writes it anew each time that it starts.\n"
_POSITIONS = 10
_IN_PROCESS_ONLY = ("disk-full", "database-locked", "parity-refused")
_OPERATED = ("selector", "injector", "shutoff", "gc")


@dataclass(frozen=True)
class Order:
    station: Path
    sequence: Path | None
    out: Path
    record: Path | None
    ptys: bool
    seed: int
    run_s: float | None
    scenario: Scenario


def parse_fault(text: str) -> Fault:
    """From NAME[:DEVICE][@SECONDS]."""
    what, timed, seconds = text.partition("@")
    name, _, device = what.strip().partition(":")
    try:
        at_s = float(seconds) if timed else 0.0
    except ValueError:
        at_s = -1.0
    if not at_s >= 0:
        raise refusal(f"--fault {text}: the time is no number of seconds", f"Write {what}@120")
    try:
        return Fault(name, at_s=at_s, device=device or None)
    except ValueError as error:
        raise refusal(str(error), "`gcpilot sim --list-faults` lists the faults") from error


def serve(
    order: Order, on_ready: Callable[[dict[str, str]], None], tell: Callable[[str], None]
) -> Record:
    """Serve until Ctrl-C or SIGTERM. `on_ready` gets each device's place."""
    for fault in order.scenario.faults:
        if fault.name in _IN_PROCESS_ONLY:
            what = f"The fault {fault.name} cannot reach another process"
            raise refusal(what, "Use it with `gcpilot run --sim`")
    job = _job(order)
    out = order.out.absolute()
    _refuse_to_overwrite(order, out)
    folder = out.parent / f"{out.stem}-lab"
    with ExitStack() as stack:
        stopped = stack.enter_context(_caught_signals())
        simulation = simulate(job, folder=folder, seed=order.seed, scenario=order.scenario)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            server = Server(simulation.lab, simulation.lines, folder if order.ptys else None)
            stack.enter_context(closing(server))
            record_file = RecordFile(simulation.lab, order.record) if order.record else None
            leads = {name: server.keys_for(table) for name, table in simulation.devices.items()}
            devices = {name: table | leads[name] for name, table in simulation.devices.items()}
            draft = folder / "station.part"
            draft.write_bytes(_copy(job.station, devices, folder).encode())
            draft.replace(out)
        except OSError as error:
            what = f"The simulator cannot start: {error.strerror or error}"
            file = str(error.filename2 or error.filename or "").removesuffix(".part")
            raise refusal(what, "Name a file that you may write to", file=file) from error
        on_ready({name: ":".join(map(str, keys.values())) for name, keys in leads.items() if keys})
        news = _News(simulation.record, tell)

        def goes_on() -> bool:
            if record_file:
                record_file.keep_current()
            news.tell()
            return not stopped

        server.run(goes_on)
    return simulation.record


def _job(order: Order) -> Job:
    """The user's job, with a sample at each position that it leaves free."""
    job = load_job(order.station, order.sequence, "run") if order.sequence else None
    station = job.station if job else load_station(order.station, "run")
    for role in _OPERATED:
        if station.devices.get(role, {}).get("driver") == "manual":
            what = f"The {role} is worked by hand, and a served lab has no operator"
            raise refusal(what, "Use `gcpilot run --sim`", file=str(order.station))
    steps = job.plan.steps if job else ()
    taken = {gas.position for gas in station.setup.gases.values()}
    taken |= {stream.position for step in steps for stream in streams_of(step)}
    free = [n for n in range(1, _POSITIONS + 1) if n not in taken]
    spare = [Analyse(sample=f"position {n}", position=n) for n in free or [_POSITIONS]]
    if order.run_s:
        station = _with_cycle(station, order.run_s)
    return Job(station, Plan(steps=(*steps, *spare)), order.sequence or order.station)


def _with_cycle(station: Station, run_s: float) -> Station:
    gc = dict(station.devices["gc"])
    if "cycle_s" in gc:
        gc["cycle_s"] = run_s * gc["cycle_s"] / gc["run_s"]
    sampling = station.sampling
    if sampling and sampling.inject_s > run_s / 2:
        sampling = sampling.model_copy(update={"inject_s": run_s / 2})
    devices = {**station.devices, "gc": {**gc, "run_s": run_s}}
    return replace(station, devices=devices, sampling=sampling)


def _refuse_to_overwrite(order: Order, out: Path) -> None:
    for path, option, mark in (
        (out, "--out", _HEADING.strip()),
        (order.record, "--record", '"simulated": true,'),
    ):
        if path is None or not path.is_file():
            continue
        try:
            with path.open("rb") as file:
                head = file.read(200)
        except OSError:
            head = b"?"
        if path.samefile(order.station) or (head and mark.encode() not in head):
            what = "This file exists, and the simulator would overwrite it"
            raise refusal(what, f"Name another with {option}", file=str(path))
    if order.record and order.record.absolute() == out:
        raise refusal("--record and --out name the same file", "Name two files")


def _copy(station: Station, devices: dict[str, dict[str, Any]], folder: Path) -> str:
    """Nothing in it leads to the real rig, database, export folder, LIMS or alarm addresses."""
    document: Any = tomlkit.parse(read_settings(station.path))
    document["database"] = str(folder / "lab.sqlite")
    document.pop("notify", None)
    for gas in document.get("gases", {}).values():
        written = str(gas["certificate"]).replace("\\", "/")
        gas["certificate"] = str(station.path.parent / Path(written).expanduser())
    for key, path in station.reporting:
        if isinstance(path, Path):
            document["reporting"][key] = str(folder if key == "lims_folder" else path)
    if station.sampling:
        document["sampling"]["inject_s"] = station.sampling.inject_s
    for name, table in devices.items():
        entry = document["devices"][name]
        for key, value in table.items():
            if entry.get(key) != value:
                entry[key] = value
        for key in [key for key in entry if key == "backend" or key not in table]:
            del entry[key]
    return _HEADING + tomlkit.dumps(document).removeprefix(_HEADING)


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    caught: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (getattr(signal, name) for name in names if hasattr(signal, name))
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _News:
    """Tells what has been added to the record."""

    def __init__(self, record: Record, tell: Callable[[str], None]) -> None:
        self._record, self._tell = record, tell
        self._told = {"injections": 0, "violation": 0, "fault": 0, "relay module": 0}

    def tell(self) -> None:
        record, told = self._record, self._told
        lines = [(each.at_s, _describe(each)) for each in record.injections[told["injections"] :]]
        told["injections"] = len(record.injections)
        for kind, events in (
            ("violation", record.violations),
            ("fault", record.faults),
            ("relay module", record.lease_lapses),
        ):
            lines += [(e.at_s, f"{kind}: {e.code} {e.detail}") for e in events[told[kind] :]]
            told[kind] = len(events)
        for at_s, text in sorted(lines):
            self._tell(f"{at_s:8.1f} s  {text}".rstrip())


def _describe(injection: TrueInjection) -> str:
    stop = "not stopped" if injection.stop_s is None else f"stopped for {injection.stop_s:.2f} s"
    return (
        f"injection {injection.number} of {injection.gas or 'no gas'}:"
        f" {injection.purge_volumes:.1f} volumes purged, flow {stop}"
    )
