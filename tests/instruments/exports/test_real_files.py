"""Exports from real instruments, against the peaks listed beside them."""

import json
from datetime import datetime

import pytest

from instruments.exports.reading import read_file


@pytest.fixture(scope="module")
def exports(shared):
    return shared / "data" / "gc-exports"


def test_every_real_file_gives_its_listed_peaks(exports):
    listed = json.loads((exports / "expected.json").read_text("utf-8"))
    assert listed
    for entry in listed:
        found = [
            (
                table.injected_at,
                table.sample,
                table.simulated,
                [(p.channel, p.name, p.retention_s, p.area) for p in table.peaks],
            )
            for table in read_file(exports / entry["file"])
        ]
        expected = [
            (
                datetime.fromisoformat(run["injected_at"]),
                run["sample"],
                False,
                [
                    (
                        peak["channel"],
                        peak["name"],
                        pytest.approx(peak["retention_s"], abs=1e-3),
                        pytest.approx(peak["area"], rel=1e-9),
                    )
                    for peak in run["peaks"]
                ],
            )
            for run in entry["runs"]
        ]
        assert found == expected, entry["file"]


def test_a_real_set_reads_the_same_from_its_folder_or_any_member(exports):
    folder = exports / "chemstation-csv" / "cinf-3signal"
    tables = read_file(folder)
    assert len(tables[0].peaks) == 3
    assert [read_file(member) for member in folder.iterdir()] == [tables] * 4
