"""AIA/ANDI chromatography netCDF (ASTM E1947): one channel a file."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from instruments.errors import ExportError, ExportIncomplete
from instruments.exports.formats.common import found_peak, label, stamped
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source
from instruments.tables import TIME, decode, settle_moment

_NULL = -9999
_UNWRITTEN = 9.9e36  # netCDF fills a new variable with 9.969e36.


class _Whole(io.BytesIO):
    """scipy would take whatever part of a declared block is there."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if size is not None and len(data) < size:
            raise ExportIncomplete("it is cut off: it is shorter than its header declares")
        return data


def _recognises(source: Source) -> bool:
    return source.data[:4] in (b"CDF", b"CDF\x01", b"CDF\x02")


def _read(source: Source) -> list[PeakTable]:
    attributes, variables = _load(source.data)
    if "mass_values" in variables or "scan_index" in variables:
        raise ExportError("it holds mass spectra. Export AIA/ANDI chromatography instead")
    areas = _numbers(variables, "peak_area")
    keys = [key for key, value in attributes.items() if isinstance(value, bytes)]
    # Decoded together, the texts give the best evidence of their code page.
    texts = _decoded([attributes[key] for key in keys] + _names(variables), source)
    said, names = dict(zip(keys, texts, strict=False)), texts[len(keys) :]
    times = _numbers(variables, "peak_retention_time")
    if "peak_area" not in variables and (times or "C2" not in said.get("dataset_completeness", "")):
        raise ExportError("it has no peak areas. Export it with the peak results (category 2)")
    if len(times) != len(areas) or len(names) not in (0, len(areas)):
        raise ExportError("its peaks' times, areas and names differ in number. Export it again")
    channel = label(said.get("detector_name"))
    seconds = _to_seconds(said.get("retention_unit") or said.get("retention_units") or "s")
    peaks = tuple(
        peak
        for name, time, area in zip(names or [""] * len(areas), times, areas, strict=True)
        for peak in found_peak(channel, name, None if time is None else seconds(time), area)
    )
    table = PeakTable(peaks, (channel,) if channel else (), sample=label(said.get("sample_name")))
    return [_stamped(table, said.get("injection_date_time_stamp", ""))]


def _load(data: bytes) -> tuple[Mapping[str, object], Mapping[str, Any]]:
    from scipy.io import netcdf_file

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            netcdf_file(_Whole(data), mmap=False) as file,
        ):
            return vars(file)["_attributes"], {k: v.data for k, v in file.variables.items()}
    except ExportError:
        raise
    except Exception as error:  # scipy checks nothing, and fails wherever the damage leads it.
        raise ExportError(f"the netCDF file is damaged ({type(error).__name__})") from error


def _numbers(variables: Mapping[str, Any], name: str) -> list[float | None]:
    if name not in variables:
        return []
    if variables[name].dtype.kind not in "fi" or variables[name].ndim > 1:
        raise ExportError(f"its {name} is not a list of numbers")
    # Through its shortest spelling, a float32 of 6586.6 does not become 6586.60009765625.
    values = [float(str(value)) for value in variables[name].ravel()]
    if any(_UNWRITTEN < value < 1e37 for value in values):
        raise ExportIncomplete(f"its {name} is not yet filled in")
    return [None if value == _NULL else value for value in values]


def _names(variables: Mapping[str, Any]) -> list[bytes]:
    names = variables.get("peak_name")
    if names is None or names.dtype.kind != "S" or names.ndim != 2:
        return []
    return [row.tobytes() for row in names]


def _decoded(texts: list[Any], source: Source) -> list[str]:
    """Each ends at its first NUL; junk may follow."""
    joined = b"".join(b"\n" + text.partition(b"\0")[0].replace(b"\n", b" ") for text in texts)
    whole = decode(joined + b"\n", source.options.encoding, fallback="cp1252")
    return [text.strip() for text in whole.split("\n")[1:-1]]


def _to_seconds(unit: str) -> Callable[[float], float]:
    for word in re.findall(r"[^\W\d_]+", unit):
        if convert := TIME.converter(word):
            return convert
    raise ExportError(f"its retention_unit, {unit[:40]!r}, is no known unit of time")


def _stamped(table: PeakTable, stamp: str) -> PeakTable:
    spaced = re.sub(r"^(\d{4}),(\d\d),(\d\d),", r"\1-\2-\3 ", stamp)
    table = stamped(table, settle_moment(spaced))
    moment = table.injected_at
    # Some programs write local time and call it +0000.
    if moment and moment.utcoffset() == timedelta(0):
        return replace(table, possible_times=(moment.replace(tzinfo=None),))
    return table


READER = Reader("ANDI netCDF", _recognises, _read, has_end_mark=True)
