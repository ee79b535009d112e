"""Recomputing and storing the scores that are marked stale. Any number of workers can do it at once."""

import logging
from collections import defaultdict

from django.db import InterfaceError, OperationalError, connection, transaction

from ediary.core import bulk, clock
from ediary.core.progress import Progress, silent
from ediary.scores.computing import compute
from ediary.scores.models import Packed, StoredSeries
from ediary.studies.models import Participant, StaleMark, Study
from ediary.studies.stale import mark_stale

logger = logging.getLogger(__name__)

#: The first half of the advisory lock that gives one participant's scores to one worker.
_LOCK_CLASS = 1


@transaction.atomic
def refresh_batch() -> int:
    """Rescore a batch of stale participants that no other worker has, longest waiting first. Returns how many."""
    with connection.cursor() as cursor:
        # OFFSET 0 keeps the planner from taking locks on more rows than LIMIT lets through.
        cursor.execute(
            """SELECT participant_id
               FROM (SELECT participant_id FROM studies_stalemark GROUP BY 1 ORDER BY min(id) OFFSET 0) stale
               WHERE pg_try_advisory_xact_lock(%s, participant_id::int) LIMIT %s""",
            [_LOCK_CLASS, bulk.PARTICIPANTS_PER_BATCH],
        )
        ids = [row[0] for row in cursor.fetchall()]
    if ids and not _try_rescoring(ids):
        # One record that cannot be scored must not hold up everyone behind it. It keeps its marks.
        scored = [_try_rescoring([pk]) for pk in ids]
        return len(ids) if any(scored) else 0
    return len(ids)


def _try_rescoring(ids: list[int]) -> bool:
    try:
        with transaction.atomic():
            _rescore(ids)
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        if len(ids) == 1:
            logger.exception("Participant %s could not be scored", ids[0])
        return False
    return True


def refresh_study(study: Study, *, progress: Progress = silent) -> None:
    """Bring one study's scores up to date here and now, waiting for any worker that is busy with them."""
    marks = StaleMark.objects.filter(participant__study=study)
    stale, done = sorted(set(marks.values_list("participant_id", flat=True))), 0
    for count in bulk.overlapped(_rescore_in_turn, list(bulk.batches(stale))):
        done += count
        progress("Scoring", done, len(stale))


@transaction.atomic
def _rescore_in_turn(ids: list[int]) -> int:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, id) FROM unnest(%s::int[]) id", [_LOCK_CLASS, ids])
    _rescore(ids)
    return len(ids)


def rescore_study(study: Study, *, progress: Progress = silent) -> None:
    """Recompute all of a study's scores from its entries, stale or not."""
    mark_stale(study.participants.values_list("pk", flat=True))
    refresh_study(study, progress=progress)


def _rescore(ids: list[int]) -> None:
    # The marks go before the data is read: see `StaleMark`.
    stale: dict[int, set[str]] = defaultdict(set)
    with connection.cursor() as cursor:
        cursor.execute(
            "DELETE FROM studies_stalemark WHERE participant_id = ANY(%s) RETURNING participant_id, instrument",
            [ids],
        )
        for pk, instrument in cursor.fetchall():
            stale[pk].add(instrument)
    groups: dict[tuple[int, str], list[Participant]] = defaultdict(list)
    for participant in Participant.objects.filter(pk__in=stale):
        instruments = stale[participant.pk]
        for instrument in [""] if "" in instruments else instruments:
            groups[participant.study_id, instrument].append(participant)
    studies = Study.objects.in_bulk({study_id for study_id, _ in groups})
    for (study_id, instrument), participants in groups.items():
        _replace(studies[study_id], participants, instrument or None)


def _replace(study: Study, participants: list[Participant], instrument: str | None) -> None:
    now, scores = clock.now(), compute(study, participants, instrument)
    rows = [
        (pk, code, now, *StoredSeries.pack(series))
        for pk, by_instrument in scores.items()
        for code, series in by_instrument.items()
    ]
    old = StoredSeries.objects.filter(participant_id__in=list(scores))
    (old.filter(instrument=instrument) if instrument else old).delete()
    bulk.insert(StoredSeries, ["participant_id", "instrument", "computed_at", *Packed._fields], rows)
