"""Following up every change to a participant: their stored ledger, and their alerts.

The work is found in PostgreSQL, so no lost message can lose an alert. Any number of workers can do it at once.
"""

from collections import defaultdict

from django.db import connection, transaction

from ediary.compliance.alerts import raise_alerts
from ediary.compliance.models import StoredLedger
from ediary.compliance.selectors import fresh_ledgers
from ediary.core import bulk, clock
from ediary.studies.models import Participant, Study

#: The first half of the advisory lock that gives one participant to one worker.
_LOCK_CLASS = 21


@transaction.atomic
def refresh_batch() -> int:
    """Follow up a batch of changed participants that no other worker has. Returns how many."""
    # The chains' ends are read before the data, so a change that commits meanwhile leaves its row out of date.
    heads = _claim()
    by_study: dict[int, list[Participant]] = defaultdict(list)
    for participant in Participant.objects.filter(pk__in=heads):
        by_study[participant.study_id].append(participant)
    for study in Study.objects.filter(pk__in=by_study):
        StoredLedger.objects.bulk_create(
            [
                StoredLedger(
                    participant_id=pk,
                    chain_head=heads[pk],
                    amended_at=study.amended_at,
                    content=ledger.pack(),
                )
                for pk, ledger in fresh_ledgers(study, by_study[study.pk]).items()
            ],
            update_conflicts=True,
            unique_fields=["participant"],
            update_fields=["chain_head", "amended_at", "content"],
        )
        raise_alerts(study, by_study[study.pk], now=clock.now())
    return len(heads)


def _claim() -> dict[int, str]:
    with connection.cursor() as cursor:
        # OFFSET 0 keeps the planner from taking locks on more rows than LIMIT lets through.
        cursor.execute(
            """SELECT id, head
               FROM (SELECT p.id, c.head FROM studies_participant p
                     JOIN studies_study s ON s.id = p.study_id
                     JOIN audit_chain c ON c.key = 'participant:' || p.id
                     LEFT JOIN compliance_storedledger l ON l.participant_id = p.id
                     WHERE (l.chain_head, l.amended_at) IS DISTINCT FROM (c.head, s.amended_at)
                     OFFSET 0) changed
               WHERE pg_try_advisory_xact_lock(%s, id::int) LIMIT %s""",
            [_LOCK_CLASS, bulk.PARTICIPANTS_PER_BATCH],
        )
        return dict(cursor.fetchall())
