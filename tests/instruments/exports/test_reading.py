import importlib.metadata
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports import reading
from instruments.exports.peaks import Peak, PeakTable
from instruments.exports.reader import Reader
from instruments.exports.reading import read_bytes, read_file
from tests.instruments.exports import samples

FILES = samples.every_format()
SET = samples.csv_set()


def outcome(name, data, siblings=None):
    """The tables, or None for a refusal that the reader meant."""
    try:
        return read_bytes(name, data, siblings=siblings)
    except ExportError as error:
        said = str(error)
    assert "its reader failed" not in said
    return None


@pytest.mark.parametrize("name", FILES)
def test_the_name_does_not_matter(name):
    assert read_bytes("x.dat", FILES[name]) == read_bytes(name, FILES[name])


@pytest.mark.parametrize("name", ["run.txt", "table.txt", "peaks.csv"])
@pytest.mark.parametrize(("old", "new"), [(b"\n", b"\r"), (b" ", b"\xa0")])
def test_an_editors_line_ends_and_spaces_do_not_matter(name, old, new):
    saved = FILES[name].replace(b"\r", b"").replace(old, new)
    assert read_bytes(name, saved) == read_bytes(name, FILES[name])


def test_names_carry_no_control_characters():
    [table] = read_bytes("run", samples.fusion(annotations={"name": "Well\x1b\0 12\ud800"}))
    assert table.sample == "Well 12"


@pytest.mark.parametrize("name", ["Report.TXT", "run.txt", "run.cdf", "run.json"])
def test_a_cut_file_with_an_end_mark_or_count_is_never_a_short_list(name):
    whole = read_bytes(name, FILES[name])
    for size in range(0, len(FILES[name]), 1 if len(FILES[name]) < 1000 else 3):
        assert outcome(name, FILES[name][:size]) in (None, whole), size


@pytest.mark.parametrize("name", ["Report.TXT", "run.txt", "run.cdf", "run.json", "run.RES"])
def test_half_a_file_is_incomplete_rather_than_unreadable(name):
    with pytest.raises(ExportIncomplete, match=name):
        read_bytes(name, FILES[name][: len(FILES[name]) // 2])


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        junk = st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b"\t", b",", b"1e999", b"["])
        data[at : at + draw(st.sampled_from([0, 1, 2, 40, len(data)]))] = draw(junk)
    return bytes(data)


@pytest.mark.parametrize("name", [*FILES, *SET])
@settings(max_examples=40)
@given(data=st.data())
def test_damage_gives_peaks_or_a_refusal(name, data):
    broken = data.draw(damaged((FILES | SET)[name]))
    if name in SET:
        files = SET | {name: broken}
        tables = outcome("Report00.CSV", files["Report00.CSV"], files)
    else:
        tables = outcome(name, broken)
    assert all(0 < abs(peak.area) < float("inf") for t in tables or () for peak in t.peaks)


@pytest.mark.parametrize(
    "data",
    [
        samples.report(sample="SIMULATED cal"),
        samples.shimadzu().replace(b"Well 12", b"SIMULATED"),
        samples.andi(detector="SIMULATED"),
        samples.fusion(annotations={"name": "SIMULATED"}),
        b"SIMULATED\n" + samples.plain(),
        b"component,area,sample\nethane,5,SIMULATED cal\n",
    ],
    ids=range(6),
)
def test_the_simulator_is_known_by_its_word(data):
    assert read_bytes("export", data)[0].simulated


def test_a_data_folder_gives_its_most_precise_whole_report(tmp_path):
    for name, data in (SET | {"Report.TXT": samples.report()}).items():
        (tmp_path / name.lower()).write_bytes(data)
    assert read_file(tmp_path)[0].peaks[0].area == 45713.66796875
    assert read_file(tmp_path / "report03.csv") == read_file(tmp_path)
    (tmp_path / "report02.csv").unlink()
    assert read_file(tmp_path)[0].peaks[0].area == 45713.7


def test_a_numbered_table_is_not_taken_for_a_member_of_a_set(tmp_path):
    (tmp_path / "run00.csv").write_bytes(samples.plain(1))
    (tmp_path / "run01.csv").write_bytes(b"17 March\n" + samples.plain(2))
    assert read_file(tmp_path / "run01.csv")[0].peaks[1].area == 2


def test_what_is_no_export(tmp_path):
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.7\n\0\1\2\3")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(reading.MAX_EXPORT_BYTES + 2**20)
    for name, said in {
        "a.pdf": "none of the known exports",
        "huge.csv": "limit is 64 MB",
        "absent.csv": "no such file",
        ".": "no Report.TXT",
    }.items():
        with pytest.raises(ExportError, match=said):
            read_file(tmp_path / name)


def test_another_package_adds_a_reader(monkeypatch, request, caplog):
    def read(source):
        return [PeakTable((Peak(None, "ethane", None, float(source.lines[1])),))]

    reader = Reader("Acme", lambda source: source.head.startswith("ACME"), read)
    entries = [
        SimpleNamespace(name="acme", value="acme:READER", load=lambda: reader),
        SimpleNamespace(name="broken", value="broken:READER", load=lambda: 1 / 0),
    ]
    monkeypatch.setattr(
        importlib.metadata, "entry_points", lambda group: entries * (group == "gcpilot.readers")
    )
    reading._added_readers.cache_clear()
    request.addfinalizer(reading._added_readers.cache_clear)
    assert read_bytes("x", b"ACME 1\n12.5\n")[0].peaks[0].area == 12.5
    assert "broken:READER" in caplog.text
    with pytest.raises(ExportError, match="its reader failed"):
        read_bytes("x", b"ACME 1\nnonsense\n")
