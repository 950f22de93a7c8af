import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from tests.nights import Night


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    night = Night(tmp_path_factory.mktemp("audited"), first_injection_off=("Well 12",))
    night.run()
    return night.station_path.parent


@pytest.fixture
def audit(original, tmp_path, gcpilot):
    folder = shutil.copytree(original, tmp_path / "lab")

    def run(script="", *options):
        with closing(sqlite3.connect(folder / "lab.sqlite")) as connection:
            connection.executescript(script)
        ended = gcpilot("audit", "--json", "--station", folder / "station.toml", *options)
        found = json.loads(ended.out)
        assert ended.status == (0 if found["ok"] else 1)
        return found

    return run


def test_an_untouched_journal_passes(audit):
    found = audit()
    assert (found["findings"], found["results"], found["injections"]) == ([], 2, 6)
    assert audit("", "--anchor", found["anchor"])["ok"]
    assert not audit("", "--anchor", "20:" + "0" * 32)["ok"]


EXPORT = "(SELECT json_extract(files, '$[0][1]') FROM collections WHERE serial = 2)"


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (
            "UPDATE doses SET pressure_kpa = 101 WHERE serial = 5",
            ["Row 5 of doses (run 1, injection 5) was altered", "step 2 (Well 12): "],
        ),
        (
            "UPDATE results SET outcome = json_set(outcome, '$.composition.ethane.x', 9.5)"
            " WHERE step = 2",
            ["of results (run 1, step 2) was altered", "composition.ethane.x is stored as 9.5"],
        ),
        (
            "UPDATE collections SET assignment = json_set(assignment, '$.areas.ethane', 7.5)"
            " WHERE serial = 4",
            ["injection 4: area.ethane is stored as 7.5"],
        ),
        (
            "UPDATE collections SET peaks = json_set(peaks, '$[0][3]', 7.5) WHERE serial = 1",
            ["injection 1: its peaks are not those of its kept export"],
        ),
        (
            "UPDATE results SET outcome = '{' WHERE step = 2",
            ["Row 2 of results is missing or unreadable"],
        ),
        ("UPDATE doses SET pressure_kpa = 'high' WHERE serial = 1", ["Row 1 of doses"]),
        (
            "UPDATE steps SET name = 'Well 13' WHERE number = 2",
            ["of steps (run 1, step 2) was altered"],
        ),
        ("DELETE FROM events WHERE id = 7", ["Row 7 of events is missing"]),
        ("DELETE FROM chain WHERE link = 9", ["Records 9 to 9", "was not written by gcpilot"]),
        ("DELETE FROM chain WHERE link > 50", ["The journal ends at record 50"]),
        ("UPDATE run_states SET status = 'halted'", ["Run 1 is listed as halted"]),
        ("UPDATE runs SET simulated = 0", ["Row 1 of runs was altered"]),
        (
            f"UPDATE documents SET body = x'{zlib.compress(b'a').hex()}' WHERE digest = {EXPORT}",
            ["its kept"],
        ),
        (
            "INSERT INTO records VALUES (1, 1, '2026-01-01 00:00:00', 'repair', 'x', 'y', NULL)",
            ["Row 1 of records was not written by gcpilot"],
        ),
    ],
)
def test_what_was_changed_is_named(audit, script, named):
    findings = "\n".join(audit(script)["findings"])
    assert [words for words in named if words not in findings] == []


def test_a_result_that_the_rules_no_longer_give_is_named(audit, monkeypatch):
    monkeypatch.setattr("sequences.metrology.correction.STANDARD_KPA", 100.0)
    findings = audit()["findings"]
    assert "step 1 (cal): coefficients." in findings[0]
