"""Collects each injection's export from the folder that the GC's software writes to."""

from collections import deque
from pathlib import Path

from instruments.errors import DeviceError, ExportFault
from instruments.exports.arrivals import run_digest
from instruments.exports.baseline import NAMED_FILES, Baseline
from instruments.exports.listing import Listing
from instruments.exports.peaks import Export
from instruments.exports.recent import RecentFiles
from instruments.exports.settings import ExportSettings
from instruments.exports.timing import tolerance_s
from instruments.exports.vigil import Vigil
from instruments.roles import Claim, Mark

# How many entries of a large folder are looked at, besides the places where files last came.
_POLL_EFFORT = 500
_THOROUGH_EFFORT = 20_000
_REMEMBERED_EXPORTS = 20


class ExportFolder:
    """Reads no clock, and never writes to the folder."""

    def __init__(self, settings: ExportSettings, base_dir: Path, run_s: float) -> None:
        self.path = base_dir / Path(settings.exports).expanduser()
        self._settings = settings
        self._run_s = run_s
        self._listing = Listing(self.path, settings.pattern)
        self._recent = RecentFiles(self._listing, settings.read_options())
        self._collected: deque[str] = deque(maxlen=_REMEMBERED_EXPORTS)
        self._vigil: Vigil | None = None

    def check(self) -> tuple[str, ...]:
        """Warnings. Raises DeviceError if the folder cannot be listed."""
        self._refresh(_POLL_EFFORT)
        if self._vigil is None:
            self._listing.rebase(self._listing.newest(NAMED_FILES))
        used_s = tolerance_s(self._settings, self._run_s)
        if (self._settings.clock_tolerance_s or 0) > used_s:
            return (f"clock_tolerance_s is half a run or more; {used_s:.0f} s is used",)
        return ()

    def mark(self, unclaimed: Mark | None) -> Mark:
        """Note what is there now. `unclaimed` marks the last start, if its export never came."""
        self._refresh(_THOROUGH_EFFORT if unclaimed is None else None)
        owed = self._owed(unclaimed)
        newest = self._listing.newest(NAMED_FILES + 1)
        self._recent.update(newest[:NAMED_FILES])
        baseline = Baseline.of(
            self._listing,
            newest,
            contents=" ".join(dict.fromkeys([*self._recent.digests(), *self._collected])),
            ends=self._recent.ends(),
            ends_open=self._recent.ends_open(),
            owed=owed,
            wary=self._vigil is not None and self._vigil.leaves_doubt(),
            skew_s=self._vigil.timing.skew_s if self._vigil else None,
        )
        self._listing.rebase(newest)
        self._vigil = Vigil(self._listing, baseline, self._settings, self._run_s)
        return baseline.to_mark()

    def collect(self, claim: Claim) -> Export | None:
        """This injection's export, or None so far. Never waits; may raise ExportFault."""
        try:
            self._refresh(None if claim.last_call else _POLL_EFFORT)
            vigil = self._vigil_for(claim.mark)
        except DeviceError as error:
            if claim.last_call:
                raise ExportFault("export-missing", f"{error.what}. {error.cure}") from error
            return None  # A network share may come back.
        vigil.look(claim)
        if not (claim.finished or claim.last_call):
            return None
        try:
            export = vigil.answer(claim)
        except ExportFault as fault:
            vigil.verdict = fault.code
            raise
        if export:
            vigil.verdict = "collected"
            self._collected.append(run_digest(export.table))
        return export

    def _refresh(self, effort: int | None) -> None:
        try:
            self._listing.refresh(effort)
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", None) or error
            raise DeviceError(
                "gc",
                f"the export folder {self.path} cannot be read ({why})",
                "Create it, connect its drive, or correct `exports`",
            ) from error

    def _vigil_for(self, mark: Mark) -> Vigil:
        baseline = Baseline.from_mark(mark)
        if self._vigil is None or self._vigil.baseline != baseline:
            # Another process made the mark, so what is new must be worked out from it.
            self._refresh(None)
            new = baseline.new_among(self._listing.files)
            self._listing.rebase(self._listing.newest(NAMED_FILES), new)
            self._vigil = Vigil(self._listing, baseline, self._settings, self._run_s)
        return self._vigil

    def _owed(self, unclaimed: Mark | None) -> int:
        if unclaimed is not None:
            return self._vigil_for(unclaimed).still_owed(started=True)
        # An injection that was broken off during its run also has an export to come.
        last = self._vigil
        if last and last.verdict is None and (last.claim or last.baseline.owed):
            return last.still_owed(started=last.claim is not None)
        return 0
