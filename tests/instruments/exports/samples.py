"""Small exports of one made-up injection, in each format."""

import io
import json
from datetime import datetime

AT = datetime(2026, 3, 17, 14, 5, 9)

RULE = "=" * 69
AREA_PERCENT = """\
Signal 1: FID1 A, Front Signal

Peak RetTime  Type   Width     Area      Area    Name
  #   [min]          [min]   [pA*s]        %
----|-------|------|-------|----------|--------|---------------------
   1   1.500 BB S    0.0500 {ethane:>10} 97.00000 Ethane
   2   2.250         0.0000    0.00000  0.00000 Propane
   3   3.000 MM N    0.1000 6.48446e-1  3.00000 ?
Totals :                     4.57143e4

Signal 2: TCD2 B,

Peak RetTime  Type   Width     Area      Area    Name
  #   [min]          [min]  [25 µV*s]      %
----|-------|------|-------|----------|--------|---------------------
   1   0.750 BB      0.0250  955.59546 1.000e2  Carbon dioxide
Totals :                     955.59546
"""


def titled(title, body):
    return f"{RULE}\n{title:^69}\n{RULE}\n\n{body}\n"


def report(at=AT, ethane="4.57137e4", body=None, stamp=None, sample="Well 12", printed=None):
    stamp = stamp or f"{at.month}/{at.day}/{at.year} {at:%I:%M:%S} {'AP'[at.hour >= 12]}M"
    text = (
        f"Data File C:\\Chem32\\1\\Data\\{at:%H%M%S}.D\nSample Name: {sample}\n"
        f"GC 1 {printed or stamp} SYSTEM\n\n{RULE}\n"
        "Acq. Operator   : SYSTEM                         Seq. Line :   1\n"
        f"Injection Date  : {stamp:<35} Inj :   1\n"
        "Method          : C:\\Chem32\\1\\Methods\\GAS.M\n"
        + (body or titled("Area Percent Report", AREA_PERCENT.format(ethane=ethane)))
        + f"{RULE}\n                          *** End of Report ***\n"
    )
    return utf16(text)


def utf16(text):
    return text.replace("\n", "\r\n").encode("utf-16")


def csv_set(at=AT, ethane=45713.66796875, by_time=False):
    columns = ["Peak Number", "Retention Time", *["Signal"] * by_time, "Peak Type", "Peak Width"]
    columns += ["  Area  ", "  Area   %", "Compound Name"]
    header = (
        '"Sample Name","Well 12",""\n"Sample Info","",""\n"Data File","C:\\Data\\","1.D"\n'
        f'"Injection Date","{at:%d-%b-%y, %H:%M:%S}",""\n'
        f'"Sorted By","{"Retention Time" if by_time else "Signal"}",""\n'
        '"Number of Signals",3,""\n"Signal 1","FID1 A, Front Signal",""\n'
        '"Signal 2","TCD2 B, ",""\n"Signal 3","TCD3 C, ",""\n'
        f'"Number of Columns",{len(columns)},""\n'
        + "".join(f'"Column {n}","{name}",""\n' for n, name in enumerate(columns, 1))
    )
    one, two = ("1,", "2,") if by_time else ("", "")
    fid = (
        f'1,1.50002,{one}"BB S",0.05,{ethane},97,"Ethane"\n2,2.25,{one}"  ",0,0,0,"Propane"\n'
        f'3,3,{one}"MM N",0.1,0.648446,3,"?"\n'
    )
    tcd = f'1,0.75,{two}"BB  ",0.025,955.595458984375,100,"Carbon dioxide"\n'
    members = [fid + tcd] if by_time else [fid, tcd, ""]
    files = {f"REPORT{n:02}.CSV": utf16(text) for n, text in enumerate(members, 1)}
    return {"Report00.CSV": utf16(header), **files}


def shimadzu(at=AT, ethane=45714, separator="\t", decimal=".", name="Ethane", output=None):
    tables = f"""\
[Peak Table(Ch1)]
# of Peaks|2
Peak#|R.Time|Area|Height|Mark|ID#|Name|Tailing
1|1~500|{ethane}|9000|   |1|{name}|1~100
2|3~000|12|3| V |||0~000

[Peak Table(Ch2)]
# of Peaks|1
Peak#|R.Time|Area|Height|Mark|ID#|Name|Tailing
1|0~750|956|300|   |1|CO2|1~050

[Compound Results(Ch1)]
# of IDs|2
ID#|Name|R.Time|Area|Height
1|{name}|1~500|{ethane}|9000
2|Propane|0~000|0|0

"""
    text = (
        f"[Header]\nApplication Name|LabSolutions\nOutput Date|{output or f'{at:%m/%d/%Y}'}\n\n"
        f"[Sample Information]\nAcquired|{at:%m/%d/%Y %H:%M:%S}\nSample Name|Well 12\n\n"
        f"[Configuration]\n# of Detectors|2\n# of Channels|1|1\n\n{tables}"
    )
    return text.replace("|", separator).replace("~", decimal).replace("\n", "\r\n").encode("cp1251")


