import json


def test_the_files_run_in_the_simulator_without_a_flag(gcpilot, tmp_path):
    folder = tmp_path / "Моя лаборатория"
    done = gcpilot("init", folder)
    assert done.status == 0
    assert f'cd "{folder}"' in done.out
    station, sequence = folder / "station.toml", folder / "sequence.toml"
    done = gcpilot("run", sequence, "--station", station, "--sim", "--json")
    steps = json.loads(done.out)["steps"]
    assert [(step["status"], step["flags"]) for step in steps] == [("accepted", [])] * 6


def test_nothing_is_overwritten_or_added(gcpilot, tmp_path):
    (tmp_path / "check.csv").write_text("mine", encoding="utf-8")
    done = gcpilot("init", tmp_path)
    assert done.status == 2
    assert "check.csv" in done.err
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("check.csv", b"mine")
    ]


def test_a_file_in_the_way_is_bad_input(gcpilot, tmp_path):
    (tmp_path / "lab").touch()
    done = gcpilot("init", tmp_path / "lab")
    assert (done.status, "cannot be written" in done.err) == (2, True)
