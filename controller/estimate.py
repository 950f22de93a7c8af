"""How long steps take, and how much gas, if none needs a repeat."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from controller.settings.station import Job, Sampling, Station
from sequences.decide import decide
from sequences.decision import Situation, Source, Wait
from sequences.outcome import StepRef
from sequences.planner import least_injections
from sequences.standing import Standing
from sequences.steps import Monitor, Step, WaitFor

LEAD_S = 2.5
"""Selecting a gas and bringing its flow up."""
_FLOW_BEYOND_PURGE_S = 1.0
_EXPORT_S = 2.0


@dataclass
class Estimate:
    duration_s: float = 0.0
    injections: int = 0
    gas_cm3: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    open_ended: bool = False
    """A `monitor` step runs until it is stopped."""


def required_cm3(sampling: Sampling, source: Source) -> float:
    """Part 7, 9.5.1: at least 20 volumes of all loops and feed lines."""
    lines_cm3 = sampling.lines_cm3 if source.lines_cm3 is None else source.lines_cm3
    return sampling.purge_volumes * (sampling.loop_cm3 + lines_cm3)


def purge_s(sampling: Sampling, source: Source) -> float:
    return required_cm3(sampling, source) / sampling.purge_flow_cm3_min * 60


def estimate_job(job: Job, start: datetime) -> Estimate:
    return estimate(job.station, job.plan.steps * job.plan.repeat, start)


def estimate(
    station: Station,
    steps: Iterable[Step],
    start: datetime,
    *,
    done: int = 0,
    cycle_s: float | None = None,
) -> Estimate:
    """`done` injections of the first step are behind us; `cycle_s` is the GC's, as measured."""
    gc = station.devices["gc"]
    run_s = float(gc["run_s"])
    night = _Night(station, run_s, cycle_s or float(gc.get("cycle_s") or run_s))
    for step in steps:
        if isinstance(step, WaitFor):
            at = start + timedelta(seconds=night.total.duration_s)
            night.total.duration_s += _waits_s(station, step, at)
        elif isinstance(step, Monitor):
            night.monitor(step)
        else:
            for index, source in enumerate(least_injections(step, station.setup)[done:]):
                night.inject(source, certain=index > 0)
        done = 0
    return night.total


def _waits_s(station: Station, step: WaitFor, at: datetime) -> float:
    situation = Situation(station.setup, Standing(), StepRef(run=0, step=0), at, at, station.zone)
    answer = decide(step, (), situation)
    return (answer.until - at).total_seconds() if isinstance(answer, Wait) else 0.0


@dataclass
class _Night:
    station: Station
    run_s: float
    cycle_s: float
    total: Estimate = field(default_factory=Estimate)

    def inject(self, source: Source, *, certain: bool, times: int = 1) -> None:
        sampling = self.station.sampling
        assert sampling is not None
        flowing_s = purge_s(sampling, source) + _FLOW_BEYOND_PURGE_S
        self.total.injections += times
        self.total.gas_cm3[source.name] += times * flowing_s / 60 * sampling.purge_flow_cm3_min
        self.total.duration_s += times * self._takes_s(source, certain)

    def monitor(self, step: Monitor) -> None:
        if step.duration is None:
            self.total.open_ended = True
            return
        left_s = step.duration.total_seconds()
        if step.gas:
            gas = Source(step.gas, lines_cm3=self.station.setup.gases[step.gas].lines_cm3)
            times = 3 * (int(left_s // 86400) + 1)
            self.inject(gas, certain=True, times=times)
            left_s -= times * self._takes_s(gas, True)
        streams = [Source(one.sample, lines_cm3=one.lines_cm3) for one in step.streams]
        rounds = max(1, round(left_s / sum(self._takes_s(one, True) for one in streams)))
        for source in streams:
            self.inject(source, certain=True, times=rounds)

    def _takes_s(self, source: Source, certain: bool) -> float:
        """From one export to the next."""
        sampling = self.station.sampling
        assert sampling is not None
        purging_s = LEAD_S + purge_s(sampling, source)
        analysing_s = self.run_s + _EXPORT_S
        if not sampling.purge_ahead:
            return max(self.cycle_s, analysing_s) + purging_s + sampling.stop_flow_s
        busy_s = sampling.inject_s if certain else analysing_s
        return max(self.cycle_s, analysing_s, busy_s + purging_s) + sampling.stop_flow_s
