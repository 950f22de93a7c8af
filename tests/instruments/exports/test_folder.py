import json
import os
import shutil
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from instruments.errors import DeviceError, ExportFault
from instruments.exports import arrivals
from instruments.exports.folder import ExportFolder
from instruments.exports.settings import ExportSettings
from instruments.roles import Claim
from tests.instruments.exports import samples
from tests.instruments.exports.samples import plain

RUN_S, TIMEOUT_S, CYCLE_S = 600, 120, 900
BERLIN = ZoneInfo("Europe/Berlin")


class Bench:
    """Plays the runner and the GC's software on a virtual clock."""

    def __init__(self, base):
        self.base, self.root = base, base / "exports"
        self.root.mkdir()
        self.started_at = datetime(2026, 3, 17, 13, 5, 9, tzinfo=UTC)
        self.skew_s = 0
        self.unclaimed = self.mark = None
        self.restart()

    def restart(self, **settings):
        self.settings = settings or getattr(self, "settings", {})
        self.folder = ExportFolder(
            ExportSettings(exports="exports", **self.settings), self.base, RUN_S
        )

    def local(self, off_s=0):
        return (self.started_at + timedelta(seconds=off_s)).astimezone(BERLIN).replace(tzinfo=None)

    def write(self, name, data, at_s, append=False):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab" if append else "wb") as file:
            file.write(data)
        os.utime(path, (self.started_at.timestamp() + at_s + self.skew_s,) * 2)

    def start(self):
        self.mark = json.loads(json.dumps(self.folder.mark(self.unclaimed)))

    def collect(self, elapsed_s):
        self.elapsed_s = elapsed_s
        ends = (elapsed_s >= RUN_S, elapsed_s >= RUN_S + TIMEOUT_S)
        return self.folder.collect(Claim(self.mark, self.started_at, BERLIN, elapsed_s, *ends))

    def inject(self, *events, crash_until_s=0):
        """Events are (second, name, bytes[, append]). Gives ethane's area, or the fault's code."""
        self.start()
        if crash_until_s:
            self.restart()
        events = sorted(events, key=lambda event: event[0])
        looks = [*range(0, RUN_S, 20), *range(RUN_S, RUN_S + TIMEOUT_S + 1)]
        result = None
        for now_s in [look for look in looks if look >= crash_until_s] or [crash_until_s]:
            while events and events[0][0] <= now_s:
                at_s, name, data, *append = events.pop(0)
                self.write(name, data, at_s, *append)
            if result := self._outcome(now_s):
                break
        self.unclaimed = self.mark if result == "export-missing" else None
        self.started_at += timedelta(seconds=CYCLE_S)
        return result

    def _outcome(self, now_s):
        try:
            self.export = self.collect(now_s)
        except ExportFault as fault:
            self.said = str(fault)
            return fault.code
        ethane = ("ethane", "Ethane", "C2H6")
        return self.export and next(p.area for p in self.export.table.peaks if p.name in ethane)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


class TestWhatIsNew:
    def test_a_new_file_is_taken_once_it_has_settled(self, bench):
        bench.write("old.csv", plain(1), -500)
        assert bench.inject((605, "new.csv", plain(2))) == 2
        assert (bench.elapsed_s, bench.export.files) == (607, (("new.csv", plain(2)),))

    def test_nothing_is_taken_before_the_run_ends(self, bench):
        assert bench.inject((500, "new.csv", plain(2))) == 2
        assert bench.elapsed_s == RUN_S

    def test_one_name_overwritten_for_each_injection(self, bench):
        assert [bench.inject((605, "peaks.csv", plain(area))) for area in (1, 2, 3)] == [1, 2, 3]

    def test_other_files_are_ignored(self, bench):
        others = ["FID1A.ch", "report.pdf", "~$peaks.csv", "peaks.csv.tmp", "GAS.M/peaks.csv"]
        noise = [(second, "1.D/RUN.LOG", b"Run goes on\n", True) for second in range(590, 720)]
        events = [(601, f"1.D/{name}", plain(9)) for name in others]
        assert bench.inject(*noise, *events, (603, "1.D/Report.TXT", samples.report())) == 45713.7
        assert bench.elapsed_s == 605

    def test_a_pattern_narrows_the_files(self, bench):
        bench.restart(pattern="gc1*")
        assert bench.inject((605, "GC1-7.csv", plain(1)), (605, "GC2-07.csv", plain(2))) == 1

    @pytest.mark.parametrize("name", ["a.csv", "copy.csv"])
    def test_an_old_export_touched_or_copied_is_stale(self, bench, name):
        bench.write("a.csv", plain(1), -5000)
        assert bench.inject((605, name, plain(1))) == "export-missing"
        assert f"{name} has the bytes of an earlier export" in bench.said

    def test_a_stale_copy_does_not_hide_the_real_export(self, bench):
        assert bench.inject((605, "peaks.csv", plain(1))) == 1
        assert bench.inject((605, "peaks.csv", plain(2))) == 2
        assert bench.inject((601, "again.csv", plain(1)), (640, "peaks.csv", plain(3))) == 3

    def test_an_old_file_copied_in_with_its_time(self, bench):
        bench.write("a.csv", plain(1), -900)
        bench.start()
        bench.collect(590)
        bench.write("archive.csv", plain(2), -3e6)
        assert [bench.collect(second) for second in (600, 610)] == [None, None]

    def test_an_undated_file_in_the_first_half_is_not_this_one(self, bench):
        early = (100, "a.csv", plain(1))
        assert bench.inject(early, (601, "b.csv", plain(1))) == "export-missing"
        assert "100 s into a run of 600 s" in bench.said


