"""Reads a sequence file, with the lists of samples that it names."""

import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from controller.problems import BadInput, Problem
from controller.settings.reading import absence
from controller.settings.samples import read_samples
from controller.settings.toml_file import TomlFile, leaves
from controller.settings.toml_lines import Keys
from controller.settings.validating import Checked
from instruments.tables import TableHints, tidy
from sequences.steps import Analyse, Plan, Step

_NAMES = {
    "sample",
    "gas",
    "gases",
    "methane_gases",
    "trace_gases",
    "working_gas",
    "recalibrate_with",
}


class SequenceFile:
    """As much of a plan as its file allows. What is wrong goes to `file.problems`."""

    def __init__(self, file: TomlFile, hints: TableHints) -> None:
        self.file = file
        self._origins: list[tuple[int, tuple[Path, int] | None]] = []
        """For each step of the plan: its number in the file, and its row in a list of samples."""
        data = copy.deepcopy(file.data)
        _tidy_names(data)
        lists = self._take_lists(data)
        checked = Checked(Plan, data, file)
        self.faulty = checked.faulty
        self.plan = checked.value
        if self.plan:
            steps = [
                each
                for index, step in enumerate(self.plan.steps)
                for each in self._expanded(index, step, lists.get(index), hints)
            ]
            self.plan = self.plan.model_copy(update={"steps": tuple(steps)})

    def as_written(self, keys: Keys) -> Keys:
        """The keys with a step numbered as in the file, where a list of samples is one step."""
        origin = self._origin(keys)
        return ("steps", origin[0], *keys[2:]) if origin else keys

    def problem(self, keys: Keys, what: str, cure: str) -> Problem:
        """A problem at the plan's keys, placed in the list of samples if it comes from one."""
        problem = self.file.problem(self.as_written(keys), what, cure)
        origin = self._origin(keys)
        if origin is None or origin[1] is None:
            return problem
        path, row = origin[1]
        place = ", ".join(map(str, (f"row {row}", *keys[2:3])))
        return replace(problem, file=str(path), place=place, path=("steps", origin[0], "samples"))

    def _origin(self, keys: Keys) -> tuple[int, tuple[Path, int] | None] | None:
        if keys[:1] == ("steps",) and len(keys) > 1 and isinstance(keys[1], int):
            return self._origins[keys[1]]
        return None

    def _take_lists(self, data: dict[str, Any]) -> dict[int, str]:
        """Let a step that names a list pass for one sample, whose keys the rows then share."""
        steps, lists = data.get("steps"), {}
        for index, step in enumerate(steps if isinstance(steps, list) else ()):
            if not (
                isinstance(step, dict)
                and str(step.get("do")).lower() == "analyse"
                and "samples" in step
            ):
                continue
            keys, written = ("steps", index, "samples"), step.pop("samples")
            if "sample" in step:
                self.file.refuse(keys, "The step has both sample and samples", "Keep one")
            elif isinstance(written, str):
                lists[index] = written
            else:
                cure = 'Write samples = "list.csv", or give each sample a step of its own'
                self.file.refuse(keys, "This is not a file's name", cure)
            step.setdefault("sample", "samples")
        return lists

    def _expanded(
        self, index: int, step: Step, written: str | None, hints: TableHints
    ) -> list[Step]:
        if written is not None and isinstance(step, Analyse):
            keys, path = ("steps", index, "samples"), self.file.beside(written)
            try:
                if absent := absence(path):
                    raise BadInput([self.file.problem(keys, *absent)])
                rows = read_samples(path, hints, step)
            except BadInput as bad:
                self.file.adopt(keys, bad.problems)
                self.faulty.add(keys[:2])
            else:
                self._origins += [(index, (path, row)) for row in rows]
                return list(rows.values())
        self._origins.append((index, None))
        return [step]


def _tidy_names(data: dict[str, Any]) -> None:
    """Tables lose their stray spaces when read, and these names must match them."""
    for keys, holder in leaves(data):
        if isinstance(holder[keys[-1]], str) and _NAMES.intersection(keys[-2:]):
            holder[keys[-1]] = tidy(holder[keys[-1]])
