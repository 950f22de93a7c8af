"""Writes a table of any length as CSV or xlsx, a row at a time.

Neither goes through a library's cell-by-cell interface: the rows of one injection share most of
their cells, and encoding those once is what makes half a million rows a matter of seconds.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from xml.sax.saxutils import escape

from controller.problems import refusal
from controller.reports.text import printable
from controller.reports.times import day_number

Value = str | float | bool | datetime | None

XLSX_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# Unlike an apostrophe it outlasts saving in Excel, and readers of tables drop it as invisible.
_WORD_JOINER = "\u2060"


@dataclass(frozen=True, slots=True)
class Rows:
    """Rows that differ only in their middle."""

    head: Sequence[Value]
    middles: Sequence[Sequence[Value]] = ((),)
    tail: Sequence[Value] = ()


def _lines(table: Iterable[Rows], cell: Callable[[Value], str]) -> Iterator[list[str]]:
    for rows in table:
        head, tail = "".join(map(cell, rows.head)), "".join(map(cell, rows.tail))
        yield [head + "".join(map(cell, middle)) + tail for middle in rows.middles]


@lru_cache(maxsize=1024)
def _csv_text(text: str) -> str:
    text = printable(text)
    if _FORMULA_START.match(text):
        text = _WORD_JOINER + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', text) else text


def write_csv(
    path: Path, header: Sequence[str], table: Iterable[Rows], *, decimal_comma: bool = False
) -> int:
    """Gives the number of rows under the header. The byte-order mark is for Excel."""
    separator, point = ";," if decimal_comma else ",."

    def cell(value: Value) -> str:
        if isinstance(value, float):
            return repr(value).replace(".", point) + separator
        if isinstance(value, str):
            return _csv_text(value) + separator
        if isinstance(value, datetime):
            return value.isoformat(timespec="seconds") + separator
        return separator if value is None else str(value).lower() + separator

    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\ufeff" + separator.join(map(_csv_text, header)) + "\r\n")
        for lines in _lines(table, cell):
            count += len(lines)
            file.write("".join([line[:-1] + "\r\n" for line in lines]))
    return count


_OFFICE = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_OFFICE}/spreadsheetml/2006/main"'
_KINDS = f"{_OFFICE}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def _relationships(**targets: str) -> str:
    links = "".join(
        f'<Relationship Id="{kind}" Type="{_KINDS}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{links}</Relationships>'


# The least that ECMA-376 asks of a workbook. Style 1 is a date with its time, 2 is bold.
_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
    '<Default Extension="rels"'
    ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/>'
    f'<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/></Types>',
    "_rels/.rels": _relationships(officeDocument="xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _relationships(
        worksheet="worksheets/sheet1.xml", styles="styles.xml"
    ),
    "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_KINDS}">'
    "<bookViews><workbookView/></bookViews>"
    '<sheets><sheet name="gcpilot" sheetId="1" r:id="worksheet"/></sheets></workbook>',
    "xl/styles.xml": f"<styleSheet {_MAIN}>"
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="3"><xf xfId="0"/><xf numFmtId="22" xfId="0" applyNumberFormat="1"/>'
    '<xf fontId="1" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>",
}
_SHEET_START = (
    f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '</sheetView></sheetViews><sheetFormatPr defaultColWidth="18" defaultRowHeight="15"/>'
    "<sheetData>"
)


@lru_cache(maxsize=1024)
def _xlsx_text(text: str, style: str = "") -> str:
    # Excel reads _x0041_ as the letter A, unless it is split between two runs of text.
    pieces = re.split(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)", printable(text[:_CELL_CHARACTERS]))
    keep = ' xml:space="preserve"' if text != text.strip() else ""
    runs = [f"<t{keep}>{escape(piece)}</t>" for piece in pieces]
    body = "".join(f"<r>{run}</r>" for run in runs) if len(runs) > 1 else runs[0]
    return f'<c t="inlineStr"{style}><is>{body}</is></c>'


def _xlsx_cell(value: Value) -> str:
    if isinstance(value, str):
        return _xlsx_text(value)
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, datetime):
        return f'<c s="1"><v>{day_number(value, value.tzinfo or UTC)!r}</v></c>'
    return "<c/>" if value is None else f"<c><v>{value!r}</v></c>"


def write_xlsx(path: Path, header: Sequence[str], table: Iterable[Rows]) -> int:
    """Gives the number of rows under the header. A time is written as its zone's clock shows it."""
    count = 0
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, xml in _PARTS.items():
            book.writestr(name, '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml)
        with io.TextIOWrapper(book.open("xl/worksheets/sheet1.xml", "w"), "utf-8") as sheet:
            titles = "".join(_xlsx_text(title, ' s="2"') for title in header)
            sheet.write(f"{_SHEET_START}<row>{titles}</row>")
            for lines in _lines(table, _xlsx_cell):
                count += len(lines)
                if count >= XLSX_ROWS:
                    what = f"A spreadsheet holds {XLSX_ROWS:,} rows, and there are more"
                    raise refusal(what, "Choose a shorter period, or write CSV")
                sheet.write("".join([f"<row>{line}</row>" for line in lines]))
            sheet.write("</sheetData></worksheet>")
    return count
