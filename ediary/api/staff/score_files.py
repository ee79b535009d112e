"""Whole tables of scores as CSV, for a statistician's script."""

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework.request import Request

from ediary.api.errors import described
from ediary.api.staff.base import REFUSALS, StudyView
from ediary.api.staff.reading import Strict, checked_query
from ediary.exports.downloads import stored_scores_response
from ediary.studies.access import Permission


class _ScoreFile(StudyView):
    permission = Permission.VIEW_SCORES
    table: str

    @extend_schema(
        tags=["scores"],
        responses={
            (200, "text/csv"): OpenApiResponse(OpenApiTypes.STR, "The columns of the CSV export"),
            **described(*REFUSALS),
        },
    )
    def get(self, request: Request, code: str) -> StreamingHttpResponse:
        checked_query(request, Strict)  # It takes no filter, and must not seem to.
        return stored_scores_response(self.access, self.table)


@extend_schema_view(
    get=extend_schema(
        operation_id="download_weekly_scores",
        summary="Weekly scores as the workers have stored them, for the caller's sites",
    )
)
class WeeklyScores(_ScoreFile):
    table = "weekly"


@extend_schema_view(
    get=extend_schema(
        operation_id="download_visit_scores",
        summary="Visit scores as the workers have stored them, for the caller's sites",
    )
)
class VisitScores(_ScoreFile):
    table = "visits"
