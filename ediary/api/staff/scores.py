from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.views import APIView

from ediary.accounts.models import User
from ediary.api.errors import described
from ediary.exports.downloads import stored_scores_response
from ediary.studies.selectors import access_to


class _Scores(APIView):
    table: str

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR, **described(401, 403, 404)})
    def get(self, request: Request, code: str) -> StreamingHttpResponse:
        assert isinstance(request.user, User)
        return stored_scores_response(access_to(request.user, code), self.table)


@extend_schema_view(
    get=extend_schema(summary="Weekly scores as the workers have stored them, for the caller's sites")
)
class WeeklyScores(_Scores):
    table = "weekly"


@extend_schema_view(
    get=extend_schema(summary="Visit scores as the workers have stored them, for the caller's sites")
)
class VisitScores(_Scores):
    table = "visits"
