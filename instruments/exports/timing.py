"""When an export was made, by three clocks: this computer's, the GC's and the folder's."""

from datetime import datetime

from instruments.exports.arrivals import Arrival
from instruments.exports.baseline import Baseline
from instruments.exports.peaks import PeakTable
from instruments.exports.settings import ExportSettings
from instruments.roles import Claim

_MARK_LEAD_S = 120
_MTIME_STEP_S = 2  # FAT's
_WHOLE_SECONDS_S = 1.5  # Stamps drop the fraction.
_DAY_S = 86400


def tolerance_s(settings: ExportSettings, run_s: float) -> float:
    """Starts lie at least a run apart, so no stamp can match two of them."""
    wanted_s = min(settings.clock_tolerance_s or min(run_s / 3, 300), run_s * 0.499)
    return max(wanted_s, _WHOLE_SECONDS_S)


class Timing:
    """All times are seconds since the start. A file's own time serves only where we did not see."""

    def __init__(self, baseline: Baseline, settings: ExportSettings, run_s: float) -> None:
        self.skew_s = baseline.skew_s
        self.tolerance_s = tolerance_s(settings, run_s)
        self.latest_s = run_s + settings.export_timeout_s + self.tolerance_s
        self._newest_s = baseline.newest_s
        self._settings = settings
        self._run_s = run_s

    def has_settled(self, arrival: Arrival, claim: Claim) -> bool:
        if abs(claim.elapsed_s - arrival.seen_s) >= self._settings.settle_s:
            return True
        # After a crash the first look may be the last, and the file's age must do.
        age_s = claim.elapsed_s - self._written_s(arrival, claim)
        return claim.last_call and not arrival.watched and abs(age_s) >= self._settings.settle_s

    def came_s(self, arrival: Arrival, claim: Claim | None) -> float:
        if arrival.watched or claim is None:
            return arrival.seen_s
        written_s = self._written_s(arrival, claim)
        if not arrival.absent_s - _MARK_LEAD_S <= written_s <= arrival.seen_s + _MTIME_STEP_S:
            # It cannot have come then, so the folder's clock is wrong and says nothing.
            written_s = min(arrival.seen_s, self._run_s)
        return max(written_s, arrival.absent_s)

    def is_old(self, arrival: Arrival, claim: Claim | None) -> bool:
        """A copy or a move keeps a file's time: by both clocks, it is not of today."""
        if claim is None or self._newest_s is None:
            return False
        before_others = arrival.signature.mtime_ns / 1e9 < self._newest_s
        return before_others and self._written_s(arrival, claim) < -_DAY_S

    def learn_skew(self, arrival: Arrival, claim: Claim) -> None:
        if arrival.watched:
            seen_s = claim.started_at.timestamp() + arrival.seen_s
            self.skew_s = round(arrival.signature.mtime_ns / 1e9 - seen_s, 1)

    def stamp_off_s(self, table: PeakTable, claim: Claim) -> float:
        """From the start to the nearest thing that the stamp may mean."""
        moments: list[datetime] = []
        for stamp in filter(None, (table.injected_at, *table.possible_times)):
            folds = (stamp.replace(tzinfo=claim.zone, fold=fold) for fold in (0, 1))
            moments += [stamp] if stamp.tzinfo else folds
        start_s = claim.started_at.timestamp() + self._settings.clock_offset_s
        return min((moment.timestamp() - start_s for moment in moments), key=abs)

    def _written_s(self, arrival: Arrival, claim: Claim) -> float:
        return arrival.signature.mtime_ns / 1e9 - (self.skew_s or 0) - claim.started_at.timestamp()
