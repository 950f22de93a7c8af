"""Each device's identity, state and last error, and the keys of manual control."""

import asyncio
import math
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll

from controller.cli.common import plain
from controller.runner.detector import CODE as GAS_DETECTED
from controller.runner.pulse import Pulse
from controller.tui.devices.hands import OPEN_FOR_S, Hands
from controller.tui.devices.service import Order, Service, Sight
from controller.tui.dialogs import Ask, Confirm
from controller.tui.glance import Glance
from controller.tui.keys import key
from controller.tui.page import Page
from controller.tui.tasks import complain, task
from controller.tui.typed import read_whole
from controller.tui.widgets import Grid, Words, framed, retitle
from controller.tui.words import (
    BAD,
    FAINT,
    GOOD,
    WARNING,
    _,
    gc_state,
    number,
    one_line,
    shutoff_state,
)
from sequences.phrase import N_

_LOOK_S = 0.2
_ROLES = {
    "selector": N_("Selector"),
    "injector": N_("Injection valve"),
    "flow": N_("Flow"),
    "shutoff": N_("Shutoff"),
    "barometer": N_("Barometer"),
    "thermometer": N_("Thermometer"),
    "gc": N_("GC"),
    "gas_detector": N_("Gas detector"),
}


class DevicesPage(Page):
    TAB = "devices"
    AUTO_FOCUS = "#devices"
    BINDINGS = [
        key("r", "check", N_("Check"), N_("Ask every device again; nothing moves")),
        key("m", "manual", N_("Manual control"), N_("Take the rig in hand, for servicing")),
        key("o", "open", N_("Open gas"), N_("Manual: open the gas for a minute")),
        key("c,space", "close", N_("Close gas"), N_("Manual: close the gas")),
        key("s", "select", N_("Port"), N_("Manual: move the selector, with the gas closed")),
        key("v", "valve", N_("Valve"), N_("Manual: turn the valve, with the gas closed")),
        key("escape", "release", N_("End"), N_("Manual: end in the safe state"), shown_as="Esc"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._phase: object = None

    def body(self) -> ComposeResult:
        yield Words(id="control")
        headings = (_("Device"), _("State"), _("Identity"), _("Last error"))
        yield framed(Grid(*headings, flexible=(2, 3), id="devices"), _("Devices"))
        with VerticalScroll(id="device", classes="framed"):
            yield Words()

    @property
    def service(self) -> Service | None:
        return self.session.service

    @property
    def simulated(self) -> bool:
        """Once the devices have answered, they say which it is."""
        if self.service and self.service.sight.identities and not self.glance.alive:
            return self.session.sim or self.service.sight.simulated
        return super().simulated

    @property
    def _busy(self) -> bool:
        return self.service is not None and self.service.is_alive()

    @property
    def _in_control(self) -> bool:
        return self.service is not None and self.service.sight.in_control

    def on_mount(self) -> None:
        self.set_interval(_LOOK_S, self._follow_service)

    def on_screen_suspend(self) -> None:
        """Gas is never left to an operator who cannot see it."""
        if self.service and self.app.current_mode != self.TAB:
            self.service.end()

    def on_unmount(self) -> None:
        if self.service:
            self.service.end()

    def _follow_service(self) -> None:
        phase = (self._busy, self._in_control)
        if self._busy or phase != self._phase:
            self.see(self.glance)
        if phase != self._phase:
            self._phase = phase
            self.refresh_bindings()
            if self.service and not self._busy and self.service.sight.left_safe is False:
                error = self.service.sight.complaint
                complain(self, _("The safe state is not confirmed: {error}", error=error))

    def follow(self, glance: Glance) -> None:
        if self.service is None and glance.free and self.is_active:
            self.action_check()
        sight = self._sight(glance)
        self.set_class(sight.open_for_s is not None, "-flowing")
        self.part("#control").show(self._heading(glance, sight))
        rows: dict[str, list[Text | str]] = {}
        for name, table in self.session.station.devices.items():
            error, answers = sight.errors.get(name), name in sight.identities
            mark = ("! ", WARNING) if answers else ("✗ ", BAD)
            mark = mark if error else ("✓ ", GOOD) if answers else ("· ", FAINT)
            by_hand = _("by hand") if table.get("driver") == "manual" else ""
            rows[name] = [
                Text.assemble(mark, one_line(_role(name))),
                sight.states.get(name, by_hand),
                one_line(sight.identities.get(name, ""), FAINT),
                one_line(error or "", "red"),
            ]
        self.query_one(Grid).fill(rows)
        self._show_chosen()

    def _sight(self, glance: Glance) -> Sight:
        if glance.alive and glance.run:
            return Sight(glance.run.devices, _states(glance.pulse), glance.pulse.device_errors)
        return self.service.sight if self.service else Sight()

    def _heading(self, glance: Glance, sight: Sight) -> Text:
        if glance.alive and glance.run:
            told = _("Run {run} holds the station: no manual control.", run=glance.run.id)
        elif sight.open_for_s is not None:
            told = "● " + _(
                "GAS IS OPEN for {n} s more. c closes it.", n=math.ceil(sight.open_for_s)
            )
        elif sight.in_control:
            told = _("Manual control. Leaving this screen ends it in the safe state.")
        elif self._busy:
            told = f"… {_('Asking the devices')}"
        elif sight.left_safe:
            told = f"✓ {_('Gas off, valve at load')}"
        else:
            told = (
                _("Another gcpilot holds the station.")
                if glance.held
                else _("The station is free.")
            )
        complaint = [plain(f"✗ {sight.complaint}", BAD)] if sight.complaint else []
        return Text("\n").join([Text(told, "bold"), *complaint])

    def on_data_table_row_highlighted(self) -> None:
        self._show_chosen()

    def _show_chosen(self) -> None:
        name = self.query_one(Grid).chosen or ""
        sight, table = self._sight(self.glance), self.session.station.devices.get(name, {})
        lines = [plain(f"✗ {sight.errors[name]}", "red")] if name in sight.errors else []
        lines += [plain(sight.identities[name])] if name in sight.identities else []
        lines.append(plain("   ".join(f"{key} = {each}" for key, each in table.items()), FAINT))
        retitle(self.query_one("#device"), name)
        self.part("#device Words").show(Text("\n").join(lines))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("open", "close", "select", "valve", "release"):
            return self._in_control
        return not self._in_control if action in ("check", "manual") else True

    def _begin(self, *, manual: bool) -> None:
        self.session.service = Service(self.session, manual=manual)
        self.session.service.start()

    def _is_free(self) -> bool:
        if not self.glance.free:
            complain(self, _("Not while a run holds the station"))
        return self.glance.free

    def action_check(self) -> None:
        if not self._busy and self._is_free():
            self._begin(manual=False)

    @task
    async def action_manual(self) -> None:
        told = _(
            "You will move the valves yourself. The gas opens for {seconds:g} s at a time, "
            "and all ends in the safe state when you leave this screen. "
            "No run can start meanwhile.",
            seconds=OPEN_FOR_S,
        )
        question = Confirm(_("Take manual control?"), told, _("Take control"))
        if self._is_free() and await self.agrees(question):
            await asyncio.to_thread(self.session.let_go)
            if self.app.current_mode == self.TAB:
                self._begin(manual=True)

    def _order(self, name: str, order: Order) -> None:
        if self.service:
            self.service.order(name, order)

    def action_open(self) -> None:
        ours = (each for each in self.glance.alarms if each.simulated == self.session.sim)
        if any(alarm.code == GAS_DETECTED for alarm in ours):
            complain(self, _("The gas detector has tripped. Make the room safe, then acknowledge"))
        else:
            self._order("open the gas", Hands.open_gas)

    def action_close(self) -> None:
        self._order("close the gas", Hands.close_gas)

    def action_valve(self) -> None:
        self._order("turn the valve", Hands.turn_valve)

    @task
    async def action_select(self) -> None:
        if self.service and self.service.sight.open_for_s is not None:
            complain(self, _("Close the gas first"))
        elif typed := await self.app.push_screen_wait(Ask(_("Selector"), _("Selector port"))):
            try:
                port = read_whole(typed)
            except ValueError as error:
                complain(self, error)
            else:
                self._order(f"select port {port}", partial(Hands.select, position=port))

    def action_release(self) -> None:
        if self.service:
            self.service.end()


def _role(name: str) -> str:
    return _(_ROLES[name]) if name in _ROLES else name


def _states(pulse: Pulse) -> dict[str, str]:
    return {
        "selector": _("port {position}", position=pulse.position or "—"),
        "injector": _(pulse.valve),
        "flow": f"{number(pulse.flow_cm3_min, '.1f')} {_('cm³/min')}",
        "shutoff": shutoff_state(pulse.shutoff_open),
        "barometer": f"{number(pulse.pressure_kpa, '.2f')} {_('kPa')}",
        "thermometer": f"{number(pulse.temperature_c, '.2f')} °C",
        "gc": gc_state(pulse.gc_ready),
    }


PAGE = DevicesPage
