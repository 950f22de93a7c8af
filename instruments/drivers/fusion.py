"""An INFICON Micro GC Fusion, over HTTP. Each run is tagged, so that it is known for ours."""

import json
import re
import uuid
from typing import TYPE_CHECKING, Any, ClassVar
from urllib.parse import quote

from pydantic import Field, field_validator

from instruments.driver import Context, Driver
from instruments.drivers.folder_gc import GcSettings
from instruments.errors import DeviceError, ExportError, ExportFault
from instruments.exports.peaks import Export
from instruments.links.link import wire_log
from instruments.links.settings import Timeout
from instruments.roles import Claim, Gc, Identity, Mark

if TYPE_CHECKING:
    import httpx

_MANAGER = "/v1/scm/sessions/system-manager"
_METHODS = "/v1/methods/userMethods"
_RUN_ID = re.compile(r"[\w-]+", re.ASCII)
_TRIES = 3
_MOST_FOUND = 5


class FusionSettings(GcSettings):
    injects: ClassVar[bool] = True

    url: str
    method: str | None = Field(default=None, min_length=1)
    """Loaded before the first run. Without it, the method in the GC is used."""
    export_timeout_s: float = Field(default=300, gt=0)
    timeout_s: Timeout = 1.0

    @field_validator("url")
    @classmethod
    def _http_address(cls, url: str) -> str:
        found = re.fullmatch(r"https?://(?:[\w-]{1,63}(?:\.[\w-]{1,63})*)(:\d+)?/?", url, re.ASCII)
        if not found or (found[1] and int(found[1][1:]) > 0xFFFF):
            raise ValueError('must be like "http://192.0.2.10"')
        return url.rstrip("/")


