"""Time and memory of the readers and the export folder, at a usual size and ten times that.

python -m tests.benchmarks.exports [SCALE]     SCALE 1 is the full benchmark, 0.02 a quick check
"""

import io
import json
import os
import sys
import tempfile
import time
import tracemalloc
from datetime import UTC, datetime
from pathlib import Path

import openpyxl

from instruments.exports.folder import ExportFolder
from instruments.exports.reading import read_bytes
from instruments.exports.settings import ExportSettings
from instruments.roles import Claim
from instruments.tables import PRESSURE, Column, read_table
from tests.instruments.exports import samples

INJECTION_COLUMNS = [
    Column("injection"),
    Column("component"),
    Column("area", kind="number"),
    Column("pressure_kpa", kind="number", quantity=PRESSURE),
]


def injection_rows(count):
    yield [column.name for column in INJECTION_COLUMNS]
    for row in range(count):
        yield [row // 12, f"component {row % 12}", 1000.25 + row, 99.5 + row // 12 % 40 / 16]


def injections_csv(count):
    return "".join(";".join(map(str, row)) + "\n" for row in injection_rows(count)).encode()


def injections_xlsx(count):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in injection_rows(count):
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def count_rows(data):
    return sum(row.number("area") > 0 for row in read_table(data, INJECTION_COLUMNS))


def count_runs(data):
    return len(read_bytes("export", data))


def count_peaks(data):
    return len(read_bytes("export", data)[0].peaks)


def fusion(count):
    peaks = [{"top": 1.5, "area": 7.5}] * count
    return samples.fusion(detectors={"moduleA:tcd": {"analysis": {"peaks": peaks}}})


CASES = {
    "injections CSV, rows": (100_000, injections_csv, count_rows),
    "injections xlsx, rows": (10_000, injections_xlsx, count_rows),
    "plain table, peaks": (1000, lambda n: b"component,area\n" + b"ethane,7.5\n" * n, count_peaks),
    "ANDI, peaks": (1000, lambda n: samples.andi(peaks=[("Ethane", 90, 7.5)] * n), count_peaks),
    "Fusion, peaks": (1000, fusion, count_peaks),
    "ChemStation, runs": (100, lambda n: b"\xff\xfe" + samples.report()[2:] * n, count_runs),
    "Shimadzu, runs": (100, lambda n: samples.shimadzu() * n, count_runs),
    "PeakSimple log, runs": (4000, lambda n: samples.log_line() * n, count_runs),
}


def timed(work, *arguments):
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def measure_reader(count, make, read):
    data = make(count)
    read(make(2))  # Imports are not part of the growth.
    took_s, found = timed(read, data)
    assert found == count
    tracemalloc.start()
    read(data)
    peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return took_s, peak_mb


def measure_folder(count):
    start = datetime(2026, 3, 17, tzinfo=UTC)
    with tempfile.TemporaryDirectory() as root:
        for number in range(count):
            path = Path(root, f"{number // 100:04}", f"{number}.csv")
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(samples.plain(number + 1))
            for written in (path, path.parent):
                os.utime(written, (start.timestamp() - 780 * (count - number),) * 2)
        folder = ExportFolder(ExportSettings(exports="."), Path(root), 660)
        first_s, _ = timed(folder.check)
        mark_s, mark = timed(folder.mark, None)
        claims = [Claim(mark, start, UTC, second, False, False) for second in range(0, 660, 3)]
        polls_s, _ = timed(lambda: [folder.collect(claim) for claim in claims])
    print(
        f"folder of {count:>7} files: first look {first_s:.2f} s, mark {mark_s:.2f} s and "
        f"{len(json.dumps(mark))} bytes, poll {polls_s / len(claims) * 1000:.1f} ms"
    )


def main(scale=1.0):
    for name, (usual, make, read) in CASES.items():
        count = max(2, round(usual * scale))
        (small_s, small_mb), (large_s, large_mb) = (
            measure_reader(size, make, read) for size in (count, 10 * count)
        )
        print(
            f"{name:<22} {count:>7}: {small_s:.3f} s, {small_mb:.1f} MB;  ten times: "
            f"{large_s:.3f} s (x{large_s / small_s:.1f}), "
            f"{large_mb:.1f} MB (x{large_mb / small_mb:.1f})"
        )
    for files in (40_000, 400_000):
        measure_folder(round(files * scale))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
