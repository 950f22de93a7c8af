"""The state machine of a station whose operator purges and injects by hand (Part 7, 10.3)."""

from statemachine import State, StateMachine

from controller.estimate import required_cm3
from controller.runner.line import LOOK_S, Attempt, Clocked, Line
from db.views import Void
from sequences.phrase import N_, Phrase, phrase

_LONGEST_DELAY_S = 1.5


class ManualMachine(Clocked, StateMachine):
    """`Prompter`, `Readiness` and `Line.measure` hold the deadlines."""

    safe = State(N_("Gas off"), initial=True)
    waiting = State(N_("Waiting for the GC"))
    purging = State(N_("Purging"))
    injecting = State(N_("Injecting"))

    begin = safe.to(waiting)
    purge = waiting.to(purging)
    inject = purging.to(injecting)
    hand_over = injecting.to(safe)
    make_safe = safe.from_(waiting, purging, injecting)

    attempt: Attempt

    def __init__(self, line: Line) -> None:
        self._line = line
        self._bench = line.bench
        self._opened = False
        super().__init__()

    def on_transition(self, target: State) -> None:
        self._line.announce("sampling", target, self.attempt)

    def _while_waiting(self) -> float:
        attempt = self.attempt
        if attempt.cleared and self._line.readiness.ready and self._line.is_connected(attempt):
            self._bench.pulse.gas, self._opened = attempt.source.name, False
            self.purge()
        return LOOK_S

    def _while_purging(self) -> float:
        line, attempt = self._line, self.attempt
        if not self._opened:
            if line.prompter.ask("purge", attempt.source, self._purge_order()) is None:
                return LOOK_S
            self._opened = True
            if self._bench.rig.flow:
                line.begin_purge(attempt)
                self._bench.rig.flow.set_flow(self._bench.sampling.purge_flow_cm3_min)
            else:
                attempt.unmeasured += ("purge",)
        if attempt.purge and not attempt.purge.complete:
            line.measure(attempt.purge)
        elif line.has_readings(attempt) and line.readiness.look():
            line.ambient.read_before()
            line.commit_intent(attempt)
            self.inject()
        return LOOK_S

    def _purge_order(self) -> Phrase:
        source = self.attempt.source
        if self._bench.rig.flow:
            return phrase(
                "With the valve at load, open {gas} to 25 cm³/min or more", gas=source.name
            )
        return phrase(
            "With the valve at load, purge with {volume:.0f} cm³ of {gas} at 25 cm³/min or more",
            volume=required_cm3(self._bench.sampling, source),
            gas=source.name,
        )

    def _while_injecting(self) -> float:
        line, attempt, rig = self._line, self.attempt, self._bench.rig
        if "gc" in rig.manual:
            text = phrase("Stop the flow, inject within 2 s, start the GC, and confirm at once")
        elif self._bench.gc.injects:
            text = phrase("Stop the flow and confirm within 2 s: the GC then injects")
        else:
            text = phrase(
                "Stop the flow, inject within 2 s, and confirm at once: the GC then starts"
            )
        if line.prompter.ask("inject", attempt.source, text) is None:
            return LOOK_S / 5
        attempt.unmeasured += ("stop-flow",)
        if "gc" not in rig.manual and (late_s := line.prompter.delay_s) > _LONGEST_DELAY_S:
            text = phrase(
                "The confirmation reached the runner {seconds:.1f} s late", seconds=late_s
            )
            attempt.spoil(Void(code="stop-flow", text=text))
        line.note_injection(attempt)
        line.start_gc()
        self.hand_over()
        return 0.0
