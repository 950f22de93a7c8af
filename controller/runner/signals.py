"""Signals become an order to stop, which the runner obeys between two bytes, never inside one."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from controller.runner.hold import StationHold

ABORT = "abort"
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_LOOK_EVERY_S = 0.02


class StopOrder:
    def __init__(self, hold: StationHold) -> None:
        self.reason: str | None = None
        self._hold = hold
        self._looked_at = 0.0
        self._on_duty = False
        self._ended = threading.Event()

    def __call__(self) -> str | None:
        if self.reason is None and time.perf_counter() - self._looked_at > _LOOK_EVERY_S:
            self._looked_at = time.perf_counter()
            if self._hold.stop_ordered():
                self.give(ABORT)
        return self.reason

    def give(self, reason: str) -> None:
        self.reason = self.reason or reason
        self.retire()

    @contextmanager
    def on_duty(self) -> Iterator[None]:
        """Let `gcpilot safe` kill this process if it does not hear an order to stop."""
        with suppress(OSError):
            self._hold.file("pid").write_text(f"{os.getpid()} {self._hold.host}", encoding="utf-8")
            self._on_duty = True
        try:
            yield
        finally:
            self.retire()

    def retire(self) -> None:
        if self._on_duty:
            self._on_duty = False
            with suppress(OSError):
                self._hold.file("pid").unlink()

    @contextmanager
    def listening(self) -> Iterator[None]:
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for name in _NAMES:
                    self._catch(name, restore)
                self._catch_console_close(restore)
            try:
                yield
            finally:
                self._ended.set()

    def _catch(self, name: str, restore: ExitStack) -> None:
        number = getattr(signal, name, None)
        # Under nohup, a hang-up is meant to be ignored.
        if number is None or (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            return
        before = signal.signal(number, lambda *_: self.give(name))
        restore.callback(signal.signal, number, before)

    def _catch_console_close(self, restore: ExitStack) -> None:
        if sys.platform == "win32":
            import ctypes

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(self.on_console_event)
            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(handler, True)
            restore.callback(register, handler, False)

    def on_console_event(self, event: int) -> bool:
        """Windows ends the process once this returns, so it waits for the safe state."""
        name = {2: "CTRL_CLOSE", 5: "CTRL_LOGOFF", 6: "CTRL_SHUTDOWN"}.get(event)
        if name is None:
            return False
        self.give(name)
        self._ended.wait(4.5)
        return True
