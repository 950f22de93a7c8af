"""A user's settings file, written back as it was saved: whole, and never over another's edit."""

import codecs
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from controller.problems import BadInput, refusal
from controller.reports.files import saving
from controller.settings.reading import MAX_SETTINGS_BYTES, read_settings
from controller.tui.words import _

_MARKED = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def bytes_of(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return file.read(MAX_SETTINGS_BYTES + 1)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise refusal(f"It cannot be read: {error.strerror}", file=str(path)) from error


@dataclass(frozen=True)
class UserFile:
    path: Path
    data: bytes | None
    """None if there is no such file yet."""
    text: str = ""
    """With plain line feeds."""
    code_page: str | None = None

    @classmethod
    def read(cls, path: Path, code_page: str | None = None) -> Self:
        data = bytes_of(path)
        text = read_settings(path, code_page) if data else ""
        return cls(path, data, _with_line_feeds(text), code_page)

    @property
    def changed_outside(self) -> bool:
        return bytes_of(self.path) != self.data

    def save(self, text: str, backups: Path) -> "UserFile":
        """The version before goes into `backups`."""
        target = self.path.resolve()
        with saving(target) as draft:
            data = self._write(draft, text)
            if self.changed_outside:
                what = _("{file} was changed by another program", file=self.path.name)
                raise refusal(what, _("Nothing was saved. Look at it again, and repeat the edit"))
            if self.data is not None:
                # Replacing a file would get round its being read-only.
                target.open("r+b").close()
                shutil.copymode(target, draft)
                backups.mkdir(exist_ok=True)
                (backups / f"{self.path.name}.bak").write_bytes(self.data)
        return UserFile(self.path, data, text, self.code_page)

    def _write(self, draft: Path, text: str) -> bytes:
        """In its own encoding if that reads back the same; else in UTF-8."""
        lines = text.replace("\n", "\r\n") if b"\r" in (self.data or b"") else text
        for encoding in (self._encoding(), "utf-8"):
            with suppress(UnicodeError, BadInput):
                draft.write_bytes(data := lines.encode(encoding))
                if not text or _with_line_feeds(read_settings(draft, self.code_page)) == text:
                    return data
        raise refusal(_("This text cannot be saved"), file=str(self.path))

    def _encoding(self) -> str:
        data = self.data or b""
        marked = [name for mark, name in _MARKED.items() if data.startswith(mark)]
        for encoding in (*marked, "utf-8", self.code_page or "cp1251", "cp1252"):
            if _with_line_feeds(data.decode(encoding, "replace")) == self.text:
                return encoding
        return "utf-8"


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
