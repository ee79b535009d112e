from django import template
from django.utils.encoding import iri_to_uri

from ediary.staff.navigation import participant_tabs_for, tabs_for
from ediary.staff.views import StaffRequest
from ediary.studies.models import Participant

register = template.Library()


@register.simple_tag
def study_tabs(request: StaffRequest) -> list[tuple[str, str, bool]]:
    return _mark_current(tabs_for(request.access), request.path)


@register.simple_tag
def participant_tabs(request: StaffRequest, participant: Participant) -> list[tuple[str, str, bool]]:
    return _mark_current(participant_tabs_for(request.access, participant), request.path)


def _mark_current(tabs: list[tuple[str, str]], path: str) -> list[tuple[str, str, bool]]:
    path = iri_to_uri(path)
    current = max((url for _, url in tabs if path.startswith(url)), key=len, default=None)
    return [(label, url, url == current) for label, url in tabs]
