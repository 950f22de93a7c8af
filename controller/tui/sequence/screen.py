"""Lists the open sequence with its mistakes and its estimate, and opens the forms."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, VerticalScroll
from textual.events import ScreenResume

from controller.problems import BadInput, refusal
from controller.tui.dialogs import Ask, Confirm, Pick
from controller.tui.keys import key
from controller.tui.page import START, Page
from controller.tui.sequence import edits, fields, listing
from controller.tui.sequence.certificate import GasEntry
from controller.tui.sequence.draft import Draft, Review
from controller.tui.sequence.files import UserFile
from controller.tui.sequence.gas_form import GasForm
from controller.tui.sequence.step_form import OptionsForm, StepForm
from controller.tui.tasks import latest, task, tell
from controller.tui.widgets import Grid, Words, framed, retitle
from controller.tui.words import _
from sequences.phrase import N_

_LOOK_S = 2.0
_FORBIDDEN_IN_A_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
# No file's or gas's name holds this character.
_NEW, _NEW_EMPTY = "\0new", "\0empty"


class SequencePage(Page):
    TAB = "sequence"
    AUTO_FOCUS = "#planned"
    BINDINGS = [
        START,
        key("n", "add_sample", N_("Sample"), N_("Add a sample, on the next free port")),
        key("b", "add_step", N_("Step"), N_("Add a step of any kind below the cursor")),
        key("d,delete", "remove", N_("Delete"), N_("Delete the step")),
        key("o", "open", N_("File"), N_("Open another sequence, or begin a new one")),
        key("c", "gases", N_("Gases"), N_("Enter or correct a gas and its certificate")),
        key("u,ctrl+z", "undo", N_("Undo"), N_("Take back the last edit"), show=False),
        key("p", "options", N_("Options"), N_("Options: repeats and recalibration"), show=False),
        key("e", "edit", N_("Edit"), N_("Edit the step; Enter does too"), show=False),
        key(
            "comma,shift+up,б",
            "move(-1)",
            N_("Up"),
            N_("Move the step up"),
            show=False,
            shown_as=",",
        ),
        key(
            "full_stop,shift+down,ю",
            "move(1)",
            N_("Down"),
            N_("Move the step down"),
            show=False,
            shown_as=".",
        ),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.review = Review()
        self._draft = Draft(self.session)
        self._turn = asyncio.Lock()
        self._cursor: int | None = None
        self._warned_of: int | None = None

    def body(self) -> ComposeResult:
        with Container(id="editor"):
            headings = ["", _("Step"), _("Sample or gas"), _("Port"), _("Details")]
            yield framed(Grid(*headings, flexible=(1, 2, 4), right=(0, 3), id="planned"), "")
            with framed(VerticalScroll(id="review"), _("Check and estimate")):
                yield Words(id="findings")
            headings = [_("Gas"), _("Port"), _("Cylinder"), _("Valid until")]
            yield framed(Grid(*headings, flexible=(0, 2), right=(1,), id="gases"), _("Gases"))

    @property
    def _grid(self) -> Grid:
        return self.query_one("#planned", Grid)

    @property
    def _index(self) -> int | None:
        return int(chosen) if (chosen := self._grid.chosen) else None

    def on_mount(self) -> None:
        self.set_interval(_LOOK_S, self._notice_edits)

    def on_screen_resume(self, event: ScreenResume) -> None:
        self._reload()

    @latest
    async def _notice_edits(self) -> None:
        if self.is_active and not self._turn.locked():
            with suppress(BadInput):
                if await asyncio.to_thread(lambda: self._draft.file.changed_outside):
                    self._reload()

    @task
    async def _reload(self) -> None:
        async with self._turn:
            await self._show()

    async def _show(self, cursor: int | None = None) -> None:
        self.review = review = await asyncio.to_thread(self._draft.reload)
        station = self.session.station
        retitle(self._grid, self._draft.file.path.name, _("Enter edits · , . move · u undoes"))
        self._grid.fill(listing.steps(review, station))
        self._grid.choose(str(cursor))
        self.query_one("#gases", Grid).fill(listing.gases(station))
        self.part("#findings").show(listing.findings(review, station, self._draft.file))

    def on_data_table_row_selected(self, event: Grid.RowSelected) -> None:
        if event.control is self._grid:
            self.action_edit()
        else:
            self._enter_gas(event.row_key.value)

    async def _may_edit(self, *, station: bool = False) -> bool:
        """A run is resumed only on the settings that it began with."""
        run = self.glance.run
        affected = run and (station or run.sequence == self._draft.file.path.name)
        if not (run and affected and self.glance.unfinished) or self._warned_of == run.id:
            return True
        told = _(
            "Run {run} is not finished. An edit does not reach it, and after an edit it cannot be "
            "resumed. For another night's samples, begin a new sequence with o.",
            run=run.id,
        )
        if await self.agrees(Confirm(_("Edit all the same?"), told, _("Edit"))):
            self._warned_of = run.id
        return self._warned_of == run.id

    @asynccontextmanager
    async def _editing(self) -> AsyncIterator[None]:
        """Keys take turns, each on the steps as the one before has left them."""
        async with self._turn:
            self._cursor = None
            try:
                yield
            finally:
                await self._show(self._cursor)

    async def _fill_in(self, index: int, step: dict[str, Any], *, new: bool) -> None:
        # Refuses, before anything is typed, a file that could not be written back.
        edits.steps_of(self._draft.file.text)
        if await self.agrees(StepForm(self._draft, index, step, new=new)):
            self._cursor = index

    @task
    async def action_add_sample(self) -> None:
        """After the last sample, so that a closing control stays last."""
        if await self._may_edit():
            async with self._editing():
                steps = self.review.steps
                after = [n for n, step in enumerate(steps, 1) if step.get("do") == "analyse"]
                await self._fill_in(
                    max(after, default=len(steps)), self._offer("analyse"), new=True
                )

    @task
    async def action_add_step(self) -> None:
        kinds = Pick(_("Add a step"), {do: listing.kind_of_step(do) for do in fields.KINDS})
        if await self._may_edit() and (do := await self.app.push_screen_wait(kinds)):
            async with self._editing():
                index = self._index
                await self._fill_in(0 if index is None else index + 1, self._offer(do), new=True)

    def _offer(self, do: str) -> dict[str, Any]:
        station = self.session.station
        if do == "analyse" and "selector" in station.devices:
            taken = [gas.position for gas in station.setup.gases.values()]
            taken += [step.get("position") for step in self.review.steps]
            return {"do": do, "position": next(port for port in count(1) if port not in taken)}
        return {"do": do}

    @task
    async def action_edit(self) -> None:
        if await self._may_edit():
            async with self._editing():
                if (index := self._index) is not None:
                    await self._fill_in(index, self.review.steps[index], new=False)

    @task
    async def action_remove(self) -> None:
        if await self._may_edit():
            async with self._editing():
                if (index := self._index) is not None:
                    text = edits.without_step(self._draft.file.text, index)
                    await asyncio.to_thread(self._draft.save, text)
                    tell(self, _("Step {n} is deleted. Press u to take that back", n=index + 1))

    @task
    async def action_move(self, by: int) -> None:
        if await self._may_edit():
            async with self._editing():
                if (index := self._index) is not None and 0 <= index + by < len(self.review.steps):
                    text = edits.with_step_moved(self._draft.file.text, index, index + by)
                    await asyncio.to_thread(self._draft.save, text)
                    self._cursor = index + by

    @task
    async def action_undo(self) -> None:
        async with self._editing():
            if self._draft.earlier:
                await asyncio.to_thread(self._draft.undo)
            else:
                tell(self, _("There is nothing to take back"))

    @task
    async def action_options(self) -> None:
        if await self._may_edit():
            async with self._editing():
                await self.agrees(OptionsForm(self._draft))

    @task
    async def action_gases(self) -> None:
        rows = listing.gases(self.session.station)
        choices: dict[str, Text | str] = {_NEW: f"+ {_('New gas')}"}
        choices |= {name: Text(" · ").join(filter(None, row)) for name, row in rows.items()}
        if name := await self.app.push_screen_wait(Pick(_("Gases"), choices)):
            self._enter_gas(None if name == _NEW else name)

    @task
    async def _enter_gas(self, name: str | None) -> None:
        if await self._may_edit(station=True):
            entry = await asyncio.to_thread(GasEntry, self.session, name)
            await self.app.push_screen_wait(GasForm(entry))

    @task
    async def action_open(self) -> None:
        session = self.session
        choices: dict[str, Text | str] = {
            _NEW: f"+ {_('New: these steps without the samples')}",
            _NEW_EMPTY: f"+ {_('New: empty')}",
        }
        choices |= await asyncio.to_thread(listing.sequences, session)
        if not (chosen := await self.app.push_screen_wait(Pick(_("Sequences"), choices))):
            return
        if chosen in (_NEW, _NEW_EMPTY):
            question = Ask(
                _("New sequence"), _("The name of its file"), listing.todays_name(session)
            )
            if not (name := await self.app.push_screen_wait(question)):
                return
            chosen = await asyncio.to_thread(partial(self._begin, name, empty=chosen == _NEW_EMPTY))
        session.sequence_path = Path(chosen)
        await asyncio.to_thread(session.remember)
        self._reload()

    def _begin(self, name: str, *, empty: bool) -> str:
        if _FORBIDDEN_IN_A_NAME.search(name):
            raise refusal(_("A file's name cannot hold {marks}", marks='< > : " / \\ | ? *'))
        path = self.session.station.path.with_name(f"{name.removesuffix('.toml')}.toml")
        if UserFile.read(path).data is not None:
            raise refusal(_("{file} exists already", file=path.name))
        text = "" if empty else self._draft.file.text
        for index, step in reversed(list(enumerate(edits.steps_of(text)))):
            text = edits.without_step(text, index) if step.get("do") == "analyse" else text
        UserFile(path, None).save(text, self.session.hold.folder)
        return str(path)


PAGE = SequencePage
