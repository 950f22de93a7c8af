"""The wait for one injection's export: which of the files that came is certainly its own."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from instruments.errors import ExportFault, ExportIncomplete
from instruments.exports.arrivals import Arrival, Arrivals, is_dated
from instruments.exports.baseline import Baseline
from instruments.exports.listing import Listing
from instruments.exports.merging import distinct, merged
from instruments.exports.peaks import Export, PeakTable
from instruments.exports.reading import NotAnExport
from instruments.exports.settings import ExportSettings
from instruments.roles import Claim

_WATCHED_S = 30
"""After a longer gap between looks, only a file's own time says when it came."""
_MARK_LEAD_S = 120
_DAY_S = 86400
_EXPORT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".cdf", ".res", ".fusion-data", "report.txt")
_TOLD_FILES = 5


def tolerance_s(settings: ExportSettings, run_s: float) -> float:
    """Starts lie at least a run apart, so no stamp can match two of them."""
    return min(settings.clock_tolerance_s or min(run_s / 3, 300), run_s * 0.499)


@dataclass(slots=True)
class _Findings:
    dated: list[Export] = field(default_factory=list)
    undated: list[Export] = field(default_factory=list)
    """Those that came when this injection's could."""
    earlier: list[Export] = field(default_factory=list)
    """Undated and new, but too early for this injection."""
    unfinished: list[str] = field(default_factory=list)
    broken: list[str] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)
    """Named like an export, but known to no reader."""
    passed_over: list[str] = field(default_factory=list)
    settling: bool = False


