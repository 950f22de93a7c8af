"""The result table of Chromatec Analytic: Russian headings, tabs, and notes above and below."""

import re
from dataclasses import replace

from instruments.exports.formats import plain
from instruments.exports.peaks import PeakTable
from instruments.exports.reader import Reader, Source

_HEADER = re.compile(r"^(?=.*\t)(?=.*Время, мин)(?=.*Площадь)(?=.*Высота).*", re.MULTILINE)


def _recognises(source: Source) -> bool:
    return bool(_HEADER.search(source.head))


def _read(source: Source) -> list[PeakTable]:
    lines = list(source.lines)
    top = next((at for at, line in enumerate(lines) if _HEADER.match(line)), 0)
    # Notes such as the gas meter's readings follow a blank line, a label and a value each.
    end = len(lines)
    while end > top + 1 and lines[end - 1].rstrip().count("\t") <= 1:
        end -= 1
    blank = next((at for at in range(end, len(lines)) if not lines[at].strip()), None)
    if blank is not None:
        lines[blank:] = [""]
    at = lines[top].partition("Время, мин")[0].count("\t")
    times = "".join("".join(line.split("\t")[at : at + 1]) for line in lines[top + 1 :])
    # No run lasts a thousand minutes, so a comma in a time is the decimal sign.
    options = source.options.model_copy(update={"decimal": "," if "," in times else "."})
    return plain.read(replace(source, data="\n".join(lines).encode(), options=options))


READER = Reader("Chromatec Analytic table", _recognises, _read)
