"""What the automatic and the manual sampling machines have in common."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from statemachine import State

from controller.estimate import required_cm3
from controller.runner.ambient import Ambient
from controller.runner.bench import Bench, Spoiled
from controller.runner.prompts import Prompter
from controller.runner.purge import LEAST_FLOW_CM3_MIN, Purge
from controller.runner.readiness import Readiness
from db.views import Intent, Void
from instruments.errors import DeviceError
from sequences.decision import Source
from sequences.metrology.correction import Reading
from sequences.phrase import Phrase, phrase

LOOK_S = 0.5
_TRACE_POINTS = 240


@dataclass
class Attempt:
    """One try at an injection."""

    source: Source
    cleared: bool = False
    """The analysis before it is collected, and the rules do want this gas."""
    held_out: bool = False
    """A purge has been held for the GC once; the next waits until it is ready."""
    purge: Purge | None = None
    intent: Intent | None = None
    typed: dict[Reading, float] = field(default_factory=dict)
    unmeasured: tuple[str, ...] = ()

    injected: float | None = None
    """On the monotonic clock. Once set, the GC's run must be seen through."""
    injected_at: datetime | None = None
    pc_time: datetime | None = None
    """The same moment by the PC's own clock, which the GC's software stamps its export with."""
    stop_flow_s: float | None = None
    lateness_s: float | None = None
    spoiled: Void | None = None

    def spoil(self, void: Void) -> None:
        self.spoiled = self.spoiled or void


class Intents(Protocol):
    def __call__(self, attempt: Attempt, *, marked: bool) -> Intent:
        """Journal the intent to inject; `marked` notes the GC's exports so far."""


@dataclass
class Line:
    """The gas path up to the loop, and the operator who may stand in for parts of it."""

    bench: Bench
    readiness: Readiness
    ambient: Ambient
    prompter: Prompter
    intend: Intents
    connected: str | None = None
    """The gas that the operator last connected, on a station with no selector."""

    def announce(self, machine: str, state: State, attempt: Attempt) -> None:
        """Journal a transition, with what a resumed run must know of the injection."""
        setattr(self.bench.pulse, machine, state.id)
        serial = attempt.intent.serial if attempt.intent else None
        where: dict[str, Any] = {"machine": machine, "state": state.id, "serial": serial}
        if attempt.spoiled:
            where["spoiled"] = attempt.spoiled.model_dump()
        text = Phrase(template=state.name)
        self.bench.journal.event("transition", text, gas=attempt.source.name, **where)

    def begin_purge(self, attempt: Attempt) -> Purge:
        bench = self.bench
        attempt.purge = Purge(required_cm3(bench.sampling, attempt.source), bench.monotonic())
        bench.pulse.flow_trace = []
        bench.pulse.purged_volumes = 0.0
        bench.pulse.required_volumes = bench.sampling.purge_volumes
        return attempt.purge

    def measure(self, purge: Purge) -> None:
        """Take one flow reading; raises `Spoiled` if the flow has been too low for too long."""
        bench, pulse = self.bench, self.bench.pulse
        assert bench.rig.flow is not None
        with bench.watch.within(3):
            flow_cm3_min = bench.rig.flow.flow_cm3_min()
        now = bench.monotonic()
        purge.add(now, flow_cm3_min)
        pulse.flow_cm3_min = flow_cm3_min
        pulse.purged_volumes = purge.counted_cm3 / purge.required_cm3 * pulse.required_volumes
        pulse.flow_trace.append((round(now - purge.began, 2), flow_cm3_min))
        del pulse.flow_trace[:-_TRACE_POINTS]
        limit_s = bench.sampling.low_flow_s
        overdue = not purge.complete and now - purge.began > purge.longest_s + limit_s
        if overdue or purge.low_for_s(now) > limit_s:
            text = phrase(
                "The flow was {flow:.1f} cm³/min, and a purge needs {least:.0f}",
                flow=max(0.0, flow_cm3_min),
                least=LEAST_FLOW_CM3_MIN,
            )
            raise Spoiled("low-flow", text)

    def is_connected(self, attempt: Attempt) -> bool:
        """With no selector, have the operator connect the gas first."""
        source = attempt.source
        if self.bench.rig.selector or self.connected == source.name:
            return True
        text = phrase("Connect {gas} and flush its regulator two or three times", gas=source.name)
        if self.prompter.ask("connect", source, text) is None:
            return False
        self.connected = source.name
        return True

    def has_readings(self, attempt: Attempt) -> bool:
        """With no barometer or thermometer, have the operator type what q needs."""
        wanted = self.ambient.to_type
        if attempt.typed or not wanted:
            return True
        text = phrase("Read the instruments and type their values")
        attempt.typed = self.prompter.ask("readings", attempt.source, text, wanted) or {}
        attempt.unmeasured += tuple(name.partition("_")[0] for name in attempt.typed)
        return bool(attempt.typed)

    def commit_intent(self, attempt: Attempt) -> None:
        attempt.intent = self.intend(attempt, marked=True)
        if not self.bench.recorder.settled:
            raise Spoiled("not-injected", phrase("The intent to inject could not be stored"))

    def note_injection(self, attempt: Attempt) -> None:
        attempt.injected, attempt.injected_at = self.bench.monotonic(), self.bench.now()
        attempt.pc_time = self.bench.watch.clock.now()

    def start_gc(self) -> None:
        """Once. After an error it may have started all the same: its ready signal will tell."""
        try:
            with self.bench.watch.within(0.4 if self.bench.rig.injector else 5):
                self.bench.gc.start()
        except DeviceError as error:
            self.bench.note_error(error)


class Clocked:
    """Mixed into a machine whose states each have a `_while_<state>` and a deadline."""

    current_state_value: Any
    _entered = 0.0

    def tick(self) -> float:
        """Do what the present state needs, and give the seconds until it needs more."""
        tend = getattr(self, f"_while_{self.current_state_value}", None)
        return math.inf if tend is None else float(tend())
