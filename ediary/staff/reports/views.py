from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET

from ediary.jobs.models import Job
from ediary.reports import services
from ediary.reports.selectors import find_report, reports_of
from ediary.staff.forms import errors_into
from ediary.staff.reports.forms import WHOLE_STUDY, ReportForm
from ediary.staff.views import StaffRequest, study_page
from ediary.studies.access import Permission

_PER_PAGE = 25


@study_page(Permission.REPORT)
def reports(request: StaffRequest) -> HttpResponse:
    study, kept = request.access.study, reports_of(request.access)
    form = ReportForm(study, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with errors_into(form):
            job = services.start_report(
                study, form.instrument_code, by=request.user, seed=form.cleaned_data["seed"]
            )
            return redirect("staff:report", study.code, job.pk)
    page = Paginator(kept, _PER_PAGE).get_page(request.GET.get("page"))
    context = {"form": form, "page": page, "reports": [(job, _title(job)) for job in page]}
    return render(request, "staff/reports/index.html", context, status=400 if form.errors else 200)


@study_page(Permission.REPORT)
def report(request: StaffRequest, pk: int) -> HttpResponse:
    job = find_report(request.access, pk)
    context = {"job": job, "title": _title(job), "instrument": job.parameters["instrument"] or WHOLE_STUDY}
    return render(request, "staff/reports/report.html", context)


@study_page(Permission.REPORT)
@require_GET
def download(request: StaffRequest, pk: int, name: str) -> HttpResponseBase:
    return services.download(find_report(request.access, pk), name, by=request.user)


def _title(job: Job) -> str:
    codes = job.parameters["instruments"]
    return job.study.amendments.instrument(codes[0]).definition.title if len(codes) == 1 else ", ".join(codes)