class TestWhatIsWhole:
    def test_a_slow_writer_is_waited_for(self, bench):
        bench.write("old.csv", plain(1), -500)
        data = plain(45713.7)
        assert bench.inject((601, "a.csv", data[:-5]), (650, "a.csv", data[-5:], True)) == 45713.7

    def test_a_number_that_stays_cut_is_never_taken(self, bench):
        bench.write("old.csv", plain(1), -500)
        assert bench.inject((601, "a.csv", plain(45713.7)[:-5])) == "export-missing"
        assert "a.csv: its last line is cut off" in bench.said

    def test_software_that_never_ends_its_last_line(self, bench):
        taken = []
        for area in (1, 2, 3):
            taken.append((bench.inject((601, f"{area}.csv", plain(area).strip())), bench.elapsed_s))
        assert taken == [(1, 720), (2, 720), (3, 603)]

    def test_a_report_without_its_end_mark(self, bench):
        assert bench.inject((601, "Report.TXT", samples.report()[:-100])) == "export-missing"
        assert "End of Report" in bench.said

    @pytest.mark.parametrize("data", [plain("12x"), b"\x01\x00\x00\x07 not a table"], ids=[1, 2])
    def test_an_unreadable_export(self, bench, data):
        assert bench.inject((601, "a.csv", data)) == "export-unreadable"
        assert bench.said.startswith("a.csv: ")

    def test_a_file_that_its_writer_holds(self, bench, monkeypatch):
        def read(path, limit):
            if bench.elapsed_s < 630:
                raise PermissionError(13, "in use")
            return path.read_bytes()

        monkeypatch.setattr(arrivals, "read_limited", read)
        assert bench.inject((601, "a.csv", plain(1))) == 1


class TestSeveralFiles:
    def test_a_file_for_each_channel(self, bench):
        bench.restart(files_per_injection=2)
        tcd = samples.andi("20260317140509+0100", [("N2", 40, 7)], detector="TCD")
        fid = samples.andi("20260317140509+0100")
        assert bench.inject((601, "b.cdf", tcd), (640, "a.cdf", fid)) == 45713.7
        assert (bench.export.table.channels, len(bench.export.files)) == (("FID", "TCD"), 2)
        assert bench.inject((601, "c.csv", plain(1))) == "export-missing"
        assert "only 1 of 2 files" in bench.said

    def test_one_run_in_two_formats_keeps_the_digits(self, bench):
        files = samples.csv_set() | {"Report.TXT": samples.report()}
        events = [(601, f"seq/1.D/{name}", data) for name, data in files.items()]
        assert bench.inject(*events) == 45713.66796875
        assert len(bench.export.files) == 4

    def test_a_set_never_takes_a_member_left_from_the_run_before(self, bench):
        bench.restart(pattern="report00.csv")
        for name, data in samples.csv_set(bench.local(-900), 1).items():
            bench.write(name, data, -300)
        fresh = samples.csv_set(ethane=2).items()
        assert bench.inject(*[(601 + 20 * n, *file) for n, file in enumerate(fresh)]) == 2

    def test_the_same_content_twice_is_one_export(self, bench):
        assert bench.inject((601, "a.csv", plain(1)), (602, "a (2).csv", plain(1))) == 1

    @pytest.mark.parametrize(("second_s", "name"), [(550, "b.csv"), (550, "a.csv"), (500, "b.csv")])
    def test_two_different_candidates_are_a_fault(self, bench, second_s, name):
        events = (500, "a.csv", plain(45713.7)), (second_s, name, plain(45716.1))
        assert bench.inject(*events) == "export-ambiguous"

    def test_an_unfinished_second_candidate_is_one_too(self, bench):
        events = (601, "a.csv", plain(1)), (601, "Report.TXT", samples.report()[:-100])
        assert bench.inject(*events) == "export-ambiguous"

    @pytest.mark.parametrize("run", [samples.log_line, samples.shimadzu])
    def test_a_run_appended_to_a_log_is_kept_without_the_rest(self, bench, run):
        for area in (1, 2, 3):
            part = run(bench.local(), area)
            assert (
                bench.inject((601, "log", part[:50], True), (640, "log", part[50:], True)) == area
            )
            assert bench.export.files == (("log", part),)

    def test_rows_appended_to_a_table(self, bench):
        assert bench.inject((601, "all.csv", plain(1, bench.local()))) == 1
        rows = plain(2, bench.local()).partition(b"\n")[2]
        assert bench.inject((601, "all.csv", rows, True)) == 2
        assert bench.export.files == (("all.csv", plain(2, bench.local(-CYCLE_S))),)

    def test_undated_injections_appended_to_a_table(self, bench):
        assert bench.inject((601, "all.csv", b"injection,component,area\n1,ethane,5\n")) == 5
        assert bench.inject((601, "all.csv", b"2,ethane,6\n", True)) == 6

    def test_a_log_for_each_channel(self, bench):
        bench.restart(files_per_injection=2)
        tcd = samples.log_line(area=7, names=("N2", "CO2"))
        assert bench.inject((601, "1.LOG", samples.log_line(area=5)), (620, "2.LOG", tcd)) == 5
        assert [peak.name for peak in bench.export.table.peaks] == ["C2H6", "N2"]


