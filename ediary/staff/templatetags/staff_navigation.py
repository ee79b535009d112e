from django import template
from django.urls import reverse
from django.utils.encoding import iri_to_uri

from ediary.staff.navigation import participant_tabs_for, tabs_for
from ediary.staff.views import StaffRequest
from ediary.studies.models import Participant

register = template.Library()


@register.simple_tag
def study_tabs(request: StaffRequest, participant: Participant | None) -> list[tuple[str, str, bool]]:
    return _mark_current(tabs_for(request.access), _place(request, participant))


@register.simple_tag
def participant_tabs(request: StaffRequest, participant: Participant) -> list[tuple[str, str, bool]]:
    return _mark_current(participant_tabs_for(request.access, participant), _place(request, participant))


def _place(request: StaffRequest, participant: Participant | None) -> str:
    """An entry's own pages count as part of its participant's entries."""
    code, path = request.access.study.code, iri_to_uri(request.path)
    if participant and path.startswith(reverse("staff:study", args=[code]) + "entries/"):
        return reverse("staff:participant-entries", args=[code, participant.pk])
    return path


def _mark_current(tabs: list[tuple[str, str]], path: str) -> list[tuple[str, str, bool]]:
    current = max((url for _, url in tabs if path.startswith(url)), key=len, default=None)
    return [(label, url, url == current) for label, url in tabs]
