"""Telling the workers that scores need recomputing."""

from collections.abc import Iterable

from ediary.core import bulk, clock, queue
from ediary.studies.models import StaleMark

REFRESH_TASK = "scores.refresh"


def mark_stale(participant_ids: Iterable[int], instrument: str = "") -> None:
    """With `instrument`, only its scores are stale."""
    now = clock.now()
    marks = [(pk, instrument, now) for pk in set(participant_ids)]
    if marks:
        bulk.insert(StaleMark, ["participant_id", "instrument", "at"], marks)
        queue.nudge(REFRESH_TASK)
