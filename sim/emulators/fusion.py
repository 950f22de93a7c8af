"""The INFICON Micro GC Fusion's HTTP interface, and its run documents."""

import json
import math
import re
import uuid
from datetime import UTC
from http import HTTPStatus
from urllib.parse import parse_qs, unquote, urlsplit

from sim.chromatograph import Analysis
from sim.emulators.base import LONGEST_REQUEST, Emulator
from sim.exports.formats import MARK, width_s
from sim.lab import Lab
from sim.record import TruePeak

_MANAGER = "/scm/sessions/system-manager"
_LOADING_S = 5.0
_RUNS_KEPT = 50
_STATES = {"analysing": "method-running", "cooling": "preparing"}


def split_message(data: bytes) -> tuple[bytes, bytes] | None:
    """The first HTTP message and what follows it, once it is whole."""
    head, blank_line, _ = data.partition(b"\r\n\r\n")
    length = re.search(rb"(?im)^content-length: *(\d{1,9})", head)
    size = len(head) + 4 + (int(length[1]) if length else 0)
    return (data[:size], data[size:]) if blank_line and len(data) >= size else None


class Fusion(Emulator):
    latency_s = 0.015

    def __init__(self, lab: Lab, name: str, method: str | None = None) -> None:
        """Given a method's name, it stands by until that has been loaded."""
        super().__init__(lab, name)
        self._method = method or "Natural gas"
        self._loaded_s = math.inf if method else 0.0
        self._runs: dict[str, tuple[bytes, float]] = {}

    def requests(self, data: bytes) -> list[bytes]:
        self.heard = self.heard[-LONGEST_REQUEST:] + data
        whole = []
        while split := split_message(self.heard):
            request, self.heard = split
            whole.append(request)
        return whole

    def is_order(self, request: bytes) -> bool:
        return b"cmd." in request.partition(b"\r\n")[0]

    def answer(self, request: bytes) -> bytes:
        head, _, body = request.partition(b"\r\n\r\n")
        try:
            url = urlsplit(head.decode("latin-1").split()[1])
            query = {name: values[0] for name, values in parse_qs(url.query).items()}
            found = self._route(unquote(url.path).removeprefix("/v1"), query, body)
        except (IndexError, ValueError, AttributeError, TypeError):
            found = HTTPStatus.BAD_REQUEST
        status = found if isinstance(found, HTTPStatus) else HTTPStatus.OK
        content = found if isinstance(found, bytes) else b"{}"
        return (
            f"HTTP/1.1 {status.value} {status.phrase}\r\nServer: Micro GC Fusion {MARK}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
        ).encode() + content

    def publish(self, analysis: Analysis, pause_s: float | None) -> None:
        run_id = str(uuid.UUID(int=self.lab.rng.getrandbits(128), version=4))
        started = analysis.started_at.astimezone(UTC).isoformat(timespec="milliseconds")
        document = {
            "$id": run_id,
            "runTimeStamp": started.replace("+00:00", "Z"),
            "methodName": self._method,
            "systemConfiguration": {"systemInfo": {"serialNumber": MARK}},
            "$displayName": MARK,
            "annotations": {"name": MARK, "tags": [], **analysis.annotations},
            "detectors": {
                channel: {"analysis": {"peaks": [_peak(peak) for peak in analysis.on(channel)]}}
                for channel in analysis.channels
            },
        }
        whole_s = self.lab.clock.monotonic() + (math.inf if pause_s is None else pause_s)
        self._runs[run_id] = _json(document), whole_s
        self._runs = dict(list(self._runs.items())[-_RUNS_KEPT:])
        if analysis.injection:
            analysis.injection.files.append(f"/runData/{run_id}")

    def _route(self, path: str, query: dict[str, str], body: bytes) -> bytes | HTTPStatus:
        if path == f"{_MANAGER}/publicConfiguration":
            return _json(["public:sequence-not-loaded", f"public:{self._state()}"])
        if path.startswith(f"{_MANAGER}!cmd."):
            return self._command(path.rpartition(".")[2], query, body)
        if path == "/lastRun":
            last = next(reversed(self._runs), None)
            return _json({"dataLocation": last and f"/runData/{last}"})
        if path == "/runData":
            text = query.get("text", "").encode()
            runs = [{"$id": key} for key, run in reversed(self._runs.items()) if text in run[0]]
            return _json({"runs": runs[: int(query.get("limit", 50))], "totalCount": len(runs)})
        if run := self._runs.get(path.removeprefix("/runData/")):
            content, whole_s = run
            return content if self.lab.clock.monotonic() >= whole_s else content[:200]
        if path in ("/methods/userMethods", f"/methods/userMethods/{self._method}"):
            return _json({self._method: {"comment": MARK}})
        return HTTPStatus.NOT_FOUND

    def _state(self) -> str:
        if self.lab.clock.monotonic() < self._loaded_s:
            return "standby" if math.isinf(self._loaded_s) else "loading-method"
        phase = self.lab.gc.phase
        return _STATES.get(phase, phase)

    def _command(self, name: str, query: dict[str, str], body: bytes) -> HTTPStatus:
        state = self._state()
        if name == "loadMethod":
            if query.get("methodLocation", "").rpartition("/")[2] != self._method:
                return HTTPStatus.INTERNAL_SERVER_ERROR
            self._loaded_s = self.lab.clock.monotonic() + _LOADING_S
        elif name == "run":
            if state == "standby":
                return HTTPStatus.INTERNAL_SERVER_ERROR
            given = dict(json.loads(body or b"{}").get("annotations") or {})
            self.lab.gc.start({} if state == "loading-method" else given)
        elif name not in ("stop", "abort"):
            return HTTPStatus.NOT_FOUND
        return HTTPStatus.OK


def _peak(peak: TruePeak) -> dict[str, object]:
    width = width_s(peak)
    return {
        **({"label": peak.label} if peak.label else {}),
        "top": round(peak.retention_s, 2),
        "start": round(peak.retention_s - 1.5 * width, 2),
        "end": round(peak.retention_s + 1.5 * width, 2),
        "area": peak.area,
        "height": 0.94 * peak.area / width,
    }


def _json(document: object) -> bytes:
    return json.dumps(document).encode()
