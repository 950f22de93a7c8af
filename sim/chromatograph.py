"""The GC: ready, analysing, cooling down. Its software is told of each finished analysis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from sim.bench import Bench
from sim.clock import LabClock
from sim.detector import Detector
from sim.faults import Faults
from sim.gaspath import GasPath
from sim.record import Record, TrueInjection, TruePeak
from sim.valves import InjectionValve

EXPORT_AFTER_S = 1.0
_START_WITHIN_S = 10.0  # of the injection; later, the peaks have left their places


@dataclass(frozen=True, slots=True)
class Analysis:
    started_at: datetime
    """By the PC's clock, in the lab's zone."""
    channels: tuple[str, ...]
    peaks: tuple[TruePeak, ...]
    injection: TrueInjection | None = None
    annotations: Mapping[str, object] = field(default_factory=dict)
    """What came with the order to start."""

    def on(self, channel: str) -> list[TruePeak]:
        found = (peak for peak in self.peaks if peak.channel == channel)
        return sorted(found, key=lambda peak: peak.retention_s)


class Chromatograph:
    def __init__(
        self,
        bench: Bench,
        detector: Detector,
        path: GasPath,
        clock: LabClock,
        faults: Faults,
        record: Record,
    ) -> None:
        self._bench, self._detector, self._path = bench, detector, path
        self._clock, self._faults, self._record = clock, faults, record
        self.own_valve: InjectionValve | None = None
        self.on_analysis: Callable[[Analysis], None] = lambda analysis: None
        self._started_s: float | None = None
        self._loaded: TrueInjection | None = None

    @property
    def phase(self) -> Literal["ready", "analysing", "cooling", "preparing"]:
        if self._started_s is not None:
            elapsed_s = self._clock.monotonic() - self._started_s
            if elapsed_s < self._bench.cycle_s:
                return "analysing" if elapsed_s < self._bench.run_s else "cooling"
        held_up = self._faults.strikes("gc-never-ready") or self._faults.strikes("gc-late")
        return "preparing" if held_up else "ready"

    def receive(self, injection: TrueInjection) -> None:
        """The valve has put a dose on the column."""
        if self._started_s is not None:
            idle_s = injection.at_s - self._started_s - self._bench.cycle_s
            injection.gc_idle_s = max(0.0, idle_s)
            if idle_s < 0:
                self._path.violation("injection-while-busy", f"injection {injection.number}")
        self._loaded = injection

    def start(self, annotations: Mapping[str, object] | None = None) -> None:
        self._record.gc_starts += 1
        phase = self.phase
        obeys = phase == "ready" and not self._faults.strikes("gc-ignores-start")
        if obeys and (valve := self.own_valve):
            valve.move(inject=True)
            self._clock.after(min(30, self._bench.run_s / 2), lambda: valve.move(inject=False))
        injection = self._loaded
        if injection and self._clock.monotonic() - injection.at_s <= _START_WITHIN_S:
            injection.gc_starts += 1
        else:
            injection = None
        if phase in ("analysing", "cooling"):
            self._path.violation("start-while-busy")
        elif obeys:
            fresh = injection if injection and not injection.peaks else None
            self._analyse(fresh, annotations or {})

    def _analyse(self, injection: TrueInjection | None, annotations: Mapping[str, object]) -> None:
        self._started_s = self._clock.monotonic()
        if injection:
            injection.peaks = self._integrate(injection)
        elif not self.own_valve:
            self._path.violation("start-without-injection")
        started_at = self._clock.now().astimezone(self._bench.zone)
        peaks = injection.peaks if injection else ()
        analysis = Analysis(started_at, self._bench.channels, peaks, injection, annotations)
        self._clock.after(self._bench.run_s + EXPORT_AFTER_S, lambda: self.on_analysis(analysis))

    def _integrate(self, injection: TrueInjection) -> tuple[TruePeak, ...]:
        peaks = self._detector.peaks(injection)
        others = [peak for peak in peaks if peak.component != "methane"]
        if others and self._faults.strikes("peak-lost"):
            lost = max(others, key=lambda peak: injection.dose[peak.component])
            return tuple(peak for peak in peaks if peak is not lost)
        return peaks
