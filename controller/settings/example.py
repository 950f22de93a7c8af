"""A station, two certificates and a sequence that run as they are in the simulator."""

from datetime import date, datetime, timedelta
from importlib.resources import files
from pathlib import Path
from string import Template

from controller.problems import BadInput, Problem, refusal

FILES = ("station.toml", "sequence.toml", "cal.csv", "check.csv")


def write_example(folder: Path, today: date | None = None) -> tuple[Path, Path]:
    """Write the files, and return the station's and the sequence's paths. Never overwrites."""
    today = today or datetime.now().astimezone().date()
    dates = {
        "checked": today - timedelta(days=7),
        "sampled": today - timedelta(days=1),
        "expires": today + timedelta(days=730),
    }
    cure = "Name another folder, or move this file away; nothing was written"
    try:
        taken = [folder / name for name in FILES if (folder / name).exists()]
        if taken:
            raise BadInput(Problem(str(path), "", "This file exists", cure) for path in taken)
        (folder / "exports").mkdir(parents=True, exist_ok=True)
        for name in FILES:
            template = (files(__package__) / "templates" / name).read_text(encoding="utf-8")
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(Template(template).substitute(dates))
    except OSError as error:
        raise refusal(
            f"The example cannot be written here: {error.strerror}",
            "Name a folder that you may write to",
            file=str(folder),
        ) from error
    return folder / FILES[0], folder / FILES[1]
