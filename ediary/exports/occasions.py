"""A batch's counted and missed entries, and what became of each of their items."""

import datetime as dt
import json
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, repeat
from operator import getitem, itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.db import connection

from ediary.exports.blocks import Index, Part, places_within
from ediary.exports.scope import Scope
from ediary.instruments.answers import Answers
from ediary.instruments.definition import Definition, Item
from ediary.instruments.models import Instrument
from ediary.instruments.selectors import instrument_by_id
from ediary.studies import schedule
from ediary.studies.amendments import instrument_of
from ediary.studies.calendar import Calendar

ANSWERED, SKIPPED, DECLINED, MISSED = "answered", "skipped", "declined", "missed"
_HIDDEN = object()

_COUNTED = """
    SELECT p.place::int - 1, s.instrument, s.date, s.visit, e.instrument_id, e.source,
           coalesce(c.answers, e.answers)
    FROM unnest(%(ids)s::bigint[]) WITH ORDINALITY p (id, place)
    JOIN diary_entrystate s ON s.participant_id = p.id
    JOIN diary_entry e ON e.id = s.entry_id AND e.participant_id = ANY(%(ids)s)
    LEFT JOIN diary_correction c ON c.id = s.correction_id
    WHERE s.participant_id = ANY(%(ids)s) AND s.status = 'counted' AND s.instrument = ANY(%(codes)s)"""

#: The participant's place in the batch, the instrument's code, the date, the visit, the version's id, the
#: source and the answers. A missed entry has neither of the last two.
_Row = tuple[int, str, dt.date, str, int, str | None, Any]


#: Where one entry can count: an instrument's code, with a visit's code or a diary day.
Slot = tuple[str, str | dt.date]


class Missed(NamedTuple):
    instrument: Instrument
    date: dt.date
    visit: str


class Outcome(NamedTuple):
    """What became of one item of one version."""

    definition: Definition
    item: Item
    #: Several clock times are one text, with spaces between them.
    value: float | str | None
    status: str


@dataclass
class Occasions:
    """The counted and the missed entries, by participant, instrument and date. Each array has one value for each."""

    #: The participant's place in the batch.
    person: Index
    #: Holds the version's id.
    version: Part
    #: Holds the date, the study day and the visit.
    when: Part
    #: Holds "counted" or "missed", and the source.
    how: Part
    #: For each item of each occasion in turn, its `Outcome`.
    outcomes: Part

    @cached_property
    def definitions(self) -> list[Definition]:
        """One for each piece of `version`."""
        return [instrument_by_id(pk).definition for (pk,) in self.version.pieces]

    @cached_property
    def sizes(self) -> Index:
        """How many items each occasion has."""
        return np.array([len(found.items) for found in self.definitions], np.intp)[self.version.picks]

    @cached_property
    def starts(self) -> Index:
        """Where each occasion's outcomes begin."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def owner(self) -> Index:
        """For each outcome, its occasion."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def outcomes_of(self, occasions: Index) -> Index:
        """The places of these occasions' outcomes."""
        sizes = self.sizes[occasions]
        return np.repeat(self.starts[occasions], sizes) + places_within(sizes)


def read_occasions(scope: Scope, people: Sequence[tuple[int, Calendar]]) -> Occasions:
    """`people` has each participant's id and calendar."""
    with connection.cursor() as cursor:
        cursor.execute(_COUNTED, {"ids": [pk for pk, _ in people], "codes": list(scope.instruments)})
        rows: list[_Row] = cursor.fetchall()
    rows += list(_missed(scope, [calendar for _, calendar in people], rows))
    if scope.order.first or scope.order.last:
        rows = [row for row in rows if scope.days.has(row[2])]
    rows.sort()  # No two rows agree in their first four values.
    days = Part.of((people[row[0]][1].day_one, row[2], row[3]) for row in rows)
    study_days = {calendar.day_one: calendar.study_day for _, calendar in people}
    return Occasions(
        np.fromiter(map(itemgetter(0), rows), np.intp),
        Part.of(row[4:5] for row in rows),
        days.map(lambda day_one, day, visit: (day, study_days[day_one](day), visit)),
        Part.of(row[5:6] for row in rows).map(lambda source: ("counted" if source else MISSED, source)),
        _outcomes(rows),
    )


def _missed(scope: Scope, calendars: Sequence[Calendar], counted: Sequence[_Row]) -> Iterator[_Row]:
    taken: list[set[Slot]] = [set() for _ in calendars]
    for person, code, day, visit, _, _, _ in counted:
        taken[person].add((code, visit or day))
    for person, calendar in enumerate(calendars):
        for instrument, day, visit in missed_entries(calendar, taken[person], scope.now):
            if instrument.code in scope.instruments:
                yield person, instrument.code, day, visit, instrument.pk, None, None


def missed_entries(calendar: Calendar, taken: Set[Slot], now: dt.datetime) -> Iterable[Missed]:
    """What was due and is over, where no entry counts. `taken` has the places of those that do."""
    found: dict[Slot, Missed] = {}
    for code, day, visit, closed, protocol in schedule.due(calendar, now=now):
        if closed and (slot := (code, visit or day)) not in taken:
            found[slot] = Missed(instrument_of(protocol, code), day, visit)
    return found.values()


class _Numbers(dict[Any, int]):
    """For one item, the place in `outcomes` of each answer. A new answer is added to them."""

    def __init__(self, definition: Definition, item: Item, outcomes: list[Outcome]) -> None:
        self._of, self._outcomes = (definition, item), outcomes
        self.missed = self._add(None, MISSED)
        self[None], self[_HIDDEN] = self._add(None, DECLINED), self._add(None, SKIPPED)

    def __missing__(self, value: float | str) -> int:
        self[value] = number = self._add(value, ANSWERED)
        return number

    def _add(self, value: float | str | None, status: str) -> int:
        self._outcomes.append(Outcome(*self._of, value, status))
        return len(self._outcomes) - 1


def _outcomes(rows: Sequence[_Row]) -> Part:
    outcomes: list[Outcome] = []
    picks: list[int] = []
    by_version: dict[int, list[_Numbers]] = {}
    for pk, run in groupby(rows, key=itemgetter(4)):
        definition = instrument_by_id(pk).definition
        if pk not in by_version:
            by_version[pk] = [_Numbers(definition, item, outcomes) for item in definition.items]
        numbers, codes = by_version[pk], list(definition.item)
        missed, hidden = [number.missed for number in numbers], repeat(_HIDDEN)
        for answers in _parsed(definition, [row[6] for row in run]):
            picks += missed if answers is None else map(getitem, numbers, map(answers.get, codes, hidden))
    return Part(outcomes, np.array(picks, np.intp))


def _parsed(definition: Definition, texts: list[str | None]) -> list[Answers | None]:
    entries: list[Answers | None] = json.loads(f"[{','.join(text or 'null' for text in texts)}]")
    for code in (item.code for item in definition.items if item.type == "times"):
        for answers in entries:
            if answers and answers.get(code):
                answers[code] = " ".join(answers[code])
    return entries
