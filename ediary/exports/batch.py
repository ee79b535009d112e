"""The data of one batch of participants, read once for all the tables that need it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.db.models import QuerySet

from ediary.core import bulk, clock
from ediary.diary.selectors import Counted, counted_entries
from ediary.scores import selectors as scores
from ediary.scores.computing import Scores
from ediary.studies.calendar import Calendar
from ediary.studies.models import Participant, Study
from ediary.studies.selectors import calendars


@dataclass
class Batch:
    study: Study
    #: In order of subject code.
    participants: list[Participant]
    now: datetime
    #: Whether to give the scores as the workers stored them, even where they are stale.
    as_stored: bool = False

    @cached_property
    def calendars(self) -> dict[int, Calendar]:
        return calendars(self.study, self.participants)

    @cached_property
    def scores(self) -> Scores:
        return (
            scores.stored(self.participants)
            if self.as_stored
            else scores.current(self.study, self.participants)
        )

    @cached_property
    def entries(self) -> dict[int, list[Counted]]:
        found = defaultdict(list)
        for entry in counted_entries(participant.pk for participant in self.participants):
            found[entry.participant_id].append(entry)
        return found


def batches(study: Study, participants: QuerySet[Participant], *, as_stored: bool = False) -> Iterator[Batch]:
    # Sorted here, so that the order does not depend on the database's collation.
    ids, now = [pk for _, pk in sorted(participants.values_list("subject", "pk"))], clock.now()
    for some in bulk.batches(ids):
        rows = Participant.objects.select_related("site").in_bulk(some)
        yield Batch(study, [rows[pk] for pk in some], now, as_stored)
