"""Writes a file so that a reader sees all of it or none."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from controller.problems import refusal


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Give a draft to write, and put it in `path`'s place once it is whole on the disk."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.touch()
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def saving(path: Path) -> Iterator[Path]:
    """`atomically`, for a path that the user gave: a failure is told as bad input."""
    if not path.parent.is_dir():
        raise refusal("Its folder does not exist", "Create it, or choose another", file=str(path))
    try:
        with atomically(path) as draft:
            yield draft
    except OSError as error:
        cure = "Close it if another program has it open, or choose another place"
        what = f"It cannot be written: {error.strerror or error}"
        raise refusal(what, cure, file=str(path)) from error


def form_of(path: Path, forms: tuple[str, ...]) -> str:
    """The form that the file's extension asks for."""
    form = path.suffix.lower().removeprefix(".")
    form = "html" if form == "htm" else form
    if form not in forms:
        cure = "End its name with " + " or ".join(f".{each}" for each in forms)
        raise refusal("Its extension names no form that can be written", cure, file=str(path))
    return form
