"""How soon the screen appears and answers a key, and what watching a run costs.

    python -m tests.benchmarks.tui [FOLDER [INJECTIONS]]

It drives the real command on a pseudo-terminal of 160x48 (so POSIX only): once on a new lab, once
on ten years of history, which is kept in FOLDER and gains a simulated run.
Beside each time stands the screen's own processor time, which a busy machine hardly changes.
"""

import fcntl
import os
import select
import statistics
import struct
import subprocess
import sys
import termios
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import psutil

from controller.runner.hold import holds_of, stop_runner
from tests.benchmarks.history import build_history

_COMMAND = [sys.executable, "-m", "controller"]
# An installed program has its bytecode; a checkout may not. The first start writes it here.
_WITH_BYTECODE = {
    "PYTHONDONTWRITEBYTECODE": "",
    "PYTHONPYCACHEPREFIX": str(Path(gettempdir(), "gcpilot-bytecode")),
}
_WATCH_S = 30
_DOWN, _UP, _RIGHT, _ESCAPE = b"\x1b[B", b"\x1b[A", b"\x1b[C", b"\x1b[27u"
# Each key, and what shows that it has been answered; with nothing, any repainting does.
_FIRST_VISITS = [(b"2", "Check and estimate"), (b"3", "sample or gas"), (b"1", "Events")]
_KEYS = {
    "a screen, the first time": _FIRST_VISITS,
    "a screen, later": _FIRST_VISITS * 3,
    "the cursor": [(b"3", "sample or gas"), *[(_DOWN, ""), (_UP, "")] * 8],
    "a result opened, with its figures": [(b"\r", ", step "), (_ESCAPE, "sample or gas")] * 3,
    "a search, with its answer": [(b"/", ""), (b"zz", "Nothing was found")],
}


class Terminal:
    def __init__(self, station, home):
        self._master, terminal = os.openpty()
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 48, 160, 0, 0))
        self.process = psutil.Popen(
            [*_COMMAND, "tui", "--lang", "en", "--station", str(station)],
            env=os.environ
            | _WITH_BYTECODE
            | {"XDG_DATA_HOME": home, "HOME": home, "TERM": "xterm-256color"},
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
        )
        os.close(terminal)

    def now(self):
        return time.perf_counter(), sum(self.process.cpu_times()[:2])

    def since(self, then):
        return tuple(after - before for after, before in zip(self.now(), then, strict=True))

    def await_text(self, text):
        seen = b""
        while not seen or text.encode() not in seen:
            if not select.select([self._master], [], [], 60)[0]:
                raise TimeoutError(f"{text!r} was not shown")
            seen += os.read(self._master, 1 << 16)

    def idle(self, seconds):
        until = time.perf_counter() + seconds
        while (left_s := until - time.perf_counter()) > 0:
            if select.select([self._master], [], [], left_s)[0]:
                os.read(self._master, 1 << 16)

    def answer(self, key, text):
        self.idle(1)
        began = self.now()
        os.write(self._master, key)
        self.await_text(text)
        return self.since(began)

    def close(self):
        self.process.terminate()
        while self.process.poll() is None:
            try:
                self.idle(0.1)
            except OSError:
                self.process.wait()
        os.close(self._master)


@contextmanager
def screen_of(station):
    with TemporaryDirectory() as home:
        terminal = Terminal(station, home)
        try:
            yield terminal
        finally:
            terminal.close()


def _tell(name, times):
    wall, cpu = ([1000 * each for each in column] for column in zip(*times, strict=True))
    print(
        f"  {name:<36} median {statistics.median(wall):5.0f} ms, longest {max(wall):5.0f} ms"
        f" (processor {statistics.median(cpu):.0f} and {max(cpu):.0f} ms)",
        flush=True,
    )


def _starting(station):
    frames, filled = [], []
    for _ in range(3):
        with screen_of(station) as terminal:
            began = time.perf_counter(), 0.0
            terminal.await_text("Sequence")
            frames.append(terminal.since(began))
            terminal.await_text("Summary")
            filled.append(terminal.since(began))
    _tell("the first frame", frames)
    _tell("with the last run on it", filled)


def _keys(station):
    with screen_of(station) as terminal:
        terminal.await_text("Summary")
        terminal.idle(5)
        for name, keys in _KEYS.items():
            _tell(name, [terminal.answer(*each) for each in keys])


def _watching(station):
    """In real time, from the first purge on: the screen is never busier than in a purge."""
    sequence = str(station.with_name("sequence.toml"))
    runner = subprocess.Popen(
        [*_COMMAND, "run", sequence, "--station", str(station), "--sim", "--speed", "1"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    try:
        with screen_of(station) as terminal:
            for name, sign in (("a purge", "Purging"), ("an analysis", "Analysing")):
                terminal.await_text(sign)
                terminal.idle(8)
                began = terminal.now()
                terminal.idle(_WATCH_S)
                wall, cpu = terminal.since(began)
                print(f"  watching {name:<27} {cpu / wall:.1%} of a core", flush=True)
            print(f"  {'memory':<36} {terminal.process.memory_info().rss / 2**20:.0f} MB")
    finally:
        for hold in holds_of(station):
            stop_runner(hold)
        runner.wait()


def measure(title, station):
    print(title, flush=True)
    _keys(station)
    _starting(station)
    _watching(station)


def main(folder=None, injections=400_000):
    with TemporaryDirectory() as scratch:
        measure("A new lab", build_history(Path(scratch, "new"), 15))
        history = build_history(Path(folder or Path(scratch, "history")), int(injections))
        measure(f"With {int(injections):,} injections", history)


if __name__ == "__main__":
    main(*sys.argv[1:])
