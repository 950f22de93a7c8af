from pathlib import Path

import pytest

from controller.problems import BadInput
from controller.settings.example import write_example
from controller.settings.load import load_job


class Example:
    """The files of `gcpilot init`, to be spoilt one way at a time."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.station, self.sequence = write_example(folder)

    def edit(self, name, old, new):
        """Returns the number of the line at which the edit starts."""
        text = (self.folder / name).read_text(encoding="utf-8")
        self.write(name, text.replace(old, new, 1))
        return text[: text.index(old)].count("\n") + 1

    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_text(text, encoding=encoding)
        return self.folder / name

    def job(self, purpose="run", **keys):
        return load_job(self.station, self.sequence, purpose, **keys)

    def problems(self, purpose="run", **keys):
        with pytest.raises(BadInput) as raised:
            self.job(purpose, **keys)
        return raised.value.problems


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path)
