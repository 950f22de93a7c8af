"""Lays the run out, and turns keys into requests."""

import asyncio
from functools import partial
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, VerticalScroll

from controller.tui import launch, orders
from controller.tui.dialogs import Confirm, Pick
from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import START, WIDE, Page
from controller.tui.run.gas_path import GasPath
from controller.tui.run.headline import headline, summary, welcome
from controller.tui.run.log import EventLog
from controller.tui.run.prompt import PromptBar
from controller.tui.run.purge import PurgeTrace
from controller.tui.run.spread import Spread
from controller.tui.tasks import task, tell
from controller.tui.widgets import Grid, Picture, Words, framed
from controller.tui.words import FAINT, WARNING, _, gist, status, step_name
from sequences.phrase import N_
from sequences.steps import name_of

_SPEEDS = (1, 2, 5, 10, 30, 60, 120, 300, 1000, 3000)
_MOST_AHEAD = 100


class RunPage(Page):
    TAB = "run"
    AUTO_FOCUS = "#steps"
    BINDINGS = [
        START,
        key("p", "pause", N_("Pause"), N_("Close the gas and hold; an analysis is finished")),
        key("r", "resume", N_("Resume"), N_("Go on with a paused, halted or dead run")),
        key("k", "skip", N_("Skip"), N_("Skip the step under way")),
        key("s", "stop", N_("Stop"), N_("Stop after this injection")),
        key("x", "abort", N_("Abort"), N_("End the run now, in the safe state")),
        key("w", "report", N_("Report"), N_("Write the run's report as a PDF")),
        key("plus,equals_sign", "speed(1)", N_("Speed"), N_("Simulator: speed"), shown_as="+-"),
        key("minus", "speed(-1)", "", show=False),
        key("f", "fault", N_("Fault"), N_("Simulator: inject a fault")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._shown: object = None
        self._paced = 0
        self._followed: tuple[int, str | None] = (0, None)

    def body(self) -> ComposeResult:
        yield Words(id="headline")
        yield PromptBar(self.session.station)
        yield GasPath(id="gas-path", classes="live")
        yield Words(welcome(sim=self.session.sim), id="welcome")
        with framed(VerticalScroll(id="summary", classes="over"), _("Summary")):
            yield Words(id="notes")
        with Container(id="panes"):
            steps = Grid("", "", "", flexible=(1, 2), right=(0,), id="steps", show_header=False)
            yield framed(steps, _("Steps"))
            yield framed(Spread(id="spread", classes="live"), _("Spread and limit"))
            yield framed(PurgeTrace(id="purge", classes="live"), _("Purge and flow, cm³/min"))
            yield framed(EventLog(self.session.station.zone), _("Events"))

    def follow(self, glance: Glance) -> None:
        fresh = glance.run is None or glance.state == "starting"
        was_live = self.has_class("-live")
        self.set_class(glance.state == "idle", "-new")
        self.set_class(glance.alive, "-live")
        self.set_class(not fresh and not glance.alive, "-over")
        self.set_class(glance.state == "asking", "-asking")
        self.part("#headline").show(headline(glance, self.session.station.zone), layout=False)
        self.query_one(PromptBar).follow(glance.pulse.prompt if glance.alive else None)
        if glance.alive and glance.run and glance.pulse.speed and self._paced != glance.run.id:
            # + and - go on from the speed that another screen has left.
            self._paced, self.session.speed = glance.run.id, glance.pulse.speed
        if glance.alive:
            for picture in self.query(Picture):
                picture.follow(glance)
        if self._shown != (now := (glance.story, glance.state, self.size)):
            self._shown = now
            self._list_steps(glance)
            self.query_one(EventLog).follow(glance.story.events)
            if not glance.alive:
                self.part("#notes").show(summary(glance))
        if self.focused is None and not fresh and not (glance.alive and was_live):
            self.set_focus(self.query_one(Grid))

    def _list_steps(self, glance: Glance) -> None:
        rows: dict[str, list[Text | str]] = {}
        for view in glance.story.steps:
            told = status(glance.status_of(view))
            if view.status == "accepted" and view.result and view.result.outcome.flags:
                told.append(" !", WARNING)
            roomy = self.size.width >= WIDE or not glance.alive
            if roomy and view.result and (figures := gist(view.result.outcome)):
                told.append(f" · {figures}", FAINT)
            rows[str(view.number)] = [str(view.number), step_name(view.step.do, view.name), told]
        for place, step in enumerate(glance.story.ahead[:_MOST_AHEAD]):
            rows[f"ahead {place}"] = ["", step_name(step.do, name_of(step)), status("ahead")]
        grid = self.query_one(Grid)
        run = glance.run.id if glance.run else 0
        moved_by_hand = self._followed[0] == run and self._followed[1] != grid.chosen
        grid.fill(rows)
        if not moved_by_hand:
            # While it runs, the step under way; afterwards, the first that needs a look.
            steps = glance.story.steps
            failed = [view for view in steps if view.status != "accepted"]
            first = steps[-1:] if glance.alive else (*failed, *steps)
            grid.choose(str(first[0].number) if first else next(iter(rows), None))
            self._followed = (run, grid.chosen)

    def on_data_table_row_selected(self, event: Grid.RowSelected) -> None:
        from controller.tui.results.detail import DetailPage

        if (chosen := event.row_key.value or "").isdigit() and self.glance.run:
            self.app.push_screen(DetailPage(self.glance.run.id, int(chosen), self.TAB))

    def on_prompt_bar_answered(self, answer: PromptBar.Answered) -> None:
        self._ask("answer", number=answer.number, **answer.readings)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        glance, pulse = self.glance, self.glance.pulse
        free = glance.free
        paused = pulse.hold in ("paused", "confirm")
        rehearsing = glance.alive and bool(glance.run and glance.run.simulated)
        allowed = {
            "pause": glance.alive and not paused and not pulse.stopping,
            "resume": (paused or pulse.stopping) if glance.alive else free and glance.unfinished,
            "skip": glance.alive,
            "stop": glance.alive and not pulse.stopping,
            "abort": glance.alive or glance.held,
            "report": not glance.alive and bool(glance.story.steps),
            "speed": rehearsing and self.session.sim,
            "fault": rehearsing and self.session.sim,
        }
        return allowed.get(action, True)

    @task
    async def _ask(self, request: str, /, **data: Any) -> None:
        if run := self.glance.run:
            await asyncio.to_thread(partial(orders.ask, self.session, run, request, **data))
            self.pilot.look_soon()

    def action_pause(self) -> None:
        self._ask("pause")

    def action_stop(self) -> None:
        self._ask("stop")

    @task
    async def action_resume(self) -> None:
        glance, run = self.glance, self.glance.run
        assert run is not None
        if not glance.alive or glance.pulse.hold == "confirm":
            told = _(
                "Gas will flow again. Look at the rig first: the same cylinders must be on the "
                "same ports, and nothing may be open for servicing."
            )
            if not await self.agrees(
                Confirm(_("Resume run {run}?", run=run.id), told, _("Resume"))
            ):
                return
        if glance.alive:
            self._ask("resume")
        else:
            self.pilot.launch(partial(launch.resume, self.session, run))

    @task
    async def action_skip(self) -> None:
        # Named now: the run may reach the next step while the question stands.
        step = self.glance.pulse.step
        name = next((view.name for view in self.glance.story.steps if view.number == step), "")
        told = _("{name} gets no result, unless an injection now in the GC decides it.", name=name)
        if step and await self.agrees(Confirm(_("Skip step {n}?", n=step), told, _("Skip"))):
            self._ask("skip", step=step)

    @task
    async def action_abort(self) -> None:
        told = _("This ends the run now, and an injection under way is lost.")
        if await self.agrees(Confirm(_("Abort the run?"), told, _("Abort"))):
            await asyncio.to_thread(orders.abort, self.session, self.glance.run)
            self.pilot.look_soon()

    def action_report(self) -> None:
        from controller.tui.results.report import write

        if self.glance.run:
            write(self, self.glance.run.id)

    def action_speed(self, direction: int) -> None:
        session = self.session
        beyond = [each for each in _SPEEDS if (each - session.speed) * direction > 0]
        if beyond:
            session.speed = beyond[0 if direction > 0 else -1]
            self._ask("speed", speed=session.speed)

    @task
    async def action_fault(self) -> None:
        faults = await asyncio.to_thread(_faults)
        if name := await self.app.push_screen_wait(Pick(_("Inject a fault"), faults)):
            self._ask("fault", name=name)
            tell(self, _("Fault injected: {name}", name=name))


def _faults() -> dict[str, Text]:
    from controller.simulation import FAULTS

    # Those that an operator can see at work come before those of the wire.
    ordered = sorted(FAULTS.items(), key=lambda item: item[1].part == "wire")
    return {name: Text.assemble(f"{name:<22}", (each.description, FAINT)) for name, each in ordered}


PAGE = RunPage
