"""Participants by days, for one diary."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from ediary.diary.models import EntryState, Status
from ediary.studies import schedule
from ediary.studies.calendar import Days
from ediary.studies.models import Participant, Study
from ediary.studies.protocol import Diary
from ediary.studies.selectors import calendars


class Line(NamedTuple):
    participant: Participant
    #: Each day with its state: done, held, missed, open or not-due.
    cells: list[tuple[date, str]]


def grid(
    study: Study, participants: Sequence[Participant], diary: Diary, days: Days, *, now: datetime
) -> list[Line]:
    have: dict[tuple[int, date, str], set[str]] = defaultdict(set)
    states = EntryState.objects.filter(
        participant__in=participants, date__range=days, instrument__in=diary.instruments
    )
    for pk, day, status, code in states.values_list("participant_id", "date", "status", "instrument"):
        have[pk, day, status].add(code)
    calendar, lines = calendars(study, participants), []
    for p in participants:
        owed = {
            d.date: d.closed
            for d in schedule.due(calendar[p.pk], now=now, days=days)
            if d.instrument in diary.instruments
        }
        cells = []
        for day in days.each():
            if len(have[p.pk, day, Status.COUNTED]) == len(diary.instruments):
                state = "done"
            elif have[p.pk, day, Status.HELD]:
                state = "held"
            else:
                state = "not-due" if day not in owed else "missed" if owed[day] else "open"
            cells.append((day, state))
        lines.append(Line(p, cells))
    return lines
