"""A table's rows as CSV, from Python or from PostgreSQL. Both spell a value the same way."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import Any

from django.db import connection

from ediary.exports.batch import Batch
from ediary.exports.columns import Column, Kind
from ediary.exports.tables import Query, Table

#: Text that a spreadsheet would run. A plain negative number is none. Text that only looks guarded gets one
#: more apostrophe too, so that taking one off always gives the original. PostgreSQL uses it too.
FORMULA = r"^(?!-[0-9]+([.][0-9]+)?$)'*(\s*[-=+@]|[\t\r])"
_is_formula = re.compile(FORMULA, re.ASCII).match
# A semicolon and a tab too, which some spreadsheets take for the separator.
_needs_quotes = re.compile('[",;\t\r\n]').search
_COPIED_BYTES = 1 << 20


def header(table: Table) -> bytes:
    return f"{','.join(_text(column.name) for column in table.columns)}\n".encode()


class Rows:
    """One table's rows for one batch, in UTF-8. Once they have been read, `count` says how many there were."""

    def __init__(self, table: Table, batch: Batch) -> None:
        self._table, self._batch, self.count = table, batch, 0

    def __iter__(self) -> Iterator[bytes]:
        rows = self._table.read(self._batch)
        if isinstance(rows, Query):
            yield from self._copy(rows)
        else:
            self.count = rows.size
            yield from rows.lines([cell] * len(self._table.columns)).chunks()

    def _copy(self, query: Query) -> Iterator[bytes]:
        named = {f"c{number}": column for number, column in enumerate(self._table.columns)}
        cells = ", ".join(f"{_cell_in_sql(name, column)} AS {name}" for name, column in named.items())
        prose = ", ".join(name for name, column in named.items() if column.kind is Kind.PROSE)
        statement = (
            f"COPY (SELECT {cells} FROM ({query.sql}) found ({', '.join(named)})) "
            f"TO STDOUT (FORMAT csv{f', FORCE_QUOTE ({prose})' if prose else ''})"
        )
        chunks = [bytearray()]
        with connection.cursor() as cursor, connection.wrap_database_errors:
            with cursor.copy(statement, {**query.parameters, "formula": FORMULA}) as copy:
                for row in copy:
                    chunks[-1] += row
                    if len(chunks[-1]) > _COPIED_BYTES:
                        chunks.append(bytearray())
            self.count = cursor.rowcount
        # Only now, so that a reader who stops halfway leaves no COPY open on the connection.
        yield from map(bytes, chunks)


def cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return _text(value)
    return value.isoformat() if isinstance(value, dt.date) else number(value)


def number(value: float) -> str:
    """Unrounded, and with no decimals where it is whole."""
    return str(int(value)) if value % 1 == 0 and abs(value) < 1e15 else repr(value)


def _text(text: str) -> str:
    if _is_formula(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _cell_in_sql(name: str, column: Column) -> str:
    if column.kind is Kind.INSTANT:
        return f"replace(({name} AT TIME ZONE 'UTC')::text, ' ', 'T') || 'Z'"
    if column.kind.is_text and column.codes:
        return f"nullif({name}, '')"
    if column.kind.is_text:
        # The first test spares nearly every cell the regular expression.
        risky = f"(ascii({name}) < 48 OR ascii({name}) IN (61, 64)) AND {name} ~ %(formula)s"
        return f"CASE WHEN {name} = '' THEN NULL WHEN {risky} THEN '''' || {name} ELSE {name} END"
    return name
