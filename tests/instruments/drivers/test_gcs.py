"""GCs that are reached over the network."""

import json
from datetime import UTC, datetime

import httpx
import pytest

from instruments.errors import DeviceError, ExportFault
from instruments.roles import Claim
from tests.instruments.scripted import After, frame

MANAGER = "/v1/scm/sessions/system-manager"
CRYSTAL = {
    "driver": "modbus-gc",
    "host": "127.0.0.1",
    "status_register": 5,
    "command_register": 6,
    "exports": ".",
    "run_s": 600,
}


def status(number, value):
    return frame(f"{number:04x} 0000 0006 01 03 0005 0001"), frame(
        f"{number:04x} 0000 0005 01 03 02 {value:04x}"
    )


def test_a_crystal_is_ready_at_status_4_and_starts_on_6(line, rig_of):
    start = frame("0003 0000 0006 01 06 0006 0006")
    line.expect(status(1, 9), status(2, 4), (start, start))
    gc = rig_of(gc=CRYSTAL).gc
    assert [gc.is_ready(), gc.is_ready()] == [False, True]
    gc.start()
    assert (gc.injects, line.opened) == (True, [("127.0.0.1", 502)])


def test_an_unacknowledged_start_is_not_repeated(line, rig_of):
    line.expect((frame("0001 0000 0006 01 06 0006 0006"),), status(2, 4))
    with pytest.raises(DeviceError, match="not acknowledged"):
        rig_of(gc=CRYSTAL).gc.start()


def test_report_3_a_late_ready_is_known_by_its_transaction(line, watch, rig_of):
    gc = rig_of(gc=CRYSTAL).gc
    (first, ready), (second, busy) = status(1, 4), status(2, 9)
    line.expect((first, After(0.3, ready)), (second, After(0.2, busy)))
    with watch.within(0.2), pytest.raises(DeviceError):
        gc.is_ready()
    assert not gc.is_ready()


def test_a_cut_frame_is_not_filled_up_from_the_next(line, rig_of):
    request, reply = status(1, 4)
    line.expect((request, reply[:-1] + reply))
    assert rig_of(gc=CRYSTAL).gc.is_ready()


class Instrument:
    """A Fusion's replies, as its published clients describe them."""

    def __init__(self):
        self.state = "ready"
        self.runs = {"old": {}}
        self.commands = []
        self.mishaps = []

    def finish_run(self, run, annotations):
        peaks = [{"label": "C2H6", "top": 31.5, "area": 1234.5, "height": 99}]
        self.runs[run] = {
            "$id": run,
            "runTimeStamp": "2026-01-01T00:00:27.301Z",
            "annotations": annotations,
            "detectors": {"moduleA:tcd": {"analysis": {"peaks": peaks}}},
        }

    def answer(self, request):
        path = request.url.path
        if "!cmd." in path:
            self.commands.append((request.method, request.url.raw_path.decode(), request.content))
        if self.mishaps:
            if isinstance(mishap := self.mishaps.pop(), Exception):
                raise mishap
            return mishap
        found = {
            f"{MANAGER}/publicConfiguration": [
                "public:sequence-not-loaded",
                f"public:{self.state}",
            ],
            f"{MANAGER}!cmd.run": {},
            f"{MANAGER}!cmd.loadMethod": {},
            "/v1/methods/userMethods/Natural gas": {},
            "/v1/lastRun": {"dataLocation": f"/runData/{list(self.runs)[-1]}"},
            "/v1/runData": {"runs": [{"$id": run} for run in self.runs]},
            **{f"/v1/runData/{run}": document for run, document in self.runs.items()},
        }
        return httpx.Response(200, json=found[path]) if path in found else httpx.Response(404)


@pytest.fixture
def instrument(line):
    instrument = Instrument()
    line.http = lambda url: httpx.MockTransport(instrument.answer)
    return instrument


@pytest.fixture
def fusion(rig_of, instrument):
    table = {"driver": "fusion", "url": "http://127.0.0.1", "run_s": 120}
    return lambda **keys: rig_of(gc={**table, **keys}).gc


def claim(mark, last_call=False):
    # A mark goes through the journal.
    mark = json.loads(json.dumps(mark))
    return Claim(mark, datetime(2026, 1, 1, tzinfo=UTC), UTC, 130, True, last_call)


def started(gc, instrument):
    mark = gc.mark(None)
    gc.start()
    return mark, json.loads(instrument.commands[-1][2])["annotations"]


def test_the_method_is_loaded_once_and_never_into_a_running_gc(fusion, instrument):
    gc = fusion(method="Natural gas")
    gc.identify()
    readiness = []
    for state in ("method-running", "ready", "loading-method", "ready"):
        instrument.state = state
        readiness.append(gc.is_ready())
    assert readiness == [False, False, False, True]
    load = f"{MANAGER}!cmd.loadMethod?methodLocation=/v1/methods/userMethods/Natural%20gas"
    assert instrument.commands == [("GET", load, b"")]


def test_a_method_that_it_lacks(fusion):
    with pytest.raises(DeviceError, match="no method 'Biogas'"):
        fusion(method="Biogas").identify()


def test_a_run_is_collected_even_by_another_process_and_behind_anothers_run(fusion, instrument):
    mark, annotations = started(fusion(), instrument)
    resumed = fusion()
    assert resumed.collect(claim(mark)) is None
    instrument.finish_run("ours", annotations)
    instrument.mishaps = [httpx.Response(200, text="<html>"), httpx.ReadTimeout("timed out")]
    assert resumed.collect(claim(mark)).table.peaks[0].area == 1234.5
    instrument.finish_run("theirs", {"name": "by hand"})
    assert resumed.collect(claim(mark)).files[0][0] == "ours.fusion-data"


def test_a_late_run_is_never_credited_to_the_next_start(fusion, instrument):
    gc = fusion()
    first, annotations = started(gc, instrument)
    with pytest.raises(ExportFault, match="no run since"):
        gc.collect(claim(first, last_call=True))
    second, _ = started(gc, instrument)
    instrument.finish_run("late", annotations)
    assert gc.collect(claim(second)) is None
    with pytest.raises(ExportFault, match="does not bear this start's tag"):
        gc.collect(claim(second, last_call=True))


@pytest.mark.parametrize("mishap", [httpx.Response(500), httpx.ReadTimeout("timed out")])
def test_a_failed_start_is_sent_once(fusion, instrument, mishap):
    instrument.mishaps = [mishap]
    with pytest.raises(DeviceError):
        fusion().start()
    assert len(instrument.commands) == 1
