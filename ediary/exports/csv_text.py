"""Rows as CSV text."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence

from ediary.core import clock

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        # A spreadsheet would run it. Numbers are not text, so a negative one stays a number.
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    return clock.iso(value) if isinstance(value, dt.datetime) else value
