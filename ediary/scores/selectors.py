from collections.abc import Sequence

from ediary.scores.computing import Scores, compute
from ediary.scores.models import StoredSeries
from ediary.studies.models import Participant, StaleMark, Study


def stored(participants: Sequence[Participant]) -> Scores:
    """The scores as the workers last stored them."""
    found: Scores = {participant.pk: {} for participant in participants}
    for row in StoredSeries.objects.filter(participant_id__in=found):
        found[row.participant_id][row.instrument] = row.unpack()
    return found


def current(study: Study, participants: Sequence[Participant]) -> Scores:
    """The scores of the entries as this transaction sees them. Stale ones are computed, and nothing is written."""
    stale = set(
        StaleMark.objects.filter(participant__in=participants).values_list("participant_id", flat=True)
    )
    found = stored(participants)
    if stale:
        found |= compute(study, [participant for participant in participants if participant.pk in stale])
    return found
