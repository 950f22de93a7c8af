"""A run in the foreground, from its progress to its exit status."""

import os
import sys
from contextlib import nullcontext, suppress

from controller.cli.common import Exit, console, plain
from controller.cli.keyboard import answering
from controller.cli.progress import Progress
from controller.cli.showing import finish
from controller.problems import BadInput
from controller.runner.start import NothingToResume, Options, Unstarted, run_job
from controller.runner.world import World
from controller.settings.station import Job
from controller.storage import open_storage

_SPOOLED = (
    "The database could not be written. The last records are kept in the .gcpilot folder, and the"
    " next `gcpilot run` stores them."
)


def run_in_foreground(job: Job, world: World, options: Options, *, as_json: bool) -> Exit:
    try:
        return _run(job, world, options, as_json)
    finally:
        _survive_a_lost_terminal()


def _run(job: Job, world: World, options: Options, as_json: bool) -> Exit:
    station = job.station
    progress = Progress(console(stderr=as_json), station.zone)
    keys = answering(station, progress, options.operator) if world.speed else nullcontext()
    try:
        with keys:
            ending = run_job(job, world, options, progress)
        if not ending.stored:
            progress.say(plain(_SPOOLED, "bold red"))
    except Unstarted as unstarted:
        progress.say(plain(unstarted))
        return Exit.HALTED
    except NothingToResume as nothing:
        if not options.service:
            raise
        progress.say(plain(nothing))
        return Exit.ACCEPTED
    finally:
        progress.close()
    with suppress(BadInput), open_storage(station) as database:
        return finish(database, station, ending.run_id, as_json=as_json)
    return Exit.HALTED


def _survive_a_lost_terminal() -> None:
    """Python would turn the exit status into 120 if its own last flush failed."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
