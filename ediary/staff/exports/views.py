from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render

from ediary.core.errors import NotFound
from ediary.exports.downloads import table_response
from ediary.staff.views import StaffRequest, study_page
from ediary.studies.access import Permission

_FILES = {
    "weekly": "Each score's weekly mean, with baseline and change",
    "visits": "Each score at each visit, with baseline and change",
    "daily": "Each score of each diary entry",
    "items": "Every item: answered, skipped, declined or missed",
    "entries": "Every entry, held ones too, with its times",
}


@study_page(Permission.EXPORT)
def exports(request: StaffRequest) -> HttpResponse:
    return render(request, "staff/exports/index.html", {"files": _FILES})


@study_page(Permission.EXPORT)
def download(request: StaffRequest, table: str) -> StreamingHttpResponse:
    if table not in _FILES:
        raise NotFound(f"There is no table {table}.")
    return table_response(request.access, table)
