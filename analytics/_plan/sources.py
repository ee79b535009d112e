"""A file and a frame, seen alike: as named columns of cells."""

import hashlib
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from analytics._errors import InputError
from analytics._frames import Frame, is_missing, label, require_same_length
from analytics.tables import CellError, Table, TableError, read_table

DataSource = Frame | str | os.PathLike[str]
Cell = str | float


@dataclass(frozen=True)
class Source:
    """`table` has the headings and reads numbers. An empty cell is ""."""

    name: str | None
    table: Table
    row_numbers: Sequence[int]
    cells: Callable[[int], list[Cell]]
    sha256: str | None

    @classmethod
    def of(cls, data: DataSource, expect: Sequence[str]) -> "Source":
        return _file(Path(data), expect) if isinstance(data, str | os.PathLike) else _frame(data)

    def number(self, cell: Cell) -> float:
        if isinstance(cell, str):
            return self.table.parse_number(cell)
        if math.isinf(cell):
            raise CellError("The value is infinite")
        return cell


def _file(path: Path, expect: Sequence[str]) -> Source:
    try:
        table = read_table(path, expect=expect)
    except TableError as error:
        raise InputError(str(error)) from None
    checksum = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None  # A pipe reads once.
    rows = table.rows
    return Source(
        path.name, table, [row.number for row in rows], lambda at: [row.cells[at] for row in rows], checksum
    )


def _frame(frame: Frame) -> Source:
    keys = list(frame.keys())
    headings = tuple(str(key) for key in keys)
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise InputError(f'The data has more than one column "{twice[0]}"')
    columns = [np.asarray(frame[key], dtype=None if hasattr(frame[key], "dtype") else object) for key in keys]
    if any(column.ndim != 1 for column in columns):
        raise InputError("Each column of the data must be a sequence of single values")
    require_same_length(*columns)
    rows = range(1, len(columns[0]) + 1 if columns else 1)
    return Source(None, Table("The data", headings, []), rows, lambda at: _cells(columns[at].tolist()), None)


def _cells(values: list[Any]) -> list[Cell]:
    return [
        "" if is_missing(value) else float(value) if isinstance(value, Real | np.bool_) else label(value)
        for value in values
    ]
