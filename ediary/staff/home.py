from django.http import HttpResponse
from django.shortcuts import redirect, render

from ediary.staff.navigation import tabs_for
from ediary.staff.views import StaffRequest, staff_page
from ediary.studies.access import studies_of
from ediary.studies.selectors import access_to


@staff_page
def home(request: StaffRequest) -> HttpResponse:
    return render(request, "staff/home.html", {"studies": studies_of(request.user)})


@staff_page
def study(request: StaffRequest, code: str) -> HttpResponse:
    return redirect(tabs_for(access_to(request.user, code))[0][1])
