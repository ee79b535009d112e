"""One table, streamed as it is read."""

from collections.abc import Iterator

from django.db import transaction
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from ediary.audit import trail as audit
from ediary.exports.batch import batches
from ediary.exports.csv_text import csv_text
from ediary.exports.tables import TABLES
from ediary.studies.access import Access, Permission
from ediary.studies.models import Participant, Study


def stored_scores_response(access: Access, table: str) -> StreamingHttpResponse:
    """A table of scores as the workers have stored them, for the sites that the user may see."""
    return table_response(access, table, Permission.VIEW_SCORES)


def table_response(access: Access, table: str, permission: Permission) -> StreamingHttpResponse:
    study, participants = access.study, access.participants(permission)
    with transaction.atomic():
        audit.record(study.trail, "data.downloaded", by=access.user, file=f"{table}.csv")
    headers = {
        "Content-Disposition": content_disposition_header(True, f"{table}.csv") or "",
        "Cache-Control": "no-store",
    }
    return StreamingHttpResponse(
        _chunks(study, participants, table), content_type="text/csv; charset=utf-8", headers=headers
    )


def _chunks(study: Study, participants: QuerySet[Participant], table: str) -> Iterator[str]:
    yield csv_text([TABLES[table].columns])
    for batch in batches(study, participants, as_stored=True):
        yield csv_text(TABLES[table].rows(batch))
