"""Writing rows without the cost of model instances, and walking through many in batches."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from django.db import connection, models

from ediary.core import prepared

T = TypeVar("T")

#: Participants that are scored, exported or checked at a time. It bounds the memory in use.
PARTICIPANTS_PER_BATCH = 100


def batches(things: Iterable[T], size: int = PARTICIPANTS_PER_BATCH) -> Iterator[list[T]]:
    iterator = iter(things)
    while batch := list(islice(iterator, size)):
        yield batch


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    take = f"SELECT nextval('{model._meta.db_table}_id_seq')"
    if count == 1:
        return [prepared.run(take, [])[0][0]]
    return [row[0] for row in prepared.run(f"{take} FROM generate_series(1, %s::int)", [count])]


def insert(model: type[models.Model], columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Insert plain rows. JSON goes in as text."""
    if not rows:
        return
    names = '", "'.join(columns)
    target = f'{model._meta.db_table} ("{names}")'
    if len(rows) == 1:
        prepared.run(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows[0])
        return
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)
