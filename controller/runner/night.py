"""The runner's loop: it tends the sequencer, the operator and the alarms until the run ends."""

import logging
import time
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from datetime import time as time_of_day

from controller.course import OpenStep
from controller.runner import desk
from controller.runner.aftercare import Aftercare
from controller.runner.beat import Beat
from controller.runner.bench import Bench, Halt
from controller.runner.desk import Desk
from controller.runner.detector import DetectorGuard
from controller.runner.notifier import Notifier
from controller.runner.outage import Outage
from controller.runner.pulse import Hold
from controller.runner.sequencer import Sequencer
from controller.runner.signals import ABORT
from controller.runner.summary import summarise
from controller.runner.world import World
from instruments.watch import Interrupted
from sequences.outcome import Outcome
from sequences.phrase import Phrase, phrase
from sequences.steps import name_of

_MORNING = time_of_day(7)
_FREEZE_S = 600
LONG_GAP = phrase(
    "The run stood still for a long time. No gas is opened until an operator has looked at the rig "
    "and resumes it"
)
_log = logging.getLogger(__name__)


@dataclass
class Night:
    bench: Bench
    world: World
    sequencer: Sequencer
    desk: Desk
    detector: DetectorGuard
    aftercare: Aftercare
    notifier: Notifier
    beat: Beat
    outage: Outage
    _held_since: float | None = None
    _looped_at: float | None = None
    _summed_up_at: datetime = field(init=False)
    _emptied: set[str] = field(default_factory=set)

    def run(self) -> None:
        """However it ends, the rig is made safe first and the ending is journalled second."""
        self.sequencer.course.on_decided = self._on_decided
        self._summed_up_at = self.bench.now()
        try:
            self._loop()
        except Interrupted as interrupted:
            reason = str(interrupted)
            if reason == ABORT:
                self._halt("aborted", phrase("Aborted by the operator"), alarm=False)
            else:
                self._halt("signal", phrase("Halted by the signal {signal}", signal=reason))
        except Halt as halt:
            self._halt(halt.code, halt.text, alarm=halt.code != "stopped")
        except Exception as error:
            text = phrase("Halted by an error in gcpilot; see the log: {error}", error=repr(error))
            self._halt("internal-error", text)
            _log.exception("halted")
        else:
            self._complete()
        self.bench.rig.close()

    def tell(self) -> None:
        """After `run`: the last alarms and the summary."""
        self._send_alarms()
        self.beat.tend(None, force=True)
        self._sum_up()
        self.notifier.await_delivery()
        self._send_alarms()

    def _loop(self) -> None:
        bench, sequencer = self.bench, self.sequencer
        while not self._is_over():
            bench.watch.check()
            due_s = self.detector.tend()
            bench.recorder.retry()
            self.desk.tend()
            self._notice_clock_steps()
            self._notice_freeze()
            hold = self._hold()
            due_s = min(
                due_s, sequencer.tick(held=bool(hold or self.desk.stopping or self.desk.skipping))
            )
            if self.desk.stopping and not (sequencer.analysing or sequencer.finished) and due_s > 0:
                raise Halt("stopped", phrase("Stopped by the operator"))
            self.aftercare.tend()
            self._send_alarms()
            self._sum_up_if_morning()
            bench.pulse.stopping, bench.pulse.speed = self.desk.stopping, self.world.speed
            self.beat.tend(hold or (None if sequencer.secured else "device"))
            self._sleep(due_s, hold)

    def _is_over(self) -> bool:
        """A run is complete only once all is stored and the safe state is confirmed."""
        sequencer = self.sequencer
        done = sequencer.finished and sequencer.secured and self.bench.recorder.settled
        return done and sequencer.make_safe_now().confirmed

    def _sleep(self, due_s: float, hold: Hold | None) -> None:
        watch = self.bench.watch
        if self.world.speed is None and hold in ("paused", "confirm", "gas-detected"):
            # Virtual time would race for years while a person thinks.
            time.sleep(0.02)
        longest_s = desk.LOOK_S * 8 if hold == "database" else max(desk.LOOK_S, watch.clock.slice_s)
        if hold or not (self.sequencer.finished and self.sequencer.secured):
            watch.sleep(max(1e-3, min(due_s, longest_s)))

    def _hold(self) -> Hold | None:
        reasons: dict[Hold, bool] = {
            "gas-detected": self.detector.holding,
            "database": self.outage.holds(progressed=self.sequencer.analysing),
            "confirm": self.sequencer.course.place.unconfirmed,
            "paused": self.sequencer.course.place.paused,
        }
        hold = next((reason for reason, holds in reasons.items() if holds), None)
        now = self.bench.monotonic()
        if hold and self._held_since is None:
            self._held_since = now
        elif not hold and self._held_since is not None:
            if now - self._held_since > self.bench.station.running.long_gap_s:
                self.sequencer.note_gap()
            self.sequencer.reconsider()
            self._held_since = None
        return hold

    def _notice_freeze(self) -> None:
        """A PC that slept, or a process that was suspended, has had a gap like any other."""
        now, before = self.bench.monotonic(), self._looped_at
        self._looped_at = now
        if before is not None and now - before > max(
            self.bench.station.running.long_gap_s, _FREEZE_S
        ):
            self.sequencer.cancel()
            self.sequencer.note_gap(confirm=True)
            self.bench.alarm("long-gap", LONG_GAP)

    def _notice_clock_steps(self) -> None:
        bench = self.bench
        while bench.calendar.steps_s:
            step_s = bench.calendar.steps_s.pop(0)
            text = phrase("The PC's clock stepped by {seconds:+.0f} s", seconds=step_s)
            bench.alarm("clock-step", text)
            if step_s > bench.station.running.long_gap_s:
                # The PC may have slept.
                self.sequencer.note_gap()

    def _on_decided(self, step: OpenStep, outcome: Outcome) -> None:
        self.aftercare.due.append(step.number)
        name = name_of(step.step)
        if outcome.status == "incomplete":
            # A monitor meets the same empty stream on every round.
            if name in self._emptied:
                return
            self._emptied.add(name)
        elif outcome.status != "rejected":
            self._emptied.discard(name)
            return
        reason = outcome.reason or phrase("No reason was recorded")
        text = phrase(
            "Step {number}, {name}: {reason}", number=step.number, name=name, reason=reason
        )
        self.bench.alarm(f"{step.step.do}-{outcome.status}", text)

    def _halt(self, code: str, text: Phrase, *, alarm: bool = True) -> None:
        bench = self.bench
        with bench.recorder.quiet():
            self._end_safely()
            bench.journal.set_status("halted", text, cause=code)
            if alarm:
                bench.alarm(code, text)
        bench.recorder.retry()
        self.aftercare.tend(patience_s=1)

    def _complete(self) -> None:
        self._note_safe()
        self.aftercare.tend(patience_s=60)
        self.bench.journal.set_status("completed", phrase("The run is complete"))

    def _end_safely(self) -> None:
        safety = self.sequencer.make_safe_now()
        if not safety.confirmed:
            text = phrase("The safe state is not confirmed: {error}", error=str(safety))
            self.bench.alarm("not-safe", text)
        else:
            self._note_safe()

    def _note_safe(self) -> None:
        if self.bench.rig.shutoff:
            self.bench.journal.event("safe", phrase("Gas off, valve at load"))
        else:
            self.bench.journal.event(
                "safe", phrase("Close the gas by hand, and set the valve to load")
            )

    def _send_alarms(self) -> None:
        bench = self.bench
        while bench.alarms:
            self.notifier.alarm(bench.alarms.pop(0)[1])
        while self.notifier.undelivered:
            number = self.notifier.undelivered.popleft()
            text = phrase("A notification to address {number} was not delivered", number=number)
            bench.journal.event("notification", text)

    def _sum_up_if_morning(self) -> None:
        station = self.bench.station
        last = self._summed_up_at.astimezone(station.zone)
        morning = datetime.combine(last.date(), _MORNING, station.zone)
        if morning <= last:
            morning += timedelta(days=1)
        if self.bench.now() >= morning and self.sequencer.sampling.current_state_value == "safe":
            self._sum_up()

    def _sum_up(self) -> None:
        bench, notify = self.bench, self.bench.station.notify
        since, self._summed_up_at = self._summed_up_at, bench.now()
        if notify.urls and notify.summary:
            lines = bench.recorder.read(
                lambda connection: summarise(connection, bench.journal.run, since)
            )
            if lines:
                self.notifier.send(phrase("Summary"), lines)