class TestStamps:
    def test_a_wrong_clock_is_named_with_its_cure(self, bench):
        assert bench.inject((601, "a", samples.report(bench.local(3600)))) == "export-missing"
        assert "3600 s after this start" in bench.said
        assert "clock_offset_s = 3600" in bench.said
        bench.restart(clock_offset_s=3600)
        assert bench.inject((601, "b", samples.report(bench.local(3600), "7"))) == 7

    @pytest.mark.parametrize(("off_s", "result"), [(-190, 7), (190, 7), (210, "export-missing")])
    def test_the_tolerance_is_a_third_of_a_run(self, bench, off_s, result):
        assert bench.inject((601, "a", samples.report(bench.local(off_s), "7"))) == result

    def test_the_tolerance_never_reaches_another_start(self, bench):
        bench.restart(clock_tolerance_s=4000)
        assert "299 s is used" in bench.folder.check()[0]
        assert bench.inject((601, "a", samples.report(bench.local(-RUN_S)))) == "export-missing"

    def test_the_hour_that_comes_twice(self, bench):
        bench.started_at = datetime(2026, 10, 25, 0, 0, tzinfo=UTC)
        for area in range(1, 9):
            assert bench.inject((601, "1.LOG", samples.log_line(bench.local(), area), True)) == area

    @pytest.mark.parametrize("stamp", ["3/2/2026 10:00:00", "2/3/2026 10:00:00"])
    def test_either_order_of_day_and_month(self, bench, stamp):
        bench.started_at = datetime(2026, 3, 2, 9, tzinfo=UTC)
        assert bench.inject((601, "a", samples.report(ethane="7", stamp=stamp))) == 7

    @pytest.mark.parametrize("stamp", ["20260317130509+0000", "20260317140509+0000"])
    def test_andi_utc_may_be_local(self, bench, stamp):
        assert bench.inject((601, "a.cdf", samples.andi(stamp))) == 45713.7


