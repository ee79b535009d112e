"""Rows as JSON's own types.

That is the form which the digests cover, and it is several times cheaper than model instances. It also
reads values such as the date 'infinity', which a superuser can store and Python cannot hold.
"""

import json
from datetime import datetime, timedelta
from typing import Any

from django.db import connection

#: A service reads the clock for its row a moment before the trail does for the event.
_SAME_MOMENT = timedelta(minutes=30)


def rows(columns: str, source: str, *parameters: Any) -> list[list[Any]]:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT json_build_array({columns})::text FROM {source}", parameters)
        found: list[list[Any]] = json.loads(f"[{','.join([row[0] for row in cursor.fetchall()])}]")
    return found


def utc(column: str) -> str:
    """SQL for a time that `instant` will read."""
    return f"{column} AT TIME ZONE 'UTC'"


def instant(text: str | None) -> str | None:
    """A time as `core.digests.canonical` writes it. PostgreSQL drops the zeros that end a fraction."""
    return text and f"{text.ljust(26, '0') if '.' in text else text}+00:00"


def or_event_time(stored: str | None, event_time: str | None) -> str | None:
    """`event_time` if a row's time is that moment, so that the two compare equal; otherwise the row's time."""
    try:
        gap = datetime.fromisoformat(stored or "") - datetime.fromisoformat(event_time or "")
    except ValueError:
        return stored
    return event_time if abs(gap) <= _SAME_MOMENT else stored
