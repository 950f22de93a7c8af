"""A document as a workbook: a sheet to a section, numbers as numbers, text never a formula."""

import io
import math
import re
from typing import Any

import xlsxwriter

from controller.reports.document import (
    Block,
    Cell,
    Document,
    Facts,
    Notes,
    Notice,
    Plot,
    Plots,
    Section,
    Table,
)
from controller.reports.drawing import COLOURS
from controller.reports.pages import read_image
from controller.reports.text import printable
from controller.settings.station import Reporting

_FIRST_WIDTH, _WIDTH = 34, 19
_LINE_PT = 15
_CHART_ROWS, _CHARTS_PX = 14, 930
_A4 = 9


def as_xlsx(document: Document, reporting: Reporting) -> bytes:
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties(
        {"title": printable(document.title), "author": printable(document.lab_name)}
    )
    logo = read_image(reporting.logo) if reporting.logo else None
    for place, section in enumerate(document.sections, 1):
        sheet = _Sheet(book, document, section, place)
        if logo and logo[1] != "svg":
            sheet.add_logo(logo[0])
        sheet.write()
    book.close()
    return file.getvalue()


def _number_format(text: str) -> str:
    """The format that shows a number as `text` does."""
    decimals = re.search(r"[.,](\d+)", text)
    return "0" + ("." + "0" * len(decimals[1]) if decimals else "") + ("E+00" * ("e" in text))


