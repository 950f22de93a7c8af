"""What the screen remembers of a user. Losing it costs nothing, so it never raises."""

from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from controller.reports.files import atomically


class Preferences(BaseModel):
    dark: bool = True
    operator: str = ""
    """Offered at the next start; nothing is signed with it unasked."""
    sequences: dict[str, str] = {}
    """The sequence last opened, by its station's path."""

    @classmethod
    def read(cls, path: Path) -> "Preferences":
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValueError):
            return cls()

    def write(self, path: Path) -> None:
        with suppress(OSError, ValueError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomically(path) as draft:
                draft.write_text(self.model_dump_json(indent=2), encoding="utf-8")
