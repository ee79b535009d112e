"""The report's tables as a workbook: numbers unrounded and typed, text never a formula."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from analytics.report._document import Cell, Document, Interval, Note, Number, PValue, Table, Verdict
from analytics.report._text import is_count, is_flagged, printable, show
from analytics.report._write.layout import NOTE_LABELS, Heading, NumberedTable, Part

_HEADER_ROW = 3
_P_FORMAT = '[<0.001]"< 0.001";0.000'


class _Book:
    """An xlsxwriter workbook that makes each format once."""

    def __init__(self, file: io.BytesIO, banner: str) -> None:
        self.book = xlsxwriter.Workbook(file, {"in_memory": True})
        self._banner = banner
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def text(self, sheet: Any, row: int, column: int, text: str, **properties: Any) -> None:
        text = printable(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # xlsxwriter would store this as its own rich text XML, unescaped.
        if text:
            sheet.write_string(row, column, text, self.format(**properties))

    def sheet(self, name: str, title: str, subtitle: str, headings: Sequence[str]) -> Any:
        sheet = self.book.add_worksheet(name)
        self.text(sheet, 0, 0, title, bold=True, font_size=12)
        self.text(sheet, 1, 0, subtitle, font_color="#505B69")
        self.text(sheet, 2, 0, self._banner, bold=True, font_color="#9C2A1C")
        for column, heading in enumerate(headings):
            self.text(
                sheet, _HEADER_ROW, column, heading, bold=True, bottom=1, text_wrap=True, bg_color="#EEF1F5"
            )
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        return sheet


def render(document: Document, parts: Sequence[Part]) -> bytes:
    file = io.BytesIO()
    book = _Book(file, document.banner)
    tables = [part for part in parts if isinstance(part, NumberedTable)]
    _contents(book, document, tables)
    _notes(book, parts)
    for part in tables:
        _table(book, part)
    book.book.close()
    return file.getvalue()


def _contents(book: _Book, document: Document, tables: Sequence[NumberedTable]) -> None:
    sheet = book.sheet("Contents", document.title, document.subtitle, ["Sheet", "Section", "Caption"])
    for column, width in enumerate((12, 50, 90)):
        sheet.set_column(column, column, width)
    for row, part in enumerate(tables, _HEADER_ROW + 1):
        sheet.write_url(row, 0, f"internal:'{part.label}'!A1", string=part.label)
        book.text(sheet, row, 1, " › ".join(part.path))
        book.text(sheet, row, 2, part.table.caption)


def _notes(book: _Book, parts: Sequence[Part]) -> None:
    """Whoever reads only the workbook must still meet the warnings."""
    rows = []
    path: list[str] = []
    for part in parts:
        if isinstance(part, Heading):
            path[part.level - 1 :] = [part.title]
        elif isinstance(part, Note):
            rows.append((" › ".join(path), NOTE_LABELS[part.kind], part.text))
    if not rows:
        return
    sheet = book.sheet("Warnings", "Warnings, and what was not computed", "", ["Section", "Kind", "Message"])
    for column, width in enumerate((50, 15, 100)):
        sheet.set_column(column, column, width)
        for row, texts in enumerate(rows, _HEADER_ROW + 1):
            book.text(sheet, row, column, texts[column], text_wrap=True, valign="top")


def _table(book: _Book, part: NumberedTable) -> None:
    columns = _columns(part.table)
    title = f"{part.label}. {part.table.caption}"
    sheet = book.sheet(part.label, title, " › ".join(part.path), [heading for heading, _ in columns])
    for column, (heading, cells) in enumerate(columns):
        longest = max((len(show(cell)) for cell in cells), default=0)
        sheet.set_column(column, column, min(max(longest, min(len(heading), 16), 8) + 2, 60))
        for row, cell in enumerate(cells, _HEADER_ROW + 1):
            _cell(book, sheet, row, column, cell)
    book.text(sheet, _HEADER_ROW + len(part.table.rows) + 2, 0, part.table.note, font_color="#505B69")


def _columns(table: Table) -> list[tuple[str, list[Cell]]]:
    """The table by columns, with each column of intervals as two of numbers."""
    columns: list[tuple[str, list[Cell]]] = []
    for position, heading in enumerate(table.columns):
        cells = [row[position] for row in table.rows]
        if any(isinstance(cell, Interval) for cell in cells):
            lower: list[Cell] = [
                Number(cell.lower, cell.digits) if isinstance(cell, Interval) else cell for cell in cells
            ]
            upper: list[Cell] = [
                Number(cell.upper, cell.digits) if isinstance(cell, Interval) else None for cell in cells
            ]
            columns += [(f"{heading}, lower", lower), (f"{heading}, upper", upper)]
        else:
            columns.append((heading, cells))
    return columns


def _cell(book: _Book, sheet: Any, row: int, column: int, cell: Cell) -> None:
    if isinstance(cell, str | bool | Verdict | Interval):
        book.text(sheet, row, column, show(cell), bold=cell == Verdict(False))
        return
    value = cell.value if isinstance(cell, Number | PValue) else cell
    if value is None or not math.isfinite(value):
        return
    digits = cell.digits if isinstance(cell, Number) else 0 if is_count(cell) else 2
    shown = _P_FORMAT if isinstance(cell, PValue) else "0" + "." * (digits > 0) + "0" * digits
    if is_flagged(cell):
        shown = ";".join(section + '"†"' for section in shown.split(";"))
    sheet.write_number(row, column, value, book.format(num_format=shown, bold=is_flagged(cell)))
