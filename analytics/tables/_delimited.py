"""Read CSV and TSV."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from analytics.tables import _limits
from analytics.tables._cells import trim
from analytics.tables._errors import TableError
from analytics.tables._grid import make_table, no_header, too_many_rows, within_limits
from analytics.tables._header import SAMPLE, find_header
from analytics.tables._table import Origin, Row, Table

# Of two that fit equally well the earlier wins: a comma is the likeliest to be part of a cell.
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}
_DECLARED = re.compile(r'\A"?sep=([^\w"\n])"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_KEPT_AS_TEXT = re.compile(r'="(\d+)"')


class _Cells(dict[str, str]):
    """Cleans each distinct cell once, and lets its repeats share one string."""

    def __missing__(self, raw: str) -> str:
        cell = trim(raw)
        if guarded := _KEPT_AS_TEXT.fullmatch(cell):  # ="001017" stops Excel from dropping the zeros.
            cell = guarded[1]
        if len(self) < 100_000:
            self[raw] = cell
        return cell


def read_delimited(text: str, name: str, expect: Collection[str]) -> Table:
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)\b", text[:1000], re.IGNORECASE):
        raise TableError(f"{name}: this is a web page or XML, not a table. Save it as CSV or xlsx")
    if text.count("\n") > _limits.ROWS:
        raise too_many_rows(name)
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter, expect))
    rows = list(_rows(text, delimiter, name))
    found = find_header(rows[:SAMPLE], expect)
    if found is None:
        raise no_header(name, rows if re.search(r"[^\s,;|\"]", text) else [])
    header = rows[found.position]
    del rows[: found.position + 1]
    _refuse_ragged(name, header, rows, delimiter)
    # A single column shows no delimiter, and so nothing about the decimal mark.
    return make_table(name, header, rows, Origin(delimiter if len(header.cells) > 1 else ","))


def _fit(text: str, delimiter: str, expect: Collection[str]) -> tuple[int, bool, float, int]:
    """How well a delimiter explains the start of the file; greater is better."""
    sample: list[Row] = []
    try:
        for row in islice(_rows(text[:2_000_000], delimiter, ""), SAMPLE):
            sample.append(row)
    except TableError:
        pass  # Judged on the rows before the fault, which is reported if this delimiter wins.
    header = find_header(sample, expect)
    if header is None:
        return (0, False, 0, -1)
    width = len(sample[header.position].cells)
    body = sample[header.position + 1 :]
    even = sum(len(row.cells) == width for row in body) / len(body) if body else 0
    if width == 1:
        # A single column must not hide the fault that another delimiter runs into.
        unsplit = any(other in sample[header.position].cells[0] for other in _DELIMITERS)
        return (header.matches, False, 0, -2 if unsplit else 0)
    # The last term is against a delimiter that fits only by taking rows of data for a title.
    return (header.matches, header.names > 1, even, len(body))


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    return within_limits(_records(text, delimiter, name), name)


def _records(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(_close_up_quotes(text, delimiter)))
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True)
    clean = _Cells().__getitem__
    number = 1
    try:
        for record in reader:
            yield Row(number, tuple(map(clean, record)))
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            cause = (
                f"a cell is longer than {csv.field_size_limit():,} characters, or its quote is never closed"
            )
        elif "end of data" in str(error):
            cause = "a quote opens here and is never closed"
        else:
            cause = 'text follows the quote that closes a cell. Write a quote inside a cell twice ("")'
        raise TableError(f"{name}, row {number}: {cause}") from None


def _close_up_quotes(text: str, delimiter: str) -> str:
    """Drop spaces after a cell's closing quote, which the csv module would take for a fault."""
    if '" ' not in text:
        return text
    mark = re.escape(delimiter)
    return re.sub(rf'(?<![^{mark}\n]) *+("(?:[^"]++|"")*+") *+', r"\1", text)


def _refuse_ragged(name: str, header: Row, rows: Sequence[Row], delimiter: str) -> None:
    """A row with a cell too many or too few may have every later value in the wrong column."""
    widths = {len(row.cells) for row in rows}
    last_named = max(position for position, cell in enumerate(header.cells) if cell) + 1
    # Some programs end the header, or every other row, with a delimiter.
    if widths <= {len(header.cells)} or (
        len(widths) == 1
        and min(widths) >= last_named
        and not any(any(row.cells[last_named:]) for row in rows)
    ):
        return
    row = next(row for row in rows if len(row.cells) != len(header.cells))
    count, word = len(row.cells), _DELIMITERS.get(delimiter, "delimiter")
    advice = (
        f"Put a cell that holds a {word} in quotes"
        if count > len(header.cells)
        else f"An empty cell still needs its {word}"
    )
    raise TableError(
        f"{name}, row {row.number}: {count} cell{'s' * (count != 1)}, but the header in row {header.number} "
        f"has {len(header.cells)}. {advice}"
    )
