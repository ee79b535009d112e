"""Saying how the rows differ from what the trail says of them."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

K = TypeVar("K")
#: One row's columns, or what the trail says that they hold.
Facts = dict[str, Any]


class Finding(NamedTuple):
    #: Whose record it is, as in "Participant B-001".
    record: str
    #: What in that record, as in "entry 17 (…)".
    thing: str
    problem: str

    def __str__(self) -> str:
        line = f"{self.record}, {self.thing}: {self.problem}."
        # It quotes rows that someone has tampered with, and goes to a terminal.
        return line if line.isprintable() else repr(line)[1:-1]


def compare(
    record: str, audited: Mapping[K, Facts], stored: Mapping[K, Facts], name: Callable[[K], str]
) -> Iterator[Finding]:
    """The rows that were removed, changed or added without the trail's knowledge."""
    if audited == stored:
        return
    for key, facts in audited.items():
        if key not in stored:
            yield Finding(record, name(key), "it is in the audit trail, but was removed from the database")
        elif facts != stored[key]:
            yield Finding(record, name(key), "; ".join(_differences(facts, stored[key])))
    for key in stored:
        if key not in audited:
            yield Finding(record, name(key), "it is in the database, but not in the audit trail")


def _differences(audited: Facts, stored: Facts) -> Iterator[str]:
    for column in audited | stored:
        before, now = audited.get(column), stored.get(column)
        if before != now and column == "digest":
            yield "its content was changed after it was stored"
        elif before != now:
            yield f"{column} is {_shown(now)}, but the audit trail says {_shown(before)}"


def _shown(value: object) -> str:
    return "empty" if value in (None, "", [], {}) else json.dumps(value, ensure_ascii=False)
