"""Whether a page offers the site's actions, and where an action returns to."""

from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from ediary.staff.views import StaffRequest
from ediary.studies.access import Permission
from ediary.studies.models import Participant


def can_manage(request: StaffRequest, participant: Participant) -> bool:
    access = request.access
    return not access.study.locked_at and access.can(Permission.MANAGE_PARTICIPANTS, participant.site_id)


def can_enrol(request: StaffRequest) -> bool:
    return not request.access.study.locked_at and request.access.can_somewhere(Permission.MANAGE_PARTICIPANTS)


def way_back(request: StaffRequest) -> str:
    """The study's page that `next` names, with its filters, or else the call list."""
    code, wanted = request.access.study.code, request.GET.get("next", "")
    is_ours = wanted.startswith(reverse("staff:study", args=[code])) and wanted.isprintable()
    return (
        wanted
        if is_ours and url_has_allowed_host_and_scheme(wanted, None)
        else reverse("staff:today", args=[code])
    )
