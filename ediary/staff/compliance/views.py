from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from ediary.compliance.grid import grid
from ediary.core import clock
from ediary.staff.views import StaffRequest, study_page
from ediary.studies.access import Permission
from ediary.studies.calendar import DAY, Days


@study_page(Permission.VIEW_PARTICIPANTS)
def compliance(request: StaffRequest) -> HttpResponse:
    study, now = request.access.study, clock.now()
    participants = request.access.participants(Permission.VIEW_PARTICIPANTS).order_by("subject")
    page = Paginator(participants, 50).get_page(request.GET.get("page"))
    days = Days(now.date() - 26 * DAY, now.date() + DAY)
    grids = [(diary, grid(study, list(page), diary, days, now=now)) for diary in study.protocol.diaries]
    return render(
        request, "staff/compliance/grid.html", {"grids": grids, "days": list(days.each()), "page": page}
    )
