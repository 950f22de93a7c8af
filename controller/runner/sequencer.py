"""Joins the rules to the two state machines: which gas next, when, and what a failure costs."""

import math
from dataclasses import replace

from controller.course import Course
from controller.runner.ambient import Ambient
from controller.runner.analysis import CUT_SHORT, Analysed, AnalysisMachine
from controller.runner.bench import Bench, Halt, Patience, Spoiled
from controller.runner.inspection import is_by_hand
from controller.runner.line import Attempt, Line
from controller.runner.manual import ManualMachine
from controller.runner.prompts import Prompter
from controller.runner.readiness import Readiness
from controller.runner.safety import Safety, close_gas, make_safe
from controller.runner.sampling import SamplingMachine
from db.views import Collection, InjectionView, Intent, Void
from instruments.errors import DeviceError
from sequences.decision import Inject, Source, Wait
from sequences.phrase import phrase

_VOIDS_THAT_HALT = 3
_LOW_FLOWS_THAT_END_A_STEP = 2
_NO_FAULT_OF_THE_RIG = ("interrupted", "not-injected", "export-unproven")
_PAUSE_AFTER_ERROR_S = 5.0
_HOUR_S = 3600


class Sequencer:
    def __init__(self, bench: Bench, course: Course, last_serial: int) -> None:
        self._bench = bench
        self.course = course
        self.line = Line(bench, Readiness(bench), Ambient(bench), Prompter(bench), self._intend)
        machine = ManualMachine if is_by_hand(bench.rig) else SamplingMachine
        self.sampling = machine(self.line)
        self.analysis = AnalysisMachine(self.line)
        self.wanted: Inject | Wait | None = None
        self.finished = False
        self.secured = True
        self._serial = last_serial
        self._ahead: Source | None = None
        self._voids = self._low_flows = 0
        self._next_try = 0.0
        self._trying = Patience(bench)
        self._securing = Patience(bench)

    @property
    def analysing(self) -> bool:
        return bool(self.analysis.current_state_value != "idle")

    @property
    def _attempt(self) -> Attempt | None:
        return None if self.sampling.current_state_value == "safe" else self.sampling.attempt

    def tick(self, *, held: bool) -> float:
        """Do what is due, opening no gas if `held`; gives the seconds until more is due."""
        due_s = self._tend_analysis()
        if not self.analysing:
            due_s = min(due_s, self._consult_rules())
        source = None if held else self._next_source()
        if self._attempt and self._attempt.source != source:
            self.cancel()
        if self.analysing or source:
            needed = source is not None and not self.analysing
            due_s = min(due_s, self.line.readiness.tend(needed=needed))
        if (early_s := self._next_try - self._bench.monotonic()) > 0:
            return min(due_s, early_s)
        if not self.secured:
            self._secure()
            return 0.0
        return min(due_s, self._tend_sampling(source)) if source else due_s

    def cancel(self) -> None:
        """End a purge that is under way, through the safe state."""
        if attempt := self._attempt:
            self._end_attempt(
                attempt, Void(code="not-injected", text=phrase("It was not injected"))
            )

    def note_gap(self, *, confirm: bool = False) -> None:
        """No window of injections may span this moment. With `confirm`, wait for an operator."""
        unconfirmed = confirm or self.course.place.unconfirmed
        self.course.move(gap_after=self._serial, unconfirmed=unconfirmed)

    def reconsider(self) -> None:
        """Ask the rules again: time has passed, and a calibration may have lapsed."""
        if not self.analysing:
            self.wanted = None

    def skip(self) -> None:
        self.cancel()
        self.course.give_up("skipped", "operator-skipped", phrase("The operator skipped it"))
        self.wanted = None

    def make_safe_now(self) -> Safety:
        """Gas off and valve at load before anything is written, whatever that spoils."""
        self.analysis.cut_short()
        safety = self._make_safe()
        if attempt := self._attempt:
            with self._bench.recorder.quiet():
                self._leave(attempt, CUT_SHORT if attempt.intent else None)
        return safety

    def _consult_rules(self) -> float:
        if not isinstance(self.wanted, Inject):
            self.wanted = self.course.advance()
            self.finished = self.wanted is None
        if isinstance(self.wanted, Wait):
            return (self.wanted.until - self._bench.now()).total_seconds()
        return math.inf

    def _next_source(self) -> Source | None:
        if not self.analysing:
            return self.wanted.source if isinstance(self.wanted, Inject) else None
        at_load = self.analysis.current_state_value in ("acquiring", "collecting")
        return self._ahead if at_load and not self.analysis.attempt.spoiled else None

    def _tend_sampling(self, source: Source) -> float:
        if self._attempt is None:
            self.sampling.attempt = Attempt(source)
            self.sampling.begin()
        attempt = self.sampling.attempt
        attempt.cleared = not self.analysing
        try:
            due_s = self.sampling.tick()
        except Spoiled as spoiled:
            self._end_attempt(attempt, spoiled.void)
            return 0.0
        except DeviceError as error:
            text = phrase("Device error: {error}", error=str(error))
            self._end_attempt(attempt, Void(code="device", text=text) if attempt.intent else None)
            self._next_try = self._bench.monotonic() + _PAUSE_AFTER_ERROR_S
            self._trying.failed(error)
            return 0.0
        if attempt.injected is not None:
            self._hand_over(attempt)
        return due_s

    def _hand_over(self, attempt: Attempt) -> None:
        bench = self._bench
        with bench.recorder.quiet():
            self.analysis.attempt = attempt
            self.analysis.take_over()
        self.analysis.tick()
        self.secured = close_gas(bench.rig, bench.watch).confirmed
        self._trying.worked()
        self._low_flows = 0
        assert isinstance(self.wanted, Inject)
        self._ahead = self.course.certain_after(self.wanted)

    def _end_attempt(self, attempt: Attempt, void: Void | None) -> None:
        if self.sampling.current_state_value != "waiting" or attempt.purge:
            self._make_safe()
        self._leave(attempt, void)
        self._ahead = None
        self.reconsider()
        if void and attempt.intent:
            self._count(void, attempt.source.name)

    def _leave(self, attempt: Attempt, void: Void | None) -> None:
        """Store a try that ended before the valve was switched, if it was the step's own."""
        self.line.prompter.withdraw()
        self.sampling.make_safe()
        if attempt.injected is not None or void is None:
            return
        with self._bench.journal.together():
            if attempt.intent is None and attempt.cleared and void.code != "not-injected":
                attempt.intent = self._intend(attempt, marked=False)
            if attempt.intent:
                self._store(attempt.intent, Collection(self._bench.now(), void))

    def _make_safe(self) -> Safety:
        bench, pulse = self._bench, self._bench.pulse
        safety = make_safe(bench.rig, bench.watch)
        self.secured = safety.confirmed
        pulse.shutoff_open = pulse.shutoff_open and "shutoff" in safety.faults
        pulse.flow_cm3_min = safety.flow_cm3_min
        if "injector" not in safety.faults:
            pulse.valve = "load"
        if not safety.gas_is_off:
            text = phrase("The gas may still be flowing: {error}", error=str(safety))
            bench.alarm("gas-not-off", text, once=True)
        return safety

    def _secure(self) -> None:
        """Try again to have the safe state confirmed; no gas is opened until it is."""
        bench = self._bench
        transferring = self.analysis.current_state_value == "transferring"
        safety = close_gas(bench.rig, bench.watch) if transferring else self._make_safe()
        self.secured = safety.confirmed
        if self.secured:
            self._securing.worked()
        else:
            self._next_try = bench.monotonic() + _PAUSE_AFTER_ERROR_S
            role, said = next(iter(safety.faults.items()))
            self._securing.failed(DeviceError(role, said.removeprefix(f"{role}: ")))

    def _intend(self, attempt: Attempt, *, marked: bool) -> Intent:
        bench, place, purge = self._bench, self.course.place, attempt.purge
        mark = None
        if marked:
            with bench.watch.within(5):
                mark = dict(bench.gc.mark(place.unclaimed))
        self._serial += 1
        source = attempt.source
        intent = Intent(
            self._serial, self.course.current.number, source.name, bench.now(), source.position
        )
        intent = replace(intent, after_gap=self._is_after_gap(), mark=mark)
        if purge:
            intent = replace(
                intent,
                purge_cm3=purge.counted_cm3,
                required_cm3=purge.required_cm3,
                flow_cm3_min=purge.flow_cm3_min,
            )
        bench.journal.intend(intent)
        return intent

    def _is_after_gap(self) -> bool:
        """A gap was noticed, or the step's last injection is so old that there was one."""
        bench, counted = self._bench, self.course.current.injections
        if self.course.place.gap_after is not None:
            return True
        at = counted[-1].injected_at if counted else None
        longest_s = max(bench.station.running.long_gap_s, _HOUR_S) + self.line.readiness.cycle_s
        return at is not None and (bench.now() - at).total_seconds() > longest_s

    def _tend_analysis(self) -> float:
        due_s = self.analysis.tick()
        if analysed := self.analysis.analysed:
            self.analysis.analysed = None
            self._take(analysed)
            return 0.0
        return due_s

    def _take(self, analysed: Analysed) -> None:
        intent, collection, course = analysed.intent, analysed.collection, self.course
        with self._bench.journal.together():
            self._store(intent, collection, analysed.bodies)
            gap_after = course.place.gap_after
            gap_passed = collection.void is None and intent.serial > (gap_after or 0)
            course.move(
                unclaimed=intent.mark if analysed.export_owed else None,
                gap_after=None if gap_passed else gap_after,
            )
            self.analysis.finish()
        self.wanted = None
        if collection.void:
            self._count(collection.void, intent.gas)
        else:
            self._voids = 0
            view = InjectionView(course.journal.run.id, intent, analysed.dose, collection)
            course.current.injections.append(view.for_rules())

    def _store(
        self, intent: Intent, collection: Collection, bodies: tuple[bytes, ...] = ()
    ) -> None:
        journal = self._bench.journal
        journal.collect(intent.serial, collection, bodies)
        if void := collection.void:
            text = phrase("An injection of {gas} is void: {cause}", gas=intent.gas, cause=void.text)
            journal.event("void", text, serial=intent.serial, code=void.code)
        else:
            number = len(self.course.current.injections) + 1
            text = phrase("Injection {number} of {gas} collected", number=number, gas=intent.gas)
            journal.event("injection", text, serial=intent.serial)

    def _count(self, void: Void, gas: str) -> None:
        if void.code == "simulated-export":
            raise Halt(void.code, void.text)
        if void.code == "flow-not-stopped":
            self._bench.alarm(void.code, void.text, once=True)
        if void.code == "export-unproven":
            # If the GC is a whole cycle behind, its next export must come while none is awaited.
            quiet_s = self.line.readiness.cycle_s + self._bench.gc.export_timeout_s
            self._next_try = self._bench.monotonic() + quiet_s
        if void.code == "low-flow":
            self._low_flows += 1
            if self._low_flows == _LOW_FLOWS_THAT_END_A_STEP:
                self._low_flows = 0
                reason = phrase("{gas} ran out. {cause}", gas=gas, cause=void.text)
                self.course.give_up("incomplete", "gas-ran-out", reason)
        elif void.code not in _NO_FAULT_OF_THE_RIG:
            self._voids += 1
            if self._voids == _VOIDS_THAT_HALT:
                text = phrase(
                    "Three injections in a row were void. The last: {cause}", cause=void.text
                )
                raise Halt("three-voids", text)
