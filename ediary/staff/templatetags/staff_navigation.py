from django import template

from ediary.staff.navigation import tabs_for
from ediary.staff.views import StaffRequest

register = template.Library()


@register.simple_tag
def study_tabs(request: StaffRequest) -> list[tuple[str, str, bool]]:
    return [(label, url, request.path.startswith(url)) for label, url in tabs_for(request.access)]
