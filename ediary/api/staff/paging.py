"""Pages that neither skip nor repeat a row while data keeps arriving, and cost the same however deep they are."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model, QuerySet
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from ediary.api.staff.reading import Strict, several
from ediary.studies.models import Participant

M = TypeVar("M", bound=Model)
Row = dict[str, Any]

_PARTICIPANTS_AT_ONCE = 50


class Paging(Strict):
    limit = s.IntegerField(min_value=1, max_value=5000, default=500, help_text="Rows on a page")
    cursor = s.IntegerField(
        min_value=0, max_value=2**53 - 1, default=0, help_text="Where the page starts. Take it from `next`"
    )


class ParticipantFilters(Paging):
    subject = several("Subject codes")
    site = several("Site codes")


class Page(NamedTuple):
    rows: list[Row]
    #: None on the last page.
    next_cursor: int | None

    def response(self, request: Request) -> Response:
        here = request.build_absolute_uri()
        following = replace_query_param(here, "cursor", self.next_cursor) if self.next_cursor else None
        return Response({"results": self.rows, "next": following})


def page_of(row: type[s.Serializer[Any]]) -> s.Serializer[Any]:
    """The OpenAPI description of a page of such rows."""
    fields = {
        "results": row(many=True),
        "next": s.URLField(allow_null=True, help_text="The next page's address; null on the last page"),
    }
    return inline_serializer(row.__name__.removesuffix("Serializer") + "Page", fields)


def by_record(
    records: QuerySet[M], paging: dict[str, Any], rows: Callable[[Sequence[M]], Iterable[Row]]
) -> Page:
    """A row for each record, oldest first."""
    limit = paging["limit"]
    found = list(records.filter(pk__gt=paging["cursor"]).order_by("pk")[: limit + 1])
    return Page(list(rows(found[:limit])), found[limit - 1].pk if len(found) > limit else None)


def by_participant(
    participants: QuerySet[Participant],
    paging: dict[str, Any],
    rows_of_each: Callable[[Sequence[Participant]], Iterable[Iterable[Row]]],
) -> Page:
    """Rows that are worked out for each participant. The page ends with the participant who fills it."""
    rows: list[Row] = []
    after, ordered = paging["cursor"], participants.order_by("pk")
    while some := list(ordered.filter(pk__gt=after)[:_PARTICIPANTS_AT_ONCE]):
        for participant, own in zip(some, rows_of_each(some), strict=True):
            rows += own
            after = participant.pk
            if len(rows) >= paging["limit"]:
                return Page(rows, after if ordered.filter(pk__gt=after).exists() else None)
    return Page(rows, None)
