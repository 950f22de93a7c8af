"""The wait for one injection's export: which of the files that came is certainly its own."""

import math
from dataclasses import dataclass, field

from instruments.errors import ExportFault, ExportIncomplete
from instruments.exports.arrivals import Arrival, Arrivals, is_dated
from instruments.exports.baseline import Baseline
from instruments.exports.listing import Listing
from instruments.exports.merging import distinct, merged
from instruments.exports.peaks import Export, PeakTable
from instruments.exports.reading import NotAnExport
from instruments.exports.settings import ExportSettings
from instruments.exports.timing import Timing
from instruments.roles import Claim

_EXPORT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".cdf", ".res", ".fusion-data", "report.txt")
_TOLD_FILES = 5


@dataclass(slots=True)
class _Findings:
    dated: list[Export] = field(default_factory=list)
    """Stamped with this start."""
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
        self.timing = Timing(baseline, settings, run_s)
        self.claim: Claim | None = None
        """The latest."""
        self.verdict: str | None = None
        """`collected`, or the code of the fault."""
        self._settings = settings
        self._run_s = run_s
        self._arrivals = Arrivals(listing, baseline, settings)

    def look(self, claim: Claim) -> None:
        self._arrivals.note(self.claim.elapsed_s if self.claim else 0, claim.elapsed_s)
        self.claim = claim

    def answer(self, claim: Claim) -> Export | None:
        findings = self._findings(claim)
        doubts = findings.unfinished + findings.broken
        if (findings.settling or doubts) and not claim.last_call:
            return None
        unproven = self.baseline.owed > self._injections(findings.earlier)
        parts = distinct(findings.dated + ([] if unproven else findings.undated))
        export = merged(parts, self._settings.files_per_injection) if parts else None
        if export is None or len(parts) < self._settings.files_per_injection:
            if claim.last_call:
                raise self._fault(findings, parts, unproven)
            return None
        if self.baseline.wary and not findings.dated and not claim.last_call:
            return None
        if doubts and not findings.dated:
            what = f"{export.files[0][0]} has no time stamp, and another export came with it"
            cure = "Let only this GC write to the folder, or set pattern"
            raise ExportFault("export-ambiguous", f"{what}: {_listed(doubts)}. {cure}")
        self.timing.learn_skew(self._arrivals.first_sight(parts[0].table), claim)
        return export

    def still_owed(self, started: bool) -> int:
        """How many exports may yet come, now that this injection has been given up."""
        if self.verdict == "export-unproven":
            # An export came on time and no other followed: the earlier one is taken as lost.
            return 0
        self._arrivals.note(math.inf, math.inf)
        findings = self._findings(None)
        earlier = max(0, self.baseline.owed - self._injections(findings.earlier))
        return max(0, earlier + started - self._injections(findings.undated))

    def leaves_doubt(self) -> bool:
        """Whether an undated export must still be watched to the end for a second one."""
        return self.verdict == "export-unproven" or (
            self.baseline.wary and self.verdict != "collected"
        )

    def _injections(self, exports: list[Export]) -> int:
        # A table without peaks may be only the header of one that is still to be written.
        with_peaks = [export for export in exports if export.table.peaks]
        return len(distinct(with_peaks)) // self._settings.files_per_injection

    def _findings(self, claim: Claim | None) -> _Findings:
        """Without a claim, whatever reads is taken as settled."""
        findings = _Findings()
        for arrival in self._arrivals.all():
            if isinstance(arrival.error, NotAnExport):
                if self._settings.pattern or arrival.path.lower().endswith(_EXPORT_SUFFIXES):
                    findings.foreign.append(f"{arrival.path}: {arrival.error}")
                else:
                    findings.passed_over.append(f"{arrival.path} is no known export")
            elif arrival.is_copy:
                findings.passed_over.append(f"{arrival.path} has the bytes of an earlier export")
            elif self._is_whole(arrival, claim, findings):
                self._sort_runs(arrival, claim, findings)
        return findings

    def _is_whole(self, arrival: Arrival, claim: Claim | None, findings: _Findings) -> bool:
        settled = claim is None or self.timing.has_settled(arrival, claim)
        findings.settling |= not settled
        # An open last line is a cut one, unless this GC's software is not known to end them.
        habit = self.baseline.ends_open
        may_end_open = habit or (habit is None and claim is not None and claim.last_call)
        if arrival.error and not arrival.locked and len(arrival.files[arrival.path]) < 8:
            # Programs leave empty files of all kinds.
            findings.passed_over.append(f"{arrival.path} is empty, or nearly")
        elif isinstance(arrival.error, ExportIncomplete):
            findings.unfinished.append(f"{arrival.path}: {arrival.error}")
        elif arrival.error:
            findings.broken.append(f"{arrival.path}: {arrival.error}")
        elif arrival.reading.ends_open and not may_end_open:
            findings.unfinished.append(f"{arrival.path}: its last line is cut off")
        elif not settled and not arrival.reading.has_end_mark:
            findings.unfinished.append(f"{arrival.path}: it is still being written")
        else:
            return True
        return False

    def _sort_runs(self, arrival: Arrival, claim: Claim | None, findings: _Findings) -> None:
        stale: list[tuple[float, PeakTable]] = []
        for table in arrival.reading.tables:
            export = Export(table, tuple(arrival.files.items()))
            if self._arrivals.was_there(table):
                findings.passed_over.append(f"{arrival.path} repeats an earlier export")
            elif not is_dated(table):
                if why := self._sort_undated(export, arrival, findings):
                    findings.passed_over.append(f"{arrival.path} has no time stamp and {why}")
            elif claim:
                off_s = self.timing.stamp_off_s(table, claim)
                if abs(off_s) <= self.timing.tolerance_s:
                    findings.dated.append(export)
                else:
                    stale.append((off_s, table))
        if stale:
            off_s, table = min(stale, key=lambda each: abs(each[0]))
            findings.passed_over.insert(0, self._stale(arrival.path, table, off_s))

    def _sort_undated(self, export: Export, arrival: Arrival, findings: _Findings) -> str | None:
        """Why it is not this injection's, if it is not."""
        first = self._arrivals.first_sight(export.table)
        came_s = self.timing.came_s(first, self.claim)
        if self.timing.is_old(first, self.claim):
            return "was written long before this start"
        if arrival.continues:
            findings.earlier.append(export)
            return "was begun before this start"
        if came_s < self._run_s / 2:
            findings.earlier.append(export)
            return f"came {came_s:.0f} s into a run of {self._run_s:.0f} s, too early to be its own"
        if not first.watched and came_s > self.timing.latest_s:
            return f"came {came_s:.0f} s after the start, too late to be surely its own"
        findings.undated.append(export)
        return None

    def _stale(self, path: str, table: PeakTable, off_s: float) -> str:
        stamp = table.injected_at or table.possible_times[0]
        return (
            f"{path} is stamped {stamp.isoformat(' ', 'seconds')}, {abs(off_s):.0f} s "
            f"{'after' if off_s > 0 else 'before'} this start (if it is this injection's, the GC "
            "computer's clock is off: set it right, or set clock_offset_s = "
            f"{off_s + self._settings.clock_offset_s:.0f})"
        )

    def _fault(self, findings: _Findings, parts: list[Export], unproven: bool) -> ExportFault:
        if unproven and len(findings.undated) >= self._settings.files_per_injection:
            return ExportFault(
                "export-unproven",
                f"{findings.undated[0].files[0][0]} has no time stamp, and may be the late export "
                "of an earlier injection. An injected_at column in the export would tell",
            )
        if findings.broken:
            return ExportFault("export-unreadable", _listed(findings.broken))
        # The members of a CSV set are foreign by themselves, and must not hide why it was refused.
        if findings.foreign and not parts and not self._arrivals.any_recognised():
            return ExportFault("export-unreadable", _listed(findings.foreign))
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
            + "Check that the GC ran and exports to that folder, or raise export_timeout_s",
        )


def _listed(lines: list[str]) -> str:
    more = [f"and {len(lines) - _TOLD_FILES} more"] * (len(lines) > _TOLD_FILES)
    return "; ".join(line.replace("\n", "; ") for line in lines[:_TOLD_FILES] + more)
