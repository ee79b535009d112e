"""Read the one sheet of an xlsx workbook that holds the table."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from analytics.tables import _limits
from analytics.tables._cells import trim
from analytics.tables._errors import TableError, quote
from analytics.tables._grid import make_table, no_header, within_limits
from analytics.tables._header import SAMPLE, Header, find_header
from analytics.tables._table import Origin, Row, Table

# A format such as 000000 or 000-000 shows the number 1017 as the code 001017.
_PADDED = re.compile(r"0[0-]*0")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_UNCALCULATED = re.compile(
    rb"<c r=\"([A-Z]+\d+)\"(?![^>]*t=\"str\")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)


def read_workbook(data: bytes, name: str, expect: Collection[str]) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions that openpyxl leaves out.
            _check_archive(archive, name)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return _read(book, archive, name, expect)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # A damaged file raises nearly anything in zipfile, zlib, expat or openpyxl.
        raise TableError(f"{name}: the workbook is damaged or cut short. Save it again from Excel") from error


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    # zipfile never unpacks more than a member's stated size, so the sum is a true bound.
    if sum(member.file_size for member in archive.infolist()) > _limits.UNPACKED_BYTES:
        raise TableError(
            f"{name}: the workbook unpacks to more than the limit of "
            f"{_limits.UNPACKED_BYTES / _limits.MB:,g} MB. Save it as CSV"
        )
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in archive.namelist()):
        raise TableError(
            f"{name}: this is an archive or a document, but not an xlsx workbook. Save it as xlsx or CSV"
        )


def _read(book: Any, archive: zipfile.ZipFile, name: str, expect: Collection[str]) -> Table:
    sheet, found = _choose_sheet(book, name, expect)
    if len(book.sheetnames) > 1:
        name = f"{name}, sheet {quote(sheet.title)}"
    rows = list(_rows(sheet, name))
    header = rows[found.position]
    del rows[: found.position + 1]
    _refuse_false_blanks(archive, sheet._worksheet_path, name, header.number, rows[-1].number if rows else 0)
    return make_table(name, header, rows, Origin(None, book.epoch.date()))


def _choose_sheet(book: Any, name: str, expect: Collection[str]) -> tuple[Any, Header]:
    candidates = []
    headless: list[Row] = []
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs state them wrongly, and openpyxl would stop there.
            sample = list(islice(_rows(sheet, name), SAMPLE))
            if header := find_header(sample, expect):
                rank = (header.matches, header.names > 1, header.position + 1 < len(sample))
                candidates.append((rank, sheet, header))
            headless = headless or sample
    if not candidates:
        raise no_header(name, headless)
    top = max(rank for rank, _, _ in candidates)
    best = [(sheet, header) for rank, sheet, header in candidates if rank == top]
    if len(best) > 1:
        titles = " and ".join(quote(sheet.title) for sheet, _ in best[:5])
        raise TableError(
            f"{name}: the sheets {titles} could each be the table. Keep one, and hide or delete the rest"
        )
    return best[0]


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    shared: dict[str, str] = {}

    def text(cell: Any) -> str:
        value = "" if cell.value is None else _text(cell)
        return shared.setdefault(value, value)

    rows = (Row(number, tuple(map(text, cells))) for number, cells in enumerate(sheet.iter_rows(), 1))
    return within_limits(rows, name)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return trim(value.replace("_x000D_", "\r").replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer() and abs(value) < 1e16):
        return _whole_number(int(value), cell.number_format)
    if isinstance(value, datetime):
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if (
            not re.search("[dy]", re.sub(r'\[.*?\]|".*?"', "", cell.number_format.lower()))
            and moment.year <= 1904
        ):
            return _clock(timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second))
        return moment.date().isoformat() if moment.time() == time() else moment.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        return _clock(datetime.combine(date.min, value) - datetime.combine(date.min, time()))
    if isinstance(value, timedelta):
        return _clock(value)
    return repr(value)


def _whole_number(value: int, number_format: str) -> str:
    pattern = number_format.replace("\\", "")
    if value < 0 or not _PADDED.fullmatch(pattern):
        return str(value)
    digits = list(str(value).zfill(pattern.count("0")))
    shown = [digits.pop() if char == "0" else char for char in reversed(pattern)]
    return "".join(digits + shown[::-1])


def _clock(since_midnight: timedelta) -> str:
    total = round(since_midnight.total_seconds())
    minutes, seconds = divmod(abs(total), 60)
    return "-" * (total < 0) + f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _refuse_false_blanks(archive: zipfile.ZipFile, member: str, name: str, header: int, last: int) -> None:
    """Merged cells and formulas without a stored result look filled in Excel, but would read as empty."""
    with archive.open(member) as sheet:
        tail = b""
        while chunk := sheet.read(4 * _limits.MB):
            xml = tail + chunk
            tail = xml[-32_768:]
            if b"<f" in xml and (formula := _UNCALCULATED.search(xml)):
                raise TableError(
                    f"{name}, cell {formula[1].decode()}: the formula has no stored result. "
                    "Open the workbook in Excel and save it again"
                )
            for merged in _MERGED.findall(xml) if b"mergeCell" in xml else ():
                _, top, _, bottom = range_boundaries(merged.decode())
                if bottom > header and top <= last:
                    raise TableError(
                        f"{name}, cells {merged.decode()}: they are merged. Unmerge them and fill in each"
                    )
