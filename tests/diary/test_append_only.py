import hashlib
import json

import pytest
from django.db import DatabaseError, connection, transaction

from ediary.audit.models import Chain, Event
from ediary.diary.models import Correction, Entry

TABLES = [
    "diary_entry",
    "diary_correction",
    "audit_event",
    "instruments_instrument",
    "instruments_wording",
    "studies_protocolversion",
]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}", "TRUNCATE {} CASCADE"])
def test_postgresql_refuses_to_change_the_record(phone, table, statement):
    phone.send()
    Correction.objects.create(entry=Entry.objects.get(), answers={}, event=Event.objects.last())
    connection.check_constraints()
    with (
        pytest.raises(DatabaseError, match="pgtrigger: Cannot"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement.format(table))


def test_each_events_hash_covers_its_columns_and_the_event_before(phone, participant):
    phone.send("nisci")
    phone.send("emsci")
    previous, events = "", list(Event.objects.filter(participant_id=participant.pk).order_by("number"))
    for e in events:
        columns = [
            e.chain,
            e.number,
            e.study_id,
            e.participant_id,
            e.at.isoformat(),
            e.action,
            e.user_id,
            e.actor,
        ]
        text = json.dumps(
            [previous, *columns, e.details, e.reason_digest], sort_keys=True, separators=(",", ":")
        )
        previous = hashlib.sha256(text.encode()).hexdigest()
        assert e.hash == previous
    assert [e.action for e in events][-2:] == ["entry.stored"] * 2
    assert Chain.objects.filter(head=previous, length=len(events)).exists()
