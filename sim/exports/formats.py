"""An analysis as the files of several data systems. Each function gives name -> content."""

import csv
import io
from collections.abc import Callable
from datetime import datetime
from functools import partial

from sim.chromatograph import Analysis
from sim.record import TruePeak
from sim.scenario import ExportFormat

MARK = "SIMULATED"
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"  # strftime would follow the PC's locale
_RULE = "=" * 69


def width_s(peak: TruePeak) -> float:
    """At half height."""
    return 0.4 + 0.004 * peak.retention_s


def _chemstation(analysis: Analysis, stem: str) -> dict[str, bytes]:
    stamp = _chemstation_stamp(analysis.started_at)
    lines = [
        rf"Data File C:\CHEM32\1\DATA\{stem}.D",
        f"Sample Name: {MARK}",
        f"{MARK} GC {stamp} SYSTEM",
        "",
        _RULE,
        "Acq. Operator   : SYSTEM                         Seq. Line :   1",
        f"Acq. Instrument : {MARK + ' GC':<32}Location : Vial 1",
        f"Injection Date  : {stamp:<37}Inj :   1",
        "                                                Inj Volume : Manually",
        r"Method          : C:\CHEM32\1\METHODS\NATGAS.M",
        _RULE,
        "Area Percent Report".center(69),
        _RULE,
        "",
        "Sorted By             :      Signal",
        "Multiplier            :      1.0000",
        "Dilution              :      1.0000",
        "",
    ]
    for number, channel in enumerate(analysis.channels, 1):
        title = f"Signal {number}: {channel}{'' if ',' in channel else ', '}"
        lines += ["", title, "", *_signal(analysis, channel), ""]
    lines += [_RULE, "*** End of Report ***".center(69), ""]
    return {f"{stem}.D/Report.TXT": ("\ufeff" + "\r\n".join(lines)).encode("utf-16-le")}


def _chemstation_stamp(at: datetime) -> str:
    month = _MONTHS[3 * at.month - 3 : 3 * at.month]
    return f"{at:%d}-{month}-{at:%y} {at.hour % 12 or 12}:{at:%M:%S} {'AP'[at.hour // 12]}M"


def _signal(analysis: Analysis, channel: str) -> list[str]:
    peaks = analysis.on(channel)
    if not peaks:
        return []
    total = sum(peak.area for peak in peaks)
    unit = "[pA*s]" if "FID" in channel.upper() else "[25 uV*s]"
    rows = [
        f"{number:4} {peak.retention_s / 60:7.3f} BB     {width_s(peak) / 60:7.4f} "
        f"{_chemstation_number(peak.area):>10} {min(99.99999, 100 * peak.area / total):8.5f} "
        f"{peak.label or '?':<50}"
        for number, peak in enumerate(peaks, 1)
    ]
    return [
        "Peak RetTime  Type   Width     Area      Area    Name",
        f"  #   [min]          [min]  {unit:^10}     %",
        "----|-------|------|-------|----------|--------|---------------------",
        *rows,
        f"Totals :{_chemstation_number(total):>30}",
    ]


def _chemstation_number(value: float) -> str:
    if 1 <= value < 9999.99999:
        return f"{value:.5f}"
    digits, exponent = f"{value:.5e}".split("e")
    return f"{digits}e{int(exponent)}"


def _table(analysis: Analysis, stem: str, *, dated: bool) -> dict[str, bytes]:
    run = {"sample": MARK}
    if dated:
        run["injected_at"] = analysis.started_at.isoformat(timespec="seconds")
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["component", "retention_s", "area", "channel", *run])
    table.writerows(
        [peak.label, f"{peak.retention_s:.2f}", f"{peak.area:.5f}", channel, *run.values()]
        for channel in analysis.channels
        for peak in analysis.on(channel)
    )
    return {f"{stem}.csv": text.getvalue().encode()}


def _andi(analysis: Analysis, stem: str) -> dict[str, bytes]:
    return {
        f"{stem}-{number}.cdf": _andi_channel(analysis, channel)
        for number, channel in enumerate(analysis.channels, 1)
    }


def _andi_channel(analysis: Analysis, channel: str) -> bytes:
    import numpy as np
    from scipy.io import netcdf_file

    peaks = analysis.on(channel)
    attributes = {
        "dataset_completeness": "C1+C2",
        "aia_template_revision": "1.0",
        "injection_date_time_stamp": f"{analysis.started_at:%Y%m%d%H%M%S%z}",
        "sample_name": MARK,
        "detector_name": channel,
        "retention_unit": "seconds",
    }
    content = io.BytesIO()
    with netcdf_file(content, "w") as file:
        for name, value in attributes.items():
            setattr(file, name, value.encode("cp1251", "replace"))
        if peaks:
            file.createDimension("peak_number", len(peaks))
            file.createDimension("_32_byte_string", 32)
            for name, values in (
                ("peak_retention_time", [peak.retention_s for peak in peaks]),
                ("peak_area", [peak.area for peak in peaks]),
                ("peak_width", [width_s(peak) for peak in peaks]),
            ):
                file.createVariable(name, "f", ("peak_number",))[:] = np.array(values)
            labels = np.array([peak.label.encode("cp1251", "replace") for peak in peaks], "S32")
            names = file.createVariable("peak_name", "c", ("peak_number", "_32_byte_string"))
            names[:] = labels.view("S1").reshape(-1, 32)
        file.flush()
        return content.getvalue()


def _log(analysis: Analysis, stem: str) -> dict[str, bytes]:
    """PeakSimple's results log: a line to append to each channel's file."""
    at = analysis.started_at
    files = {}
    for channel in analysis.channels:
        fields = [f"{stem}.", f"{at.month}/{at.day}/{at.year}", f"{at:%H:%M:%S}"]
        for peak in analysis.on(channel):
            fields += [f'"{peak.label}"', f"{peak.retention_s / 60:.3f}", f"{peak.area:.4f}"]
            fields += ["0.0000", '""', "0.0000"]
        name = "".join(c if c.isalnum() or c in " -" else "_" for c in channel)
        files[f"{name}.LOG"] = ("\t".join(fields) + "\r\r\n").encode()
    return files


FORMATS: dict[ExportFormat, Callable[[Analysis, str], dict[str, bytes]]] = {
    "chemstation": _chemstation,
    "table": partial(_table, dated=False),
    "dated-table": partial(_table, dated=True),
    "andi": _andi,
    "log": _log,
}
