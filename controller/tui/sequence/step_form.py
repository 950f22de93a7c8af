"""The forms of a step, and of the options of the whole sequence."""

from collections.abc import Iterable
from typing import Any

from textual.widget import Widget

from controller.reports.wording import STEPS
from controller.tui.sequence import edits, fields
from controller.tui.sequence.draft import Draft
from controller.tui.sequence.fields import Field
from controller.tui.sequence.form import Form, Mistakes, told
from controller.tui.words import _


class _SequenceForm(Form):
    def __init__(self, title: str, draft: Draft, place: tuple[str | int, ...]) -> None:
        super().__init__(title)
        self._draft, self._place = draft, place
        self._text = draft.file.text

    def edited(self, values: dict[str, Any]) -> str:
        raise NotImplementedError

    def judge(self, values: dict[str, Any]) -> Mistakes:
        mistakes: Mistakes = {}
        depth = len(self._place)
        for problem in self._draft.review(self.edited(values)).problems:
            name = "".join(map(str, problem.path[depth : depth + 1]))
            if problem.path[:depth] == self._place and (depth or name in fields.OF_A_SEQUENCE):
                mistakes.setdefault(name, []).append(told(problem))
        return mistakes

    def save(self, values: dict[str, Any]) -> None:
        self._draft.save(self.edited(values))


class StepForm(_SequenceForm):
    def __init__(self, draft: Draft, index: int, step: dict[str, Any], *, new: bool) -> None:
        """A new step is put at `index`, and `step` holds what is offered for it."""
        do = str(step.get("do", ""))
        title = f"{_('Step {n}', n=index + 1)}: {_(STEPS.get(do, do))}"
        super().__init__(title, draft, ("steps", index))
        self._index, self._step, self._new = index, step, new
        known = fields.of_a_step(do) if do in fields.KINDS else {"do": Field("do")}
        # A misspelt key gets a field too, so that it can be seen and cleared.
        self._fields = known | {name: Field(name) for name in step if name not in (*known, "do")}

    def rows(self) -> Iterable[Widget]:
        return self.rows_for(self._fields, self._step)

    def edited(self, values: dict[str, Any]) -> str:
        if not self._new:
            return edits.with_step_changed(self._text, self._index, values)
        step = dict.fromkeys(("do", *self._fields)) | self._step | values
        return edits.with_step_added(self._text, self._index, step)


class OptionsForm(_SequenceForm):
    def __init__(self, draft: Draft) -> None:
        super().__init__(_("Options of the sequence"), draft, ())
        self._written = edits.data_of(self._text)

    def rows(self) -> Iterable[Widget]:
        return self.rows_for(fields.OF_A_SEQUENCE, self._written)

    def edited(self, values: dict[str, Any]) -> str:
        return edits.with_values(self._text, (), values)