def andi(
    stamp="20260317140509+0300",
    peaks=(("Ethane", 90.0, 45713.7), ("", 180.0, 12.5)),
    unit="seconds",
    detector="FID",
    encoding="ascii",
):
    import numpy
    from scipy.io import netcdf_file

    buffer = io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        file.dataset_completeness = "C1+C2" if peaks is not None else "C1"
        file.injection_date_time_stamp = stamp
        file.detector_name = detector.encode(encoding) + b"\0junk"
        if unit:
            file.retention_unit = unit
        if peaks:
            names, times, areas = zip(*peaks, strict=True)
            file.createDimension("peak_number", len(peaks))
            file.createDimension("_32_byte_string", 32)
            file.createVariable("peak_retention_time", "f", ("peak_number",))[:] = times
            file.createVariable("peak_area", "f", ("peak_number",))[:] = areas
            padded = b"".join(name.encode(encoding).ljust(32, b"\0") for name in names)
            letters = numpy.frombuffer(padded, "S1").reshape(-1, 32)
            file.createVariable("peak_name", "c", ("peak_number", "_32_byte_string"))[:] = letters
        file.flush()
        return buffer.getvalue()


def fusion(**changes):
    peaks = [
        {"label": "C2H6", "top": 43.78, "area": 6282, "concentration": None},
        {"label": "C3H8", "top": 70.0, "area": 0},
        {"label": "C3H6", "top": None, "area": None},
        {"top": 29.76, "area": -2.5},
    ]
    detector = {"values": [1, 2, 3], "nValuesExpected": 3, "analysis": {"peaks": peaks}}
    run = {
        "methodName": "gas",
        "detectors": {"moduleB:tcd": detector, "moduleA:tcd": {}},
        "runTimeStamp": "2026-03-17T11:05:09.301Z",
        "annotations": {"name": "Well 12"},
    }
    return json.dumps(run | changes).encode()


def peaksimple_res(at=AT, channel="FID", rows=('"C2H6",1.500,2596.7128,160.573,0.0941,""',)):
    header = [""] * 21
    header[0], header[5], header[8], header[17] = "Lab", f"{at:%m/%d/%Y %X}", channel, "Well 12"
    return "".join(f"{line}\r\r\n" for line in [*header, *rows]).encode("utf-8-sig")


def log_line(at=AT, area=2596.7128, rest='0.0941\t""\t0.0000', names=("C2H6", "C3H8")):
    first, second = names
    return (
        f"FID01.CHR\t{at.month}/{at.day}/{at.year}\t{at:%X}\t"
        f'"{first}"\t1.500\t{area}\t{rest}\t"{second}"\t0.000\t0.0000\t{rest}\r\r\n'
    ).encode()


CHROMATEC = (
    "Температура\t250\n\n"
    "Название\tВремя, мин\tДетектор\tКонцентрация\tЕд, измерения\tПлощадь\tВысота\n"
    "Этан\t1,500\tДТП-1\t3,120\tмол.%\t457,137\t90,100\n"
    "Азот\t2,250\tДТП-2\t1,050\tмол.%\t955,595\t30,200\n\n"
    "Темп. (газовые часы)\t25,1\nПоток\tне измерен\n"
).encode("cp1251")


def plain(ethane=45713.7, at=None, channel="FID"):
    heading, cell = (",injected_at", f",{at.isoformat()}") if at else ("", "")
    return (
        f"component,channel,retention_s{heading},area\n"
        f"propane,{channel},135.5{cell},1297.25\nethane,{channel},90.0{cell},{ethane}\n"
    ).encode()


def every_format():
    return {
        "Report.TXT": report(),
        "run.txt": shimadzu(),
        "run.cdf": andi(),
        "run.json": fusion(),
        "run.RES": peaksimple_res(),
        "CH1.LOG": log_line() * 2,
        "table.txt": CHROMATEC,
        "peaks.csv": plain(at=AT),
    }
