"""The runner's door to the database. A slow, locked or absent one never holds up the rig."""

import logging
import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection

from db.batch import Batch, commit, store_pulse
from db.database import Database, StorageError
from instruments.watch import Watch

_T = TypeVar("_T")
_SLICE_S = 0.05
_PATIENCE_S = 2.0
_RETRY_S = 2.0
_log = logging.getLogger(__name__)


class Worker:
    """One thread that takes jobs in order. Unlike a pool's, it cannot hold up the exit."""

    def __init__(self, name: str) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._jobs = queue.SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(self, job: Callable[[], _T]) -> Future[_T]:
        future: Future[_T] = Future()
        self._jobs.put((job, future))
        return future

    def await_idle(self, patience_s: float) -> None:
        wait([self.submit(lambda: None)], patience_s)

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        while item := self._jobs.get():
            job, future = item
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)


class Recorder:
    """Commits batches in order. Those that cannot be committed yet wait in a backlog."""

    def __init__(
        self,
        database: Database,
        watch: Watch,
        *,
        virtual: bool = False,
        before_write: Callable[[], None] = lambda: None,
    ) -> None:
        """On a `virtual` clock no time passes while a write is awaited, so it is awaited whole."""
        self.database = database
        self.failing = False
        self.trouble = ""
        self._quiet = False
        self._watch = watch
        self._patience_s = 60.0 if virtual else _PATIENCE_S
        self._before_write = before_write
        self._backlog: deque[Batch] = deque()
        self._worker = Worker("journal")
        self._busy: Future[Any] | None = None
        self._retry_at = 0.0

    @property
    def settled(self) -> bool:
        """All that was submitted is on the disk."""
        return not self._backlog

    def submit(self, batch: Batch) -> None:
        self._backlog.append(batch)
        if not (self._quiet or self.failing):
            self._flush()

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """Write nothing within the block; what it submits goes out with the next write."""
        outer, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = outer

    def retry(self) -> None:
        if self.settled:
            self.failing = False
        elif self._is_idle() and (
            not self.failing or self._watch.clock.monotonic() >= self._retry_at
        ):
            self._flush()

    def read(self, query: Callable[[Connection], _T]) -> _T | None:
        """None if the database cannot answer just now."""

        def ask() -> _T:
            with self.database.reading() as connection:
                return query(connection)

        return self._await(self._worker.submit(ask)) if self._is_free() else None

    def pulse(self, run_id: int, pulse: dict[str, Any]) -> None:
        """For screens only: dropped when the database is busy, and never awaited."""
        if self._is_free():
            self._worker.submit(partial(store_pulse, self.database, run_id, pulse))

    def close(self, spool: Path) -> None:
        """Try once more, and leave what is still unwritten in `spool` for the next start."""
        if self._backlog:
            self._worker.submit(self._commit_backlog)
        self._worker.await_idle(3)
        self._worker.close()
        if unwritten := self._backlog.copy():
            with spool.open("a", encoding="utf-8") as file:
                file.writelines(f"{batch.to_line()}\n" for batch in unwritten)
                file.flush()
                os.fsync(file.fileno())

    def _is_free(self) -> bool:
        return self.settled and self._is_idle()

    def _is_idle(self) -> bool:
        return self._busy is None or self._busy.done()

    def _flush(self) -> None:
        self._await(self._worker.submit(self._commit_backlog))
        self.failing = not self.settled
        self._retry_at = self._watch.clock.monotonic() + _RETRY_S

    def _commit_backlog(self) -> None:
        while self._backlog:
            self._before_write()
            commit(self.database, self._backlog[0])
            self._backlog.popleft()

    def _await(self, future: Future[_T]) -> _T | None:
        self._busy = future
        for _ in range(round(self._patience_s / _SLICE_S)):
            try:
                return future.result(_SLICE_S)
            except StorageError as error:
                self.trouble = str(error)
                _log.warning("database: %s", error)
                return None
            except TimeoutError:
                if self._watch.reason_to_stop():
                    break
        self.trouble = f"{self.database.place}: no answer"
        return None


def replay_spool(database: Database, spool: Path) -> None:
    """Commit what an earlier runner could not."""
    if spool.exists():
        *whole_lines, _ = spool.read_text(encoding="utf-8").split("\n")
        for line in whole_lines:
            commit(database, Batch.from_line(line))
        spool.unlink()
