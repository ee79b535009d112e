from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from ediary.core import documents
from ediary.staff.forms import errors_into
from ediary.staff.posting import form_page, posted
from ediary.staff.setup.forms import StarterForm, UploadForm
from ediary.staff.views import StaffRequest, staff_page
from ediary.studies.models import Study
from ediary.studies.setting_up import create_study, require_may_create_studies
from ediary.studies.starters import starter


@staff_page
def from_template(request: StaffRequest) -> HttpResponse:
    require_may_create_studies(request.user)
    form = StarterForm(posted(request))
    if form.is_valid():
        given = form.cleaned_data
        site = {"code": given["site_code"], "name": given["site_name"], "time_zone": given["time_zone"]}
        document = starter(given["starter"], code=given["code"], title=given["title"], site=site)
        with errors_into(form):
            return _created(request, create_study(document, name="The study", by=request.user))
    return _page(request, form, from_file=False)


@staff_page
def from_file(request: StaffRequest) -> HttpResponse:
    require_may_create_studies(request.user)
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        name, text = form.cleaned_data["file"]
        with errors_into(form):
            document = documents.read(text.encode(), name=name)
            return _created(request, create_study(document, name=name, by=request.user))
    return _page(request, form, from_file=True)


def _page(request: StaffRequest, form: StarterForm | UploadForm, *, from_file: bool) -> HttpResponse:
    context = {"title": "Create a study", "button": "Create the study", "from_file": from_file}
    return form_page(request, "staff/setup/new.html", form, **context)


def _created(request: StaffRequest, study: Study) -> HttpResponse:
    messages.success(request, f"{study.code} was created, and you are its manager.")
    return redirect("staff:setup", study.code)
