"""A study's tabs."""

from typing import NamedTuple

from django.urls import reverse

from ediary.studies.access import Access, Permission


class Tab(NamedTuple):
    label: str
    route: str
    permission: Permission


TABS = [
    Tab("Compliance", "staff:compliance", Permission.VIEW_PARTICIPANTS),
    Tab("Exports", "staff:exports", Permission.EXPORT),
]


def tabs_for(access: Access) -> list[tuple[str, str]]:
    """The label and address of each tab that the user may open. The first is where the study opens."""
    allowed = [tab for tab in TABS if access.can_somewhere(tab.permission)]
    return [(tab.label, reverse(tab.route, args=[access.study.code])) for tab in allowed]