class Vigil:
    def __init__(
        self, listing: Listing, baseline: Baseline, settings: ExportSettings, run_s: float
    ) -> None:
        self.baseline = baseline
        self.skew_s = baseline.skew_s
        self.claim: Claim | None = None
        """The latest."""
        self.verdict: str | None = None
        """`collected`, or the code of the fault."""
        self._settings = settings
        self._run_s = run_s
        self._arrivals = Arrivals(listing, baseline, settings)

    def look(self, claim: Claim) -> None:
        gap_s = claim.elapsed_s - (self.claim.elapsed_s if self.claim else 0)
        self.claim = claim
        self._arrivals.note(claim.elapsed_s, watched=gap_s <= _WATCHED_S)

    def still_owed(self, started: bool) -> int:
        """How many exports may yet come, now that this injection has been given up."""
        if self.verdict == "export-unproven":
            # An export came on time and no other followed: the earlier one is taken as lost.
            return 0
        self._arrivals.note(self.claim.elapsed_s if self.claim else math.inf, watched=True)
        findings = self._findings(None)
        paid = min(self.baseline.owed, self._injections(findings.earlier))
        return max(0, self.baseline.owed - paid + started - self._injections(findings.undated))

    def answer(self, claim: Claim) -> Export | None:
        findings = self._findings(claim)
        waiting = findings.settling or findings.unfinished or findings.broken
        if waiting and not claim.last_call:
            return None
        unproven = self.baseline.owed > self._injections(findings.earlier)
        parts = distinct(findings.dated + ([] if unproven else findings.undated))
        export = merged(parts, self._settings.files_per_injection) if parts else None
        if export and len(parts) >= self._settings.files_per_injection:
            if (findings.unfinished or findings.broken) and not findings.dated:
                raise ExportFault(
                    "export-ambiguous",
                    f"{export.files[0][0]} has no time stamp, and another export came with it: "
                    + _listed(findings.unfinished + findings.broken),
                )
            self._learn_skew(export, claim)
            return export
        if claim.last_call:
            raise self._fault(findings, parts, unproven)
        return None

    def _injections(self, exports: list[Export]) -> int:
        return len(distinct(exports)) // self._settings.files_per_injection

    def _findings(self, claim: Claim | None) -> _Findings:
        """Without a claim, whatever reads is taken as finished."""
        findings = _Findings()
        for arrival in self._arrivals.all():
            if isinstance(arrival.error, NotAnExport):
                named = self._settings.pattern or arrival.path.lower().endswith(_EXPORT_SUFFIXES)
                said = (
                    f"{arrival.path}: {arrival.error}" if named else f"{arrival.path} is no export"
                )
                (findings.foreign if named else findings.passed_over).append(said)
            elif arrival.is_copy:
                findings.passed_over.append(f"{arrival.path} has the bytes of an earlier export")
            elif self._is_whole(arrival, claim, findings):
                self._sort_runs(arrival, claim, findings)
        return findings

    def _is_whole(self, arrival: Arrival, claim: Claim | None, findings: _Findings) -> bool:
        settled = claim is None or self._has_settled(arrival, claim)
        findings.settling |= not settled
        if arrival.error:
            said = f"{arrival.path}: {arrival.error}"
            if not arrival.locked and len(arrival.files.get(arrival.path, b"")) < 8:
                findings.passed_over.append(said)  # Programs leave empty files of all kinds.
            elif isinstance(arrival.error, ExportIncomplete):
                findings.unfinished.append(said)
            else:
                findings.broken.append(said)
            return False
        habit = self.baseline.ends_open
        if arrival.reading.ends_open and not (
            habit or (habit is None and claim and claim.last_call)
        ):
            findings.unfinished.append(f"{arrival.path}: its last line has no line end")
            return False
        if not settled and not arrival.reading.has_end_mark:
            findings.unfinished.append(f"{arrival.path}: it is still being written")
            return False
        return True

    def _has_settled(self, arrival: Arrival, claim: Claim) -> bool:
        settle_s = self._settings.settle_s
        if abs(claim.elapsed_s - arrival.seen_s) >= settle_s:
            return True
        # After a crash the first look may be the last, and the file's age must do.
        age_s = claim.elapsed_s - self._written_s(arrival, claim)
        return claim.last_call and not arrival.watched and abs(age_s) >= settle_s

    def _sort_runs(self, arrival: Arrival, claim: Claim | None, findings: _Findings) -> None:
        stale: list[tuple[float, PeakTable]] = []
        for table in arrival.reading.tables:
            export = Export(table, tuple(arrival.files.items()))
            if self._arrivals.was_there(table):
                findings.passed_over.append(f"{arrival.path} repeats an earlier export")
            elif not is_dated(table):
                self._sort_undated(export, arrival, findings)
            elif claim:
                off_s = self._stamp_off_s(table, claim)
                if abs(off_s) <= tolerance_s(self._settings, self._run_s):
                    findings.dated.append(export)
                else:
                    stale.append((off_s, table))
        if stale:
            off_s, table = min(stale, key=lambda each: abs(each[0]))
            findings.passed_over.append(self._stale(arrival.path, table, off_s))

    def _sort_undated(self, export: Export, arrival: Arrival, findings: _Findings) -> None:
        first = self._arrivals.first_sight(export.table)
        came_s = self._came_s(first)
        if self._is_old(first):
            why = "was written long before this start"
        elif arrival.continues or came_s < self._run_s / 2:
            findings.earlier.append(export)
            why = (
                "was begun before this start"
                if arrival.continues
                else (
                    f"came {came_s:.0f} s into a run of {self._run_s:.0f} s, too early to be its export"
                )
            )
        elif not first.watched and came_s > self._latest_s():
            why = f"came {came_s:.0f} s after the start, too late to be surely its export"
        else:
            findings.undated.append(export)
            return
        findings.passed_over.append(f"{arrival.path} has no time stamp and {why}")

    def _latest_s(self) -> float:
        wait_s = self._settings.export_timeout_s + tolerance_s(self._settings, self._run_s)
        return self._run_s + wait_s

    def _came_s(self, arrival: Arrival) -> float:
        if arrival.watched or self.claim is None:
            return arrival.seen_s
        written_s = self._written_s(arrival, self.claim)
        if -_MARK_LEAD_S <= written_s <= arrival.seen_s + 2:
            return written_s
        # It cannot have come then, so the folder's clock is wrong and says nothing.
        return min(arrival.seen_s, self._run_s)

    def _is_old(self, arrival: Arrival) -> bool:
        """A copy or a move keeps a file's time: by both clocks, it is not of today."""
        newest_s = self.baseline.newest_s
        if self.claim is None or newest_s is None:
            return False
        before_others = arrival.signature.mtime_ns / 1e9 < newest_s
        return before_others and self._written_s(arrival, self.claim) < -_DAY_S

    def _written_s(self, arrival: Arrival, claim: Claim) -> float:
        return arrival.signature.mtime_ns / 1e9 - (self.skew_s or 0) - claim.started_at.timestamp()

    def _learn_skew(self, export: Export, claim: Claim) -> None:
        for arrival in self._arrivals.all():
            if arrival.watched and arrival.path == export.files[0][0]:
                seen_s = claim.started_at.timestamp() + arrival.seen_s
                self.skew_s = round(arrival.signature.mtime_ns / 1e9 - seen_s, 1)

    def _stamp_off_s(self, table: PeakTable, claim: Claim) -> float:
        """From the start to the nearest thing that the stamp may mean."""
        moments: list[datetime] = []
        for stamp in filter(None, (table.injected_at, *table.possible_times)):
            folds = (stamp.replace(tzinfo=claim.zone, fold=fold) for fold in (0, 1))
            moments += [stamp] if stamp.tzinfo else folds
        start_s = claim.started_at.timestamp() + self._settings.clock_offset_s
        return min((moment.timestamp() - start_s for moment in moments), key=abs)

    def _stale(self, path: str, table: PeakTable, off_s: float) -> str:
        stamp = table.injected_at or table.possible_times[0]
        return (
            f"{path} is stamped {stamp.isoformat(' ', 'seconds')}, {abs(off_s):.0f} s "
            f"{'after' if off_s > 0 else 'before'} this start (if it is this injection's, the GC "
            "computer's clock is off: set it right, or set clock_offset_s = "
            f"{off_s + self._settings.clock_offset_s:.0f})"
        )

    def _fault(self, findings: _Findings, parts: list[Export], unproven: bool) -> ExportFault:
        if unproven and self._injections(findings.undated):
            return ExportFault(
                "export-unproven",
                f"{findings.undated[0].files[0][0]} has no time stamp, and may be the late export "
                "of an earlier injection. An injected_at column in the export would tell",
            )
        if findings.broken or (findings.foreign and not findings.unfinished and not parts):
            return ExportFault("export-unreadable", _listed(findings.broken or findings.foreign))
        settings = self._settings
        seen = findings.unfinished + findings.passed_over
        if parts:
            names = ", ".join(part.files[0][0] for part in parts)
            seen.insert(0, f"only {len(parts)} of {settings.files_per_injection} files: {names}")
        return ExportFault(
            "export-missing",
            f"no export of this injection came to {settings.exports} within "
            f"{settings.export_timeout_s:g} s of the run's end. "
            + (f"Seen: {_listed(seen)}. " if seen else "")
            + "Check that the GC ran and that its software exports there, or raise export_timeout_s",
        )


def _listed(lines: list[str]) -> str:
    more = [f"and {len(lines) - _TOLD_FILES} more"] * (len(lines) > _TOLD_FILES)
    return "; ".join(line.replace("\n", "; ") for line in lines[:_TOLD_FILES] + more)
