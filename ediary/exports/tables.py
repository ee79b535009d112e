"""The exported tables: their columns, and their rows for a batch of participants."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ediary.diary.models import EntryState
from ediary.exports.batch import Batch
from ediary.instruments.answers import Answers, item_status
from ediary.instruments.models import Instrument
from ediary.instruments.selectors import instrument_by_id, wording_by_id
from ediary.scores.series import Series
from ediary.studies import schedule
from ediary.studies.amendments import instrument_of
from ediary.studies.calendar import Calendar
from ediary.studies.models import Participant

Row = tuple[object, ...]


class Table(NamedTuple):
    columns: list[str]
    rows: Callable[[Batch], Iterator[Row]]


class Occasion(NamedTuple):
    """A counted entry, or with no answers a missed one."""

    instrument: Instrument
    date: dt.date
    visit: str
    answers: Answers | None


def occasions(batch: Batch, participant: Participant) -> list[Occasion]:
    calendar = batch.calendars[participant.pk]
    found = {
        (entry.instrument, entry.visit or entry.date): Occasion(
            instrument_by_id(entry.instrument_id), entry.date, entry.visit, entry.answers
        )
        for entry in batch.entries[participant.pk]
    }
    for due in schedule.due(calendar, now=batch.now):
        key = due.instrument, due.visit or due.date
        if due.closed and key not in found:
            found[key] = Occasion(instrument_of(due.protocol, due.instrument), due.date, due.visit, None)
    return sorted(
        found.values(), key=lambda occasion: (occasion.instrument.code, occasion.date, occasion.visit)
    )


def _items(batch: Batch) -> Iterator[Row]:
    for participant in batch.participants:
        calendar = batch.calendars[participant.pk]
        for instrument, day, visit, answers in occasions(batch, participant):
            start = (participant.subject, participant.site.code, instrument.code, instrument.version)
            when = (day, calendar.study_day(day), visit)
            for code in instrument.definition.item:
                if answers is None:
                    yield (*start, *when, code, None, "missed")
                else:
                    yield (*start, *when, code, answers.get(code), item_status(answers, code))


def _series(batch: Batch) -> Iterator[tuple[Row, Calendar, Series]]:
    for participant in batch.participants:
        for code, series in sorted(batch.scores[participant.pk].items()):
            yield (participant.subject, participant.site.code, code), batch.calendars[participant.pk], series


def _daily(batch: Batch) -> Iterator[Row]:
    for start, calendar, series in _series(batch):
        for score in series.scores:
            for day, value in series.by_day(score).items():
                yield (*start, score, day, calendar.study_day(day), value, calendar.provisional)


def _weekly(batch: Batch) -> Iterator[Row]:
    for start, calendar, series in _series(batch):
        yield from ((*start, *period, calendar.provisional) for period in series.by_week())


def _visits(batch: Batch) -> Iterator[Row]:
    for start, calendar, series in _series(batch):
        yield from ((*start, *period[:-1], calendar.provisional) for period in series.by_visit())


def _entries(batch: Batch) -> Iterator[Row]:
    states = EntryState.objects.filter(participant__in=batch.participants).order_by(
        "instrument", "date", "entry_id"
    )
    rows: dict[int, list[Row]] = {participant.pk: [] for participant in batch.participants}
    for s in states.select_related("entry", "participant__site").defer("entry__answers", "entry__sent"):
        e, p = s.entry, s.participant
        wording = wording_by_id(e.wording_id) if e.wording_id else None
        rows[p.pk].append(
            (
                e.uuid,
                p.subject,
                p.site.code,
                s.instrument,
                instrument_by_id(e.instrument_id).version,
                s.date,
                s.visit,
                e.source,
                s.status,
                s.hold,
                e.flags,
                e.started_at,
                e.completed_at,
                e.received_at,
                wording and wording.name,
                wording and wording.language,
            )
        )
    for own in rows.values():
        yield from own


_SCORE = ["subject", "site", "instrument", "score"]
TABLES = {
    "items": Table(
        ["subject", "site", "instrument", "version", "date", "study_day", "visit", "item", "value", "status"],
        _items,
    ),
    "entries": Table(
        [
            "id",
            "subject",
            "site",
            "instrument",
            "version",
            "date",
            "visit",
            "source",
            "status",
            "hold",
            "flags",
            "started_at",
            "completed_at",
            "received_at",
            "wording",
            "language",
        ],
        _entries,
    ),
    "daily": Table([*_SCORE, "date", "study_day", "value", "provisional"], _daily),
    "weekly": Table([*_SCORE, "week", "days", "value", "baseline", "change", "sd", "provisional"], _weekly),
    "visits": Table([*_SCORE, "visit", "days", "value", "baseline", "change", "provisional"], _visits),
}
