"""The runner's rotating log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

_MEGABYTE = 2**20


class _Log(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk loses log lines; it must not flood the terminal too."""


@contextmanager
def logging_to(path: Path, *, wire: bool) -> Iterator[None]:
    """Links log their bytes at DEBUG, so `wire` lets that level through."""
    handler = _Log(path, maxBytes=5 * _MEGABYTE, backupCount=5, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    loggers = [logging.getLogger(name) for name in ("controller", "instruments", "apprise")]
    for logger in loggers:
        logger.addHandler(handler)
    loggers[0].setLevel(logging.INFO)
    loggers[1].setLevel(logging.DEBUG if wire else logging.INFO)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
            logger.setLevel(logging.NOTSET)
        try:
            handler.close()
        except OSError:
            handler.stream = None
