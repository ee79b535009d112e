from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from ediary.core.errors import Conflict, UserError
from ediary.review.locking import lock_study
from ediary.review.selectors import loose_ends
from ediary.staff.forms import errors_into
from ediary.staff.posting import form_page, offer_only_unlocked, posted, renew
from ediary.staff.review.forms import LockForm
from ediary.staff.views import StaffRequest, study_page
from ediary.studies.access import Permission


@study_page(Permission.MANAGE_STUDY)
def lock(request: StaffRequest) -> HttpResponse:
    study = request.access.study
    offer_only_unlocked(request)
    unfinished = loose_ends(study)
    seen = " ".join(map(str, unfinished))
    form = LockForm(posted(request), initial={"seen": seen})
    if form.is_valid():
        with errors_into(form):
            if form.cleaned_data["code"] != study.code:
                raise UserError(f"The study's code is {study.code}.", field="code")
            if form.cleaned_data["seen"] != seen:
                raise Conflict(
                    "What is unfinished has changed since you opened this page. Check it, then lock."
                )
            lock_study(study, by=request.user, reason=form.cleaned_data["reason"])
            messages.success(request, f"{study.code} is locked.")
            return redirect("staff:setup", study.code)
    renew(form, seen=seen)
    return form_page(request, "staff/review/lock.html", form, title="Lock the study", unfinished=unfinished)
