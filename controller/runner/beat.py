"""Keeps the pulse true, and stores it as often as a screen needs."""

import time
from datetime import timedelta

from controller.estimate import estimate
from controller.runner.bench import Bench
from controller.runner.pulse import Hold
from controller.runner.sequencer import Sequencer
from sequences.decision import Inject, Wait
from sequences.metrology.correction import q_factor
from sequences.planner import least_injections, steps_ahead
from sequences.steps import Monitor

_BUSY_S = 0.5
_CALM_S = 2.0
_SOONEST_S = 0.1


class Beat:
    def __init__(self, bench: Bench, sequencer: Sequencer) -> None:
        self._bench = bench
        self._sequencer = sequencer
        self._stored_at = 0.0
        self._stored: tuple[object, ...] = ()
        self._estimated: tuple[object, ...] = ()

    def tend(self, hold: Hold | None, *, force: bool = False) -> None:
        bench, pulse = self._bench, self._bench.pulse
        pulse.hold = hold
        prompt = pulse.prompt and (pulse.prompt.number, pulse.prompt.complaint)
        shown = (pulse.sampling, pulse.analysis, hold, pulse.stopping, prompt, pulse.speed)
        every_s = _BUSY_S if pulse.shutoff_open or pulse.speed != 1 else _CALM_S
        waited_s = time.perf_counter() - self._stored_at
        if force or waited_s >= (every_s if shown == self._stored else _SOONEST_S):
            self._stored_at, self._stored = time.perf_counter(), shown
            self._refresh()
            bench.recorder.pulse(bench.journal.run.id, pulse.model_dump(mode="json"))

    def _refresh(self) -> None:
        bench, sequencer, pulse = self._bench, self._sequencer, self._bench.pulse
        wanted, analysis = sequencer.wanted, sequencer.analysis
        pulse.at, pulse.run_s = bench.now(), bench.gc.run_s
        pulse.step = sequencer.course.place.current
        pulse.waiting_until = wanted.until if isinstance(wanted, Wait) else None
        if isinstance(wanted, Inject):
            pulse.injection, pulse.at_most = wanted.number, wanted.at_most
            pulse.verdicts = wanted.verdicts
        else:
            pulse.injection, pulse.at_most, pulse.verdicts = None, None, ()
        pulse.analysed_gas = analysis.attempt.source.name if sequencer.analysing else None
        pulse.analysed_s = analysis.elapsed_s if sequencer.analysing else 0.0
        if (dose := analysis.dose) and not dose.spoiled:
            pulse.pressure_kpa, pulse.temperature_c = dose.pressure_kpa, dose.temperature_c
            correction = bench.station.setup.method.correction
            pulse.q = q_factor(correction, dose.pressure_kpa, dose.temperature_c)
        moment = (pulse.step, wanted, sequencer.analysing, pulse.hold, pulse.prompt)
        if moment != self._estimated:
            self._estimated = moment
            self._estimate_end()

    def _estimate_end(self) -> None:
        bench, sequencer, pulse = self._bench, self._sequencer, self._bench.pulse
        course, start = sequencer.course, bench.now()
        pulse.expected_end = None
        if pulse.hold or pulse.prompt or pulse.step is None:
            return
        steps, done = steps_ahead(course.plan, course.place.cursor), 0
        if pulse.waiting_until:
            start = pulse.waiting_until
        elif not isinstance(current := course.current.step, Monitor):
            # A repeat is at least one injection more than are done.
            least = len(least_injections(current, course.setup))
            steps = [current, *steps]
            done = min(len(course.current.injections), least - 1) + sequencer.analysing
        if sequencer.analysing:
            start += timedelta(seconds=max(0.0, pulse.run_s - pulse.analysed_s))
        cycle_s = sequencer.line.readiness.cycle_s
        ahead = estimate(bench.station, steps, start, done=done, cycle_s=cycle_s)
        if not ahead.open_ended:
            pulse.expected_end = start + timedelta(seconds=ahead.duration_s)