class _Sheet:
    def __init__(self, book: Any, document: Document, section: Section, place: int) -> None:
        self._book, self._document, self._section = book, document, section
        name = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(section.subject))
        self._sheet = book.add_worksheet(f"{place} {name}"[:28].strip())
        self._row = 0
        self._formats: dict[str, Any] = {}
        tables = [block for block in (*section.blocks, *section.annex) if isinstance(block, Table)]
        self._last = max([5, *(len(table.columns) - 1 for table in tables)])
        # Plotted points lie to the right of what is printed.
        self._data_column = self._last + 2

    def add_logo(self, image: bytes) -> None:
        from xlsxwriter.image import Image

        picture = Image(io.BytesIO(image))
        scale = 48 / picture.height * (picture.y_dpi or 96) / 96
        self._sheet.insert_image(0, 0, picture, {"x_scale": scale, "y_scale": scale})
        self._sheet.set_row(0, 40)
        self._row = 1

    def write(self) -> None:
        document, section, _ = self._document, self._section, self._document.language.gettext
        if document.simulated:
            mark = _("SIMULATED: not a measurement of real gas")
            self._line(mark, bold=True, font_color=COLOURS["bad"])
            self._sheet.set_header(f"&C&B{mark}")
        self._line(document.lab_name, bold=True)
        self._line(document.lab_address)
        self._line(section.title, bold=True, font_size=15)
        self._line(section.subject, font_size=12)
        self._fact(_("Date of issue"), document.language.date(document.issued_at))
        for block in section.blocks:
            self._block(block)
        if section.signed:
            for role in (_("Performed by"), _("Approved by")):
                self._row += 1
                self._fact(role, "_" * 40)
        for block in section.annex:
            self._block(block)
        self._lay_out()

    def _lay_out(self) -> None:
        sheet = self._sheet
        sheet.set_column(0, 0, _FIRST_WIDTH)
        sheet.set_column(1, self._last, _WIDTH)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.print_area(0, 0, self._row, self._last)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&R&P / &N")

    def _format(self, **style: object) -> Any:
        key = repr(style)
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top", "text_wrap": True} | style)
        return self._formats[key]

    def _next_row(self, *filled: tuple[str, int], line_pt: float = _LINE_PT) -> None:
        """Close a row, making it as tall as its texts need at their widths."""
        lines = max(
            sum(math.ceil(len(line) / width) or 1 for line in text.split("\n"))
            for text, width in filled
        )
        self._sheet.set_row(self._row, min(lines * line_pt, 409))
        self._row += 1

    def _merged(self, first: int, text: str, **style: object) -> tuple[str, int]:
        self._sheet.merge_range(self._row, first, self._row, self._last, "", self._format(**style))
        self._sheet.write_string(self._row, first, printable(text), self._format(**style))
        return text, self._last * _WIDTH + (0 if first else _FIRST_WIDTH)

    def _line(self, text: str, font_size: int = 11, **style: object) -> None:
        if text:
            filled = self._merged(0, text, font_size=font_size, **style)
            self._next_row(filled, line_pt=font_size * 1.4)

    def _fact(self, label: str, text: str) -> None:
        self._sheet.write_string(self._row, 0, printable(label), self._format(font_color="#5b636d"))
        self._next_row((label, _FIRST_WIDTH), self._merged(1, text))

    def _block(self, block: Block) -> None:
        if isinstance(block, Notice):
            self._line(block.text, bold=True, font_color=COLOURS[block.tone])
        elif isinstance(block, Facts):
            self._heading(block.title)
            for label, text in block.rows:
                self._fact(label, text)
        elif isinstance(block, Notes):
            self._heading(block.title)
            for line in block.lines:
                self._line(line)
        elif isinstance(block, Table):
            self._heading(block.title)
            self._table(block)
            self._line(block.note, font_size=9)
        elif isinstance(block, Plots):
            self._heading(block.title)
            for start in range(0, len(block.plots), block.across):
                for place, plot in enumerate(block.plots[start : start + block.across]):
                    self._chart(plot, place, _CHARTS_PX // block.across)
                self._row += _CHART_ROWS
            self._line(block.note, font_size=9)

    def _heading(self, title: str) -> None:
        self._row += bool(title)
        self._line(title, bold=True, font_color=COLOURS[""])

    def _table(self, table: Table) -> None:
        header = [Cell(column.title, tone="strong") for column in table.columns]
        widths = [_FIRST_WIDTH, *[_WIDTH] * (len(header) - 1)]
        for row in (header, *table.rows):
            for place, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
                style: dict[str, object] = {"bg_color": "#eef2f7"} if row is header else {}
                style["indent"] = int(place > 0 and not column.numeric)
                self._cell(place, cell, align="right" if column.numeric else "left", **style)
            self._next_row(*zip((cell.text for cell in row), widths, strict=True))

    def _cell(self, place: int, cell: Cell, **style: object) -> None:
        style |= {"bottom": 1, "bottom_color": "#c9ced6", "bold": cell.tone == "strong"}
        if cell.tone:
            style["font_color"] = COLOURS[cell.tone]
        if cell.value is None:
            self._sheet.write_string(self._row, place, printable(cell.text), self._format(**style))
        else:
            shown = self._format(num_format=_number_format(cell.text), **style)
            self._sheet.write_number(self._row, place, cell.value, shown)

    def _chart(self, plot: Plot, place: int, width_px: int) -> None:
        chart = self._book.add_chart({"type": "scatter"})
        for series in (each for each in plot.series if each.points):
            ranges = []
            for values in zip(*series.points, strict=True):
                column, self._data_column = self._data_column, self._data_column + 1
                self._sheet.write_column(0, column, values, self._format(font_color="#b0b5bc"))
                ranges.append([self._sheet.name, 0, column, len(values) - 1, column])
            colour = {"color": COLOURS[series.tone]}
            line = colour | {
                "width": 1,
                "dash_type": "dash" if series.style == "dashed" else "solid",
            }
            dots = {"type": "circle", "size": 4, "fill": colour, "border": colour}
            chart.add_series(
                {
                    "categories": ranges[0],
                    "values": ranges[1],
                    "line": {"none": True} if series.style == "dots" else line,
                    "marker": dots if series.style in ("dots", "joined") else {"type": "none"},
                }
            )
        # XlsxWriter would take a title such as `Sheet!A1` for a reference.
        title = printable(plot.title).replace("!", "!\u200b")
        chart.set_title({"name": title, "name_font": {"size": 11}})
        dates = {"num_format": "yyyy-mm-dd"} if plot.x_ticks else {}
        chart.set_x_axis({"name": plot.x_label, "label_position": "low", **dates})
        chart.set_y_axis({"name": plot.y_label})
        chart.set_legend({"none": True})
        chart.set_size({"width": width_px, "height": _CHART_ROWS * 20 - 8})
        self._sheet.insert_chart(self._row, 0, chart, {"x_offset": place * width_px})
