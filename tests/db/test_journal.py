"""Whole runs on each kind of database."""

import json

from controller.runner import recorder
from db.database import StorageError
from tests.by_hand import ANALYSE, CAL, SAMPLE, Desk
from tests.by_hand import CALIBRATE as CALIBRATE_STEP
from tests.nights import CALIBRATE, Night, statuses, wrongs


def test_stations_share_a_database_and_not_their_calibrations(tmp_path, gcpilot, database_url):
    one, other = (Desk(tmp_path / name, gcpilot, database_url, name) for name in ("one", "other"))
    assert one.process(CALIBRATE_STEP, CAL).status == 0
    assert other.process(ANALYSE, SAMPLE).status == 1
    assert one.process(ANALYSE, SAMPLE).status == 0
    assert [run["run"] for run in json.loads(one("results", "--json").out)["runs"]] == [1, 3]
    assert one("audit").status == other("audit").status == 0


def test_a_backup_is_a_whole_database(tmp_path, gcpilot, database_url):
    desk = Desk(tmp_path / "lab", gcpilot, database_url)
    desk.process(CALIBRATE_STEP + ANALYSE, CAL + SAMPLE)
    assert desk("backup", tmp_path / "copy.sqlite").status == 0
    assert desk("backup", tmp_path / "copy.sqlite").status == 2
    restored = Desk(tmp_path / "restored", gcpilot, tmp_path / "copy.sqlite")
    assert restored("audit", "--json").out == desk("audit", "--json").out
    assert restored.steps(1) == desk.steps(1)


def test_a_backup_in_mid_run_is_whole(tmp_path, gcpilot):
    night = Night(tmp_path, [CALIBRATE])
    copy = tmp_path / "copy.sqlite"
    night.sim.at(900, lambda: gcpilot("backup", copy, "--station", night.station_path))
    night.run()
    audit = json.loads(Desk(tmp_path / "restored", gcpilot, copy)("audit", "--json").out)
    assert (audit["ok"], audit["results"]) == (True, 0)
    assert audit["records"] > 20


def test_a_commit_whose_answer_was_lost_is_not_stored_twice(tmp_path, monkeypatch, database_url):
    real_commit, seen = recorder.commit, set()

    def commit(database, batch):
        real_commit(database, batch)
        if any(table == "collections" for table, _ in batch.rows) and batch.number not in seen:
            seen.add(batch.number)
            raise StorageError("server", "connection lost")

    monkeypatch.setattr(recorder, "commit", commit)
    night = Night(tmp_path, [CALIBRATE], {"database": database_url, "name": "gc"})
    assert statuses(night.run()) == ["accepted"]
    assert len(night.injections()) == len(seen) == 3


def test_while_the_server_is_away_the_run_waits_safe_and_loses_nothing(tmp_path, postgres, gcpilot):
    night = Night(tmp_path, [CALIBRATE], {"database": postgres.new_database(), "name": "gc"})
    night.sim.at(100, postgres.crash)
    seen = [night.observe(at_s, lambda record: record.state.safe) for at_s in (200, 700, 990)]
    night.sim.at(1000, postgres.start)
    assert statuses(night.run()) == ["accepted"]
    assert seen == [[True]] * 3
    assert (night.record.injection_count, night.voids(), wrongs(night)) == (3, [], [])
    assert night.alarms() == ["database"]
    assert gcpilot("audit", "--station", night.station_path).status == 0