class TestLateExports:
    def test_a_dated_one_is_told_apart(self, bench):
        late = plain(1, bench.local())
        assert bench.inject() == "export-missing"
        assert bench.inject((601, "1.csv", late), (650, "2.csv", plain(2, bench.local()))) == 2

    @pytest.mark.parametrize("own", [[], [(650, "2.csv", plain(2))]])
    def test_an_undated_one_is_never_credited(self, bench, own):
        assert bench.inject() == "export-missing"
        assert bench.inject((601, "1.csv", plain(1)), *own) == "export-unproven"
        assert bench.elapsed_s == RUN_S + TIMEOUT_S
        assert bench.inject((601, "3.csv", plain(3))) == 3

    def test_a_backlog_that_clears_is_not_credited(self, bench):
        assert bench.inject() == "export-missing"
        assert bench.inject((500, "1.csv", plain(1))) == "export-unproven"
        assert (
            bench.inject((500, "2.csv", plain(2)), (650, "3.csv", plain(3))) == "export-ambiguous"
        )
        assert [bench.inject((601, f"{n}.csv", plain(n))) for n in (4, 5)] == [4, 5]
        assert bench.elapsed_s == 603

    def test_a_lost_export_costs_one_repeat_even_if_the_mark_is_passed_on(self, bench):
        assert bench.inject() == "export-missing"
        assert bench.inject((601, "2.csv", plain(2))) == "export-unproven"
        bench.unclaimed = bench.mark
        assert bench.inject((601, "3.csv", plain(3))) == 3

    @pytest.mark.parametrize("restart", [False, True])
    def test_one_that_came_before_the_next_start(self, bench, restart):
        assert bench.inject() == "export-missing"
        bench.write("1.csv", plain(1), -50)
        if restart:
            bench.restart()
        assert bench.inject((601, "2.csv", plain(2))) == 2

    @pytest.mark.parametrize("name", ["1.csv", "2.csv"])
    def test_one_that_came_early_in_the_next_run(self, bench, name):
        assert bench.inject() == "export-missing"
        assert bench.inject((100, name, plain(1)), (601, "2.csv", plain(2))) == 2

    def test_two_that_are_owed_must_both_be_seen(self, bench):
        assert [bench.inject(), bench.inject()] == ["export-missing"] * 2
        assert bench.inject((100, "1.csv", plain(1)), (601, "2.csv", plain(2))) == "export-unproven"

    def test_a_stale_copy_is_not_the_one_that_is_owed(self, bench):
        bench.write("0.csv", plain(9), -500)
        assert bench.inject() == "export-missing"
        assert bench.inject((100, "c.csv", plain(9)), (601, "1.csv", plain(1))) == "export-unproven"

    @pytest.mark.parametrize("cut", [-5, -len(b"ethane,FID,90.0,45713.7\n")])
    def test_the_rest_of_a_half_written_one(self, bench, cut):
        bench.write("0.csv", plain(9), -500)
        assert bench.inject((720, "1.csv", plain()[:cut])) == "export-missing"
        assert bench.inject((601, "1.csv", plain()[cut:], True), (650, "2.csv", plain(2))) == 2

    def test_an_injection_that_was_broken_off_owes_one(self, bench):
        bench.start()
        bench.collect(20)
        assert bench.inject((601, "1.csv", plain(1))) == "export-unproven"


class TestAfterACrash:
    @pytest.mark.parametrize("skew_s", [0, -7200, 90_000])
    @pytest.mark.parametrize("until_s", [400, 650, 20_000])
    def test_the_mark_is_enough(self, bench, until_s, skew_s):
        bench.skew_s = skew_s
        bench.write("old.csv", plain(1), -500)
        assert bench.inject((605, "new.csv", plain(2)), crash_until_s=until_s) == 2

    @pytest.mark.parametrize("skew_s", [-500, 3600])
    def test_a_skew_seen_before_is_allowed_for(self, bench, skew_s):
        bench.skew_s = skew_s
        assert bench.inject((605, "1.csv", plain(1))) == 1
        assert bench.inject((605, "2.csv", plain(2)), crash_until_s=20_000) == 2

    @pytest.mark.parametrize(("at_s", "said"), [(100, "too early"), (9000, "too late")])
    def test_another_run_made_meanwhile_is_not_taken(self, bench, at_s, said):
        assert bench.inject((at_s, "a.csv", plain(1)), crash_until_s=20_000) == "export-missing"
        assert said in bench.said


class TestTheFolder:
    def test_one_that_is_absent(self, bench):
        bench.root.rmdir()
        with pytest.raises(DeviceError, match="Create it"):
            bench.folder.check()

    def test_a_share_that_drops_out_and_returns(self, bench):
        bench.write("old.csv", plain(1), -500)
        bench.start()
        away = bench.root.rename(bench.base / "away")
        assert bench.collect(590) is None
        away.rename(bench.root)
        bench.write("new.csv", plain(2), 595)
        bench.collect(600)
        assert bench.collect(603).files[0][0] == "new.csv"
        shutil.rmtree(bench.root)
        with pytest.raises(ExportFault, match="cannot be read"):
            bench.collect(720)

    @pytest.fixture
    def crowded(self, bench):
        for number in range(1500):
            bench.write(f"{number // 100}/{number}.csv", plain(number + 0.5), (number - 1500) * 900)
        return bench

    def test_a_long_history_keeps_the_mark_small_and_polls_cheap(self, crowded, monkeypatch):
        crowded.start()
        assert len(json.dumps(crowded.mark)) < 4500
        looked, stat = [], os.stat
        monkeypatch.setattr(os, "stat", lambda *a, **k: looked.append(1) or stat(*a, **k))
        crowded.collect(0)
        monkeypatch.undo()
        assert 0 < len(looked) < 600
        crowded.restart()
        assert crowded.inject((601, "14/new.csv", plain(1))) == 1
        assert crowded.inject((601, "3/301.csv", plain(2))) == 2

    def test_a_new_file_dated_among_the_old_is_found_after_a_crash(self, crowded):
        crowded.skew_s = -5e5
        assert crowded.inject((601, "3/new", samples.report()), crash_until_s=9000) == 45713.7
