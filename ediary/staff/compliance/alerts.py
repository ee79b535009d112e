"""The alerts of the user's sites, and acknowledging one."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect

from ediary.compliance import alerts
from ediary.compliance.models import Alert
from ediary.core.errors import NotFound
from ediary.staff.compliance.acting import can_manage, way_back
from ediary.staff.compliance.filters import ROWS_A_PAGE, SiteFilter
from ediary.staff.forms import ReasonField, errors_into
from ediary.staff.posting import form_page, offer_only_unlocked, posted
from ediary.staff.views import StaffRequest, study_page
from ediary.studies.access import Permission


class AcknowledgementForm(forms.Form):
    note = ReasonField(label="What was done")


def open_first(found: QuerySet[Alert]) -> QuerySet[Alert]:
    found = found.select_related("participant", "acknowledgement__reason")
    return found.alias(is_open=Q(acknowledgement=None)).order_by(F("is_open").desc(), "-date", "-pk")


def alert_row(request: StaffRequest, alert: Alert) -> dict[str, object]:
    """What `staff/compliance/alert_table.html` shows of an alert."""
    sees_scores = request.access.can(Permission.VIEW_SCORES, alert.participant.site_id)
    return {
        "alert": alert,
        "finding": alert.finding if sees_scores else "",
        "can_act": can_manage(request, alert.participant),
    }


@study_page(Permission.VIEW_PARTICIPANTS)
def alert_list(request: StaffRequest) -> HttpResponse:
    filters = SiteFilter(request)
    found = open_first(Alert.objects.filter(participant__in=filters.participants()))
    page = Paginator(found, ROWS_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "alerts": [alert_row(request, alert) for alert in page]}
    return filters.page("staff/compliance/alerts.html", context)


@study_page(Permission.MANAGE_PARTICIPANTS)
def acknowledge(request: StaffRequest, pk: int) -> HttpResponse:
    participants = request.access.participants(Permission.MANAGE_PARTICIPANTS)
    alert = open_first(Alert.objects.filter(pk=pk, participant__in=participants)).first()
    if alert is None:
        raise NotFound("There is no such alert at your sites.")
    offer_only_unlocked(request)
    form = AcknowledgementForm(posted(request))
    back = way_back(request)
    if form.is_valid():
        with errors_into(form):
            alerts.acknowledge(alert, by=request.user, note=form.cleaned_data["note"])
            messages.success(request, f"The alert for {alert.participant.subject} is acknowledged.")
            return redirect(back)
    context = alert_row(request, alert) | {
        "title": f"Acknowledge an alert for {alert.participant.subject}",
        "back": back,
        "button": "Acknowledge",
    }
    return form_page(request, "staff/compliance/acknowledge.html", form, **context)
