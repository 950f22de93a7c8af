"""The state machine of the gas path: select, purge, stop the flow, inject (Part 7, 9.5.1)."""

from statemachine import State, StateMachine

from controller.estimate import LEAD_S, purge_s
from controller.runner.bench import Spoiled
from controller.runner.line import LOOK_S, Attempt, Clocked, Line
from controller.runner.safety import STOPPED_CM3_MIN
from db.views import Void
from instruments.errors import DeviceError
from instruments.roles import Injector
from sequences.phrase import N_, phrase

LONGEST_STOP_S = 2.0
_SEND_S = 0.1
"""Kept free at the end of the stop for a start command's way down the wire."""
_VALVE_S = 0.35
"""Kept free instead for our own valve to be seen moving."""
_FLOW_CHECK_S = 0.45
_WAKE_S = 0.02
"""The transition is made this early, so that its own time does not delay the command."""
_SELECT_S = 30.0
_SWITCH_S = 5.0
_VALVE_SEEN_WITHIN_S = 1.0


class SamplingMachine(Clocked, StateMachine):
    """Entering a state does its hardware action; a state is left only on a device's word."""

    safe = State(N_("Gas off"), initial=True)
    waiting = State(N_("Waiting for the GC"))
    selecting = State(N_("Selecting the gas"))
    purging = State(N_("Purging"))
    holding = State(N_("Holding the purge"))
    stopping = State(N_("Stopping the flow"))
    injecting = State(N_("Injecting"))

    begin = safe.to(waiting)
    select = waiting.to(selecting)
    purge = selecting.to(purging)
    hold = purging.to(holding, cond="is_purged")
    gc_late = holding.to(waiting)
    stop_flow = holding.to(stopping, cond="is_purged and is_cleared")
    inject = stopping.to(injecting)
    hand_over = injecting.to(safe)
    make_safe = safe.from_(waiting, selecting, purging, holding, stopping, injecting)

    attempt: Attempt

    def __init__(self, line: Line) -> None:
        self._line = line
        self._bench = line.bench
        rig = line.bench.rig
        assert rig.shutoff is not None
        assert rig.flow is not None
        self._shutoff, self._flow = rig.shutoff, rig.flow
        self._renewed = self._stopped = 0.0
        self._usable_s = LONGEST_STOP_S - (_VALVE_S if rig.injector else _SEND_S)
        super().__init__()

    def is_purged(self) -> bool:
        purge = self.attempt.purge
        return purge is not None and purge.complete and purge.flowing

    def is_cleared(self) -> bool:
        return self.attempt.intent is not None and self._line.readiness.ready

    def on_transition(self, target: State) -> None:
        self._entered = self._bench.monotonic()
        self._line.announce("sampling", target, self.attempt)

    # Waiting, with the gas off. `Readiness` and `Prompter` hold its deadlines.

    def _while_waiting(self) -> float:
        line, attempt = self._line, self.attempt
        readiness = line.readiness
        if not (attempt.cleared and readiness.ready):
            lead_s = LEAD_S + purge_s(self._bench.sampling, attempt.source)
            early_s = readiness.expected_at - lead_s - self._bench.monotonic()
            overdue = early_s < -lead_s - self._bench.sampling.hold_s
            if attempt.held_out or overdue or not self._may_purge_ahead():
                return float("inf")
            if early_s > 0:
                return early_s
        if not (line.is_connected(attempt) and line.has_readings(attempt)):
            return LOOK_S
        self.select()
        self.purge()
        return 0.0

    def _may_purge_ahead(self) -> bool:
        line = self._line
        connected = self._bench.rig.selector or line.connected == self.attempt.source.name
        return self._bench.sampling.purge_ahead and bool(connected) and not line.ambient.to_type

    def on_enter_selecting(self) -> None:
        rig, source = self._bench.rig, self.attempt.source
        with self._bench.watch.within(_SELECT_S):
            # A selector opens each port that it passes.
            self._shutoff.close()
            if rig.injector:
                rig.injector.load()
            if rig.selector:
                assert source.position is not None
                rig.selector.move_to(source.position)
        self._bench.pulse.gas, self._bench.pulse.position = source.name, source.position

    # Purging. `Line.measure` holds its deadlines.

    def on_enter_purging(self) -> None:
        self._line.begin_purge(self.attempt)
        with self._bench.watch.within(_SWITCH_S):
            self._open()
            self._flow.set_flow(self._bench.sampling.purge_flow_cm3_min)

    def _while_purging(self) -> float:
        purge = self.attempt.purge
        assert purge is not None
        self._keep_flowing()
        if self.is_purged():
            self.hold()
            return self._try_to_inject()
        if purge.left_s < 5:
            self._line.ambient.read_before()
        if not purge.flowing:
            return LOOK_S / 5 if self._bench.monotonic() - self._entered < 2 else LOOK_S
        return min(LOOK_S, purge.left_s + 0.01)

    def _keep_flowing(self) -> None:
        bench, purge, lease_s = self._bench, self.attempt.purge, self._shutoff.lease_s
        assert purge is not None
        was_flowing = purge.flowing
        self._line.measure(purge)
        due = lease_s is not None and bench.monotonic() - self._renewed > lease_s / 4
        if due or (was_flowing and not purge.flowing):
            with bench.watch.within(_SWITCH_S):
                self._renew()

    def _renew(self) -> bool:
        """Whether it had stayed open."""
        was_open = self._shutoff.is_open()
        if not was_open:
            text = phrase(
                "The shutoff closed by itself in mid-purge. Run `gcpilot check --lease-test`"
            )
            self._bench.alarm("lease-lapsed", text, once=True)
        self._open()
        return was_open

    def _open(self) -> None:
        self._renewed = self._bench.monotonic()
        self._bench.pulse.shutoff_open = True
        self._shutoff.open()

    def _close(self) -> None:
        self._shutoff.close()
        self._bench.pulse.shutoff_open = False

    # Holding: the purge is complete, and flows on for a bounded time.

    def _while_holding(self) -> float:
        self._keep_flowing()
        return self._try_to_inject()

    def _try_to_inject(self) -> float:
        line, attempt = self._line, self.attempt
        line.ambient.read_before()
        if attempt.cleared and self.is_purged() and line.readiness.ready and self._all_in_place():
            line.commit_intent(attempt)
            # Nothing is written inside the 2 s.
            with self._bench.recorder.quiet():
                self.stop_flow()
                self.inject()
                self.hand_over()
            return 0.0
        # Even with no hold at all, one bad look must not cost a whole purge.
        if self._bench.monotonic() - self._entered > max(self._bench.sampling.hold_s, 2):
            self.gc_late()
        return LOOK_S / 2

    def _all_in_place(self) -> bool:
        """Somebody may have pressed a valve's own buttons during the purge."""
        rig = self._bench.rig
        with self._bench.watch.within(_SWITCH_S):
            moved = rig.selector and rig.selector.position() != self.attempt.source.position
            if moved or (rig.injector and rig.injector.position() != "load"):
                raise Spoiled("valve-moved", phrase("A valve moved during the purge"))
            still_open = self._shutoff.is_open() or self._renew()
        return still_open and self._line.readiness.look()

    def on_gc_late(self) -> None:
        if self.attempt.held_out:
            raise Spoiled(
                "gc-unsteady", phrase("The GC did not stay ready until the purge was done")
            )
        self.attempt.held_out = True
        with self._bench.watch.within(_SWITCH_S):
            self._close()
            self._flow.set_flow(0)
        self._bench.pulse.flow_cm3_min = 0.0

    # The stop, counted from the last moment at which the shutoff is known to have been open.

    def on_enter_stopping(self) -> None:
        bench, watch = self._bench, self._bench.watch
        self._stopped, self._stopped_at = bench.monotonic(), bench.now()
        usable_s = self._usable_s
        try:
            with watch.within(usable_s):
                if not self._shutoff.is_open():
                    raise Spoiled("stop-flow", phrase("The shutoff had closed by itself"))
                planned = min(
                    bench.monotonic() + bench.sampling.stop_flow_s, self._stopped + usable_s
                )
                self._close()
                watch.sleep(planned - _FLOW_CHECK_S - bench.monotonic())
                self._await_no_flow()
                planned = max(planned, bench.monotonic())
                watch.sleep(planned - _WAKE_S - bench.monotonic())
        except DeviceError as error:
            text = phrase("The stop could not be confirmed in time: {error}", error=str(error))
            raise Spoiled("stop-flow", text) from error
        self._planned = planned

    def _await_no_flow(self) -> None:
        assert self.attempt.purge is not None
        limit = max(STOPPED_CM3_MIN, self.attempt.purge.flow_cm3_min / 20)
        while (flow := self._flow.flow_cm3_min()) > limit:
            if self._bench.watch.left_s() < 0.15:
                text = phrase("The flow did not stop: {flow:.1f} cm³/min", flow=flow)
                raise Spoiled("flow-not-stopped", text)
            self._bench.watch.sleep(0.05)
        self._bench.pulse.flow_cm3_min = flow

    def on_enter_injecting(self) -> None:
        bench, attempt = self._bench, self.attempt
        bench.watch.clock.sleep(max(0.0, self._planned - bench.monotonic()))
        # The monotonic clock may stand still while the PC sleeps.
        stop_s = max(
            bench.monotonic() - self._stopped, (bench.now() - self._stopped_at).total_seconds()
        )
        if stop_s > self._usable_s + _SEND_S / 2:
            raise Spoiled("stop-flow", _stop_too_long(stop_s).text)
        self._line.note_injection(attempt)
        attempt.lateness_s = bench.monotonic() - self._planned
        if injector := bench.rig.injector:
            self._switch_valve(injector)
        self._line.start_gc()
        if attempt.stop_flow_s is None:
            attempt.stop_flow_s = bench.monotonic() - self._stopped
        if attempt.stop_flow_s > LONGEST_STOP_S:
            attempt.spoil(_stop_too_long(attempt.stop_flow_s))

    def _switch_valve(self, injector: Injector) -> None:
        """The command is never sent again, and a valve that is seen late may have moved late."""
        attempt, watch = self.attempt, self._bench.watch
        seen: set[str | None] = set()
        try:
            with watch.within(_VALVE_SEEN_WITHIN_S):
                injector.inject()
                written = self._bench.monotonic()
                attempt.stop_flow_s, attempt.lateness_s = (
                    written - self._stopped,
                    written - self._planned,
                )
                while "inject" not in seen and watch.left_s() > 0.1:
                    watch.sleep(0.03 if seen else 0)
                    position = injector.position()
                    if position != "load" and seen <= {"load"}:
                        self._note_valve_left()
                    seen.add(position)
        except DeviceError as error:
            self._bench.note_error(error)
            seen.add(None)
        text = phrase("The injection valve was not seen at inject in time")
        if seen == {"load"}:
            attempt.injected = None
            raise Spoiled("valve-stuck", text)
        if "inject" not in seen:
            # The GC is started all the same: a sample left on the column would haunt the next.
            attempt.spoil(Void(code="valve-stuck", text=text))

    def _note_valve_left(self) -> None:
        """The stop may have lasted until now, so now must be within the limit."""
        if (stop_s := self._bench.monotonic() - self._stopped) > LONGEST_STOP_S:
            self.attempt.stop_flow_s = stop_s


def _stop_too_long(stop_s: float) -> Void:
    text = phrase("The flow stood for up to {seconds:.2f} s, and 2 s is the limit", seconds=stop_s)
    return Void(code="stop-flow", text=text)
