"""The state machine of the GC's side: transfer the sample, acquire, collect this run's peaks."""

from dataclasses import dataclass

from statemachine import State, StateMachine

from controller.replay import assigned
from controller.runner.bench import Patience
from controller.runner.line import LOOK_S, Attempt, Clocked, Line
from controller.runner.readiness import START_SEEN_WITHIN_S
from controller.storage import stored_peaks
from db.documents import digest_of
from db.views import Collection, Dose, Intent, Void
from instruments.errors import DeviceError, ExportFault
from instruments.exports.peaks import Export
from instruments.roles import Claim
from sequences.phrase import N_, phrase

_EARLY_LOOKS = 20


@dataclass(frozen=True)
class Analysed:
    intent: Intent
    dose: Dose
    collection: Collection
    bodies: tuple[bytes, ...] = ()
    export_owed: bool = False


class AnalysisMachine(Clocked, StateMachine):
    """Once the valve was switched, the run is seen through even if it is already void: the column
    must clear, and its export must not be left for the next injection to find."""

    idle = State(N_("GC idle"), initial=True)
    reading = State(N_("Reading pressure and temperature"))
    transferring = State(N_("Valve at inject"))
    acquiring = State(N_("Analysing"))
    collecting = State(N_("Waiting for the export"))

    take_over = idle.to(reading)
    transfer = reading.to(transferring)
    acquire = transferring.to(acquiring)
    restore = idle.to(acquiring)
    collect = acquiring.to(collecting)
    finish = collecting.to(idle)

    attempt: Attempt
    dose: Dose | None = None
    analysed: Analysed | None = None
    """Set on finishing, for the runner to take."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._bench = line.bench
        self._gc = line.bench.gc
        self._valve = Patience(line.bench)
        self._looked = 0.0
        super().__init__()

    @property
    def elapsed_s(self) -> float:
        assert self.attempt.injected is not None
        return self._bench.monotonic() - self.attempt.injected

    def on_transition(self, target: State) -> None:
        self._entered = self._bench.monotonic()
        self._line.announce("analysis", target, self.attempt)

    def on_take_over(self) -> None:
        assert self.attempt.injected is not None
        self._bench.pulse.valve = "inject"
        self._line.readiness.started(self.attempt.injected)

    def _while_reading(self) -> float:
        bench, attempt = self._bench, self.attempt
        assert attempt.intent is not None
        self._line.readiness.look()
        readings = dict(attempt.typed)
        try:
            readings |= self._line.ambient.read_after()
        except DeviceError as error:
            text = phrase("No usable reading: {error}", error=str(error))
            attempt.spoil(Void(code="no-reading", text=text))
        self.dose = Dose(
            attempt.injected_at,
            readings.get("pressure_kpa"),
            readings.get("temperature_c"),
            attempt.stop_flow_s,
            attempt.lateness_s,
            attempt.unmeasured,
            attempt.spoiled,
        )
        with bench.journal.together():
            bench.journal.dose(attempt.intent.serial, self.dose)
            self.transfer()
        return 0.0

    def _while_transferring(self) -> float:
        bench = self._bench
        self._notice_ignored_start()
        if (left_s := bench.sampling.inject_s - self.elapsed_s) > 0:
            return left_s
        if bench.rig.injector:
            try:
                with bench.watch.within(5):
                    bench.rig.injector.load()
            except DeviceError as error:
                self._valve.failed(error)
                return 5.0
            self._valve.worked()
        self.acquire()
        return 0.0

    def cut_short(self) -> None:
        """The valve is being sent to load before its time."""
        if self.current_state_value in ("reading", "transferring") and self._bench.rig.injector:
            self.attempt.spoil(CUT_SHORT)

    def on_enter_acquiring(self) -> None:
        self._bench.pulse.valve = "load"
        self._looked = 0.0

    def _notice_ignored_start(self) -> None:
        readiness = self._line.readiness
        overdue = self.elapsed_s >= min(START_SEEN_WITHIN_S, self._gc.run_s)
        if readiness.tells and readiness.ready and overdue and not readiness.ran:
            self.attempt.spoil(Void(code="start-ignored", text=phrase("The GC ignored its start")))

    def _while_acquiring(self) -> float:
        readiness, run_s = self._line.readiness, self._gc.run_s
        self._notice_ignored_start()
        back_early = readiness.ran and readiness.ready and self.elapsed_s > run_s / 2
        if self.elapsed_s >= run_s or back_early:
            self.collect()
            return 0.0
        if self.elapsed_s >= self._looked + run_s / _EARLY_LOOKS:
            self._looked = self.elapsed_s
            self._claim(finished=False, last_call=False)
        return min(run_s, self._looked + run_s / _EARLY_LOOKS) - self.elapsed_s

    def _while_collecting(self) -> float:
        waited_s = self._bench.monotonic() - self._entered
        self._claim(finished=True, last_call=waited_s >= self._gc.export_timeout_s)
        return 0.0 if self.analysed else LOOK_S / 2 if waited_s < 10 else 2 * LOOK_S

    def _claim(self, *, finished: bool, last_call: bool) -> None:
        bench, attempt = self._bench, self.attempt
        assert attempt.intent is not None
        assert attempt.pc_time is not None
        mark, zone = attempt.intent.mark or {}, bench.station.zone
        claim = Claim(mark, attempt.pc_time, zone, self.elapsed_s, finished, last_call)
        try:
            with bench.watch.within(10):
                export = self._gc.collect(claim)
        except ExportFault as fault:
            # An early fault may yet clear; and the column must, before the next injection.
            if finished:
                self._end_without(fault.code, str(fault))
            return
        except DeviceError as error:
            bench.note_error(error)
            export = None
        if export and finished:
            self._end_with(export)
        elif last_call:
            self._end_without("export-missing", "the GC gave no export")

    def _end_without(self, code: str, message: str) -> None:
        void = Void(code=code, text=phrase("No usable export: {error}", error=message))
        collection = Collection(self._bench.now(), self.attempt.spoiled or void)
        self._end(collection, export_owed=code == "export-missing")

    def _end_with(self, export: Export) -> None:
        bench, table = self._bench, export.table
        void = self.attempt.spoiled
        if table.simulated and not bench.journal.run.simulated:
            void = Void(code="simulated-export", text=phrase("The export is a simulated one"))
        files = tuple((name, digest_of(body)) for name, body in export.files)
        peaks = stored_peaks(table.peaks)
        collection = Collection(bench.now(), void, peaks, table.channels, files=files)
        collection = assigned(collection, bench.station.setup.method)
        self._end(collection, tuple(body for _, body in export.files))

    def _end(
        self, collection: Collection, bodies: tuple[bytes, ...] = (), export_owed: bool = False
    ) -> None:
        assert self.attempt.intent is not None
        assert self.dose is not None
        self.analysed = Analysed(self.attempt.intent, self.dose, collection, bodies, export_owed)


CUT_SHORT = Void(code="interrupted", text=phrase("The injection was interrupted"))
