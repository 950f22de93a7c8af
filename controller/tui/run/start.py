"""Before a start: the device check, the estimate, the operator's name and the regulators."""

import asyncio
from datetime import datetime, timedelta, tzinfo
from functools import partial

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Button, Input

from controller.cli.common import plain
from controller.estimate import Estimate
from controller.problems import BadInput, refusal
from controller.runner.preflight import Preflight, preflight
from controller.settings.load import load_job
from controller.tui.dialogs import Dialog, Tick, button
from controller.tui.launch import Launch
from controller.tui.session import Session
from controller.tui.tasks import task
from controller.tui.widgets import Words, retitle
from controller.tui.words import BAD, FAINT, GOOD, WARNING, _, language, number, one_line
from instruments.watch import Interrupted


def estimate_text(estimate: Estimate, start: datetime, zone: tzinfo) -> Text:
    spoken = language()
    told = _(
        "With no repeats: {injections}, {duration}, until {end}",
        injections=spoken.ngettext("{n} injection", "{n} injections", estimate.injections),
        duration=spoken.duration(estimate.duration_s),
        end=spoken.moment(start + timedelta(seconds=estimate.duration_s), zone),
    )
    if estimate.open_ended:
        told += f"; {_('then monitoring until it is stopped')}"
    gases = "; ".join(f"{gas} {number(cm3, '.0f')}" for gas, cm3 in estimate.gas_cm3.items())
    return Text.assemble(told, "\n", one_line(f"{_('Gas, cm³')}: {gases or '—'}", FAINT))


def _check(session: Session) -> Preflight:
    job = load_job(session.station.path, session.sequence_path, "run")
    session.station = job.station
    session.let_go()
    try:
        with session.world() as world, session.own_hold():
            return preflight(job, world)
    except Interrupted:
        raise refusal(_("The check was interrupted")) from None


class _Flushed(Tick):
    """Enter does not tick it: a held key must not vouch for the regulators."""

    BINDINGS = [Binding("enter", "screen.accept", show=False)]


class StartDialog(Dialog[bool]):
    AUTO_FOCUS = "#operator"

    def __init__(self, sequence: str) -> None:
        super().__init__(_("Start {sequence}", sequence=sequence))
        self.passed: bool | None = None
        """None while the devices are being asked."""

    def body(self) -> ComposeResult:
        with VerticalScroll(classes="scrolled"):
            yield Words(id="check")
        with Horizontal(classes="field"):
            yield Words(_("Operator"), classes="label")
            offered = self.session.signed_as or self.session.preferences.operator
            yield Input(offered, _("your name"), id="operator", compact=True, max_length=200)
        yield _Flushed(_("Each newly connected cylinder's regulator is flushed 2–3 times"))
        yield Words(id="lacking")

    def buttons(self) -> ComposeResult:
        yield button(_("Start"), "accept", variant="primary")
        yield button(_("Check again"), "again")
        yield button(_("Cancel"), "cancel")

    def on_mount(self) -> None:
        self._ask_devices()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "again" and self.passed is not None:
            self._ask_devices()

    def on_checkbox_changed(self, event: Tick.Changed) -> None:
        if event.value:
            self.query_one("#lacking", Words).show("")
            self.query_one("#accept").focus()

    @task
    async def _ask_devices(self) -> None:
        report, self.passed = self.query_one("#check", Words), None
        report.show(Text(f"… {_('Asking the devices')}", FAINT))
        try:
            found = await asyncio.to_thread(_check, self.session)
        except BadInput as bad:
            report.show(Text("\n").join(plain(f"✗ {each}", "red") for each in bad.problems))
        else:
            report.show(self._findings(found))
            retitle(self.query_one("#box"), subtitle=_("SIMULATED") * found.inspection.simulated)
            self.passed = not found.inspection.problems
        finally:
            self.passed = bool(self.passed)
        self.query_one("#lacking", Words).show("")

    def _findings(self, found: Preflight) -> RenderableType:
        inspection, glance = found.inspection, self.pilot.glance
        devices = Table.grid(padding=(0, 1))
        devices.add_column(no_wrap=True, min_width=14)
        devices.add_column(no_wrap=True, ratio=1)
        devices.expand = True
        for name, identity in inspection.identities.items():
            if name not in inspection.errors:
                devices.add_row(one_line(f"✓ {name}", GOOD), one_line(identity.description, FAINT))
        warnings = list(inspection.warnings)
        if glance.run and glance.unfinished:
            told = _("Run {run} is unfinished, and cannot be resumed after this", run=glance.run.id)
            warnings.insert(0, told)
        return Group(
            *(
                plain(f"✗ {each.place or each.file}: {each.what}. {each.cure}", "red")
                for each in inspection.problems
            ),
            *(plain(f"! {warning}", WARNING) for warning in warnings),
            estimate_text(found.estimate, found.start, self.session.station.zone),
            devices,
        )

    def action_accept(self) -> None:
        self.accept()

    def accept(self) -> None:
        name, flushed = self.query_one(Input), self.query_one(Tick)
        if not name.value.strip():
            self._lacks(_("Type your name: it goes into the report"))
            name.focus()
        elif not flushed.value:
            self._lacks(_("Flush the regulators, then tick the box with Space"))
            flushed.focus()
        elif not self.passed:
            waiting = self.passed is None
            self._lacks(_("Wait for the check") if waiting else _("Mend what is marked ✗ first"))
        elif self.is_active:
            session = self.session
            session.signed_as = session.preferences.operator = name.value.strip()
            self.answer(True)
            self.pilot.launch(partial(_start, session))

    def _lacks(self, what: str) -> None:
        self.query_one("#lacking", Words).show(Text(f"✗ {what}", BAD))


def _start(session: Session) -> Launch:
    session.remember()
    return Launch(session, session.sequence_path, sim=session.sim, resume=False)
