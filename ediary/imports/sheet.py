"""An uploaded table while it is read: its columns by name, and the faults found so far."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeVar

from analytics.tables import AmbiguousDates, CellError, Row, Table, TableError
from ediary.core.documents import suggestion
from ediary.core.errors import Faults, InvalidAnswers, UserError

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    #: For dates such as 03/04/2026.
    date_order: Literal["dmy", "mdy"] | None = None
    ignore_columns: Collection[str] = ()


@dataclass(frozen=True)
class Outcome:
    added: int = 0
    changed: int = 0
    unchanged: int = 0


class Sheet:
    def __init__(
        self, table: Table, options: Options, *, required: Sequence[str], optional: Sequence[str]
    ) -> None:
        """Raises `Faults` where a required column is missing, or any other is unknown."""
        self.table, self._options = table, options
        self._faults: list[tuple[int, str]] = []
        self._faulty_rows: set[int] = set()
        found = {name: table.find(name) for name in (*required, *optional)}
        ignored = {table.find(name) for name in options.ignore_columns}
        self._at = {name: at for name, at in found.items() if at is not None and at not in ignored}
        faults = [f"the column {name} is missing" for name in required if name not in self._at]
        for at, column in enumerate(table.columns):
            if at not in ignored and at not in self._at.values():
                hint = suggestion(column.lower(), found.keys() - self._at)
                faults.append(
                    f"column {column}: is not known here{hint}; to leave it out, use --ignore-column"
                )
        if faults:
            raise Faults(table.name, faults)

    def has(self, column: str) -> bool:
        return column in self._at

    def text(self, row: Row, column: str) -> str:
        return row.cells[self._at[column]] if column in self._at else ""

    def read(self, row: Row, column: str, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        """A cell's value. None where it is empty, or where it is at fault, which is noted."""
        text = self.text(row, column)
        try:
            if text:
                return parse(text)
            if required:
                self.fault(row, column, "is empty")
        except (CellError, UserError) as error:
            self.fault(row, column, str(error))
        return None

    def date_parser(self, *columns: str) -> Callable[[str], date]:
        try:
            return self.table.date_parser(
                [self._at[c] for c in columns if c in self._at], self._options.date_order
            )
        except AmbiguousDates as error:
            message = f"{error} Give the order with --date-order dmy or --date-order mdy."
            raise UserError(message, code="ambiguous_dates") from error
        except TableError as error:
            raise UserError(str(error), code="faulty_file") from error

    def fault(self, row: Row, column: str | None, cause: str) -> None:
        self._faulty_rows.add(row.number)
        self._faults.append(
            (row.number, f"row {row.number}" + (f", column {column}" if column else "") + f": {cause}")
        )

    def is_sound(self, row: Row) -> bool:
        return row.number not in self._faulty_rows

    @contextmanager
    def noting(self, row: Row) -> Iterator[None]:
        """Note a service's complaint as a fault of this row, and go on."""
        try:
            yield
        except InvalidAnswers as error:
            for item, cause in error.items.items():
                self.fault(row, item, cause)
        except UserError as error:
            self.fault(row, error.field, error.message)

    def raise_faults(self) -> None:
        if self._faults:
            raise Faults(
                self.table.name, [text for _, text in sorted(self._faults, key=lambda fault: fault[0])]
            )