class Fusion(Gc):
    injects = True

    def __init__(self, settings: FusionSettings, context: Context) -> None:
        self.run_s = settings.run_s
        self.cycle_s = settings.cycle_s
        self.export_timeout_s = settings.export_timeout_s
        self._settings = settings
        self._context = context
        self._client: httpx.Client | None = None
        self._method_loaded = settings.method is None
        self._tag = self._server = ""
        context.closers.append(self._close)

    def identify(self) -> Identity:
        state = self._state()
        method = self._settings.method
        if method and self._get(f"{_METHODS}/{quote(method, safe='')}") is None:
            raise self._error(f"it has no method {method!r}", "Write the name as the GC shows it")
        warnings = []
        if state.startswith("error"):
            warnings.append(f"it reports {state}")
        if state == "standby" and not method:
            warnings.append("it has no method loaded: load one, or name it with method")
        description = f"INFICON Micro GC Fusion at {self._settings.url}, {state}"
        return Identity(description, "SIMULATED" in self._server, tuple(warnings))

    def is_ready(self) -> bool:
        state = self._state()
        method = self._settings.method
        if method and (state == "standby" or (state == "ready" and not self._method_loaded)):
            location = quote(f"{_METHODS}/{method}")
            response = self._request("GET", f"{_MANAGER}!cmd.loadMethod?methodLocation={location}")
            self._expect_success(response, f"load the method {method!r}")
            self._method_loaded = True
            return False
        return state == "ready"

    def mark(self, unclaimed: Mark | None) -> Mark:
        self._tag = f"gcpilot-{uuid.uuid4().hex[:16]}"
        return {"last_run": self._last_run(), "tag": self._tag}

    def start(self) -> None:
        tag, self._tag = self._tag, ""
        order = {"runWhenReady": True, "annotations": {"name": tag, "tags": [tag]}}
        self._expect_success(self._request("POST", f"{_MANAGER}!cmd.run", order), "start")

    def collect(self, claim: Claim) -> Export | None:
        if not (claim.finished or claim.last_call):
            return None
        try:
            return self._own_export(claim.mark)
        except ExportFault:
            if claim.last_call:
                raise
            return None

    def _own_export(self, mark: Mark) -> Export:
        last = self._last_run()
        if last is None or last == mark["last_run"]:
            raise ExportFault("export-missing", "the GC has stored no run since the start")
        export = self._export(last, mark["tag"])
        if export is None:
            # Someone may have made a run of their own since.
            found = self._get(f"/v1/runData?text={mark['tag']}")
            ids = re.findall(r'"\$id":\s*"([\w-]+)"', found.text if found else "", re.ASCII)
            others = [run for run in ids[:_MOST_FOUND] if run not in (last, mark["last_run"])]
            export = next(filter(None, (self._export(run, mark["tag"]) for run in others)), None)
        if export is None:
            raise ExportFault("export-unproven", "the GC's new run does not bear this start's tag")
        return export

    def _export(self, run: str, tag: str) -> Export | None:
        """None if the run is another's."""
        from instruments.exports.reading import read_bytes

        response = self._get(f"/v1/runData/{run}")
        if response is None:
            raise ExportFault("export-missing", f"the GC lists run {run} but does not have it")
        name = f"{run}.fusion-data"
        try:
            (table,) = read_bytes(name, response.content)
        except (ExportError, ValueError) as error:
            raise ExportFault("export-unreadable", str(error)) from error
        return Export(table, ((name, response.content),)) if f'"{tag}"' in response.text else None

    def _state(self) -> str:
        states = self._json(f"{_MANAGER}/publicConfiguration")
        if not (isinstance(states, list) and states and isinstance(states[-1], str)):
            raise self._error("it does not answer as a Fusion does", "Check url")
        return states[-1].removeprefix("public:")

    def _last_run(self) -> str | None:
        reply = self._json("/v1/lastRun")
        location = reply.get("dataLocation") if isinstance(reply, dict) else None
        run = str(location or "").rpartition("/")[2]
        return run if _RUN_ID.fullmatch(run) else None

    def _json(self, path: str) -> Any:
        """None if there is no such thing. Now and then the GC answers with something else."""
        for _ in range(_TRIES):
            if (response := self._get(path)) is None:
                return None
            try:
                return json.loads(response.content)
            except ValueError:
                self._context.watch.sleep(0.1)
        raise self._error(f"its answer to {path} is not JSON", "Check url")

    def _get(self, path: str) -> "httpx.Response | None":
        """For reads only: this GC also takes commands by GET, and those are never repeated."""
        watch = self._context.watch
        tries = 0
        while True:
            watch.check()
            try:
                response = self._request("GET", path)
                if response.status_code == 404:
                    return None
                self._expect_success(response, f"give {path}")
                return response
            except DeviceError:
                tries += 1
                if tries == _TRIES or watch.left_s() <= 0.1:
                    raise
                watch.sleep(0.1)

    def _request(self, verb: str, path: str, body: object = None) -> "httpx.Response":
        import httpx

        url = self._settings.url
        timeout_s = max(0.05, min(self._settings.timeout_s, self._context.watch.left_s()))
        wire_log.debug("%s > %s %s", url, verb, path)
        try:
            if self._client is None:
                self._client = httpx.Client(transport=self._context.wires.http(url))
            response = self._client.request(verb, url + path, json=body, timeout=timeout_s)
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            raise self._error(
                f"no answer from {url}: {str(error) or type(error).__name__}",
                "Check url, the network, and that the GC is switched on",
            ) from error
        self._server = response.headers.get("server", "")
        wire_log.debug("%s < %s %r", url, response.status_code, response.content[:200])
        return response

    def _expect_success(self, response: "httpx.Response", action: str) -> None:
        if not response.is_success:
            raise self._error(f"it would not {action} (HTTP {response.status_code})")

    def _error(self, what: str, cure: str = "") -> DeviceError:
        return DeviceError(self._context.name, what, cure)

    def _close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            client.close()


DRIVER = Driver(FusionSettings, {"gc": Fusion})
