"""A study's tabs."""

from typing import NamedTuple

from django.urls import reverse

from ediary.studies.access import Access, Permission
from ediary.studies.models import Participant


class Tab(NamedTuple):
    label: str
    route: str
    permission: Permission


TABS = [
    Tab("Today", "staff:today", Permission.VIEW_PARTICIPANTS),
    Tab("Compliance", "staff:compliance", Permission.VIEW_PARTICIPANTS),
    Tab("Participants", "staff:participants", Permission.VIEW_PARTICIPANTS),
    Tab("Held entries", "staff:held", Permission.VIEW_PARTICIPANTS),
    Tab("Queries", "staff:queries", Permission.VIEW_PARTICIPANTS),
    Tab("Imports", "staff:imports", Permission.ENTER_DATA),
    Tab("Exports", "staff:exports", Permission.EXPORT),
    Tab("Reports", "staff:reports", Permission.REPORT),
    Tab("Instruments", "staff:instruments", Permission.VIEW_STUDY),
    Tab("Audit trail", "staff:audit", Permission.VIEW_AUDIT),
    Tab("Set-up", "staff:setup", Permission.MANAGE_STUDY),
]


def tabs_for(access: Access) -> list[tuple[str, str]]:
    """The label and address of each tab that the user may open. The first is where the study opens."""
    allowed = [tab for tab in TABS if access.can_somewhere(tab.permission)]
    return [(tab.label, reverse(tab.route, args=[access.study.code])) for tab in allowed]


PARTICIPANT_TABS = [
    Tab("Overview", "staff:participant", Permission.VIEW_PARTICIPANTS),
    Tab("Entries", "staff:participant-entries", Permission.VIEW_PARTICIPANTS),
    Tab("Phones and reminders", "staff:phones", Permission.VIEW_PARTICIPANTS),
    Tab("Signatures", "staff:signatures", Permission.VIEW_PARTICIPANTS),
    Tab("History", "staff:participant-history", Permission.VIEW_AUDIT),
]


def participant_tabs_for(access: Access, participant: Participant) -> list[tuple[str, str]]:
    allowed = [tab for tab in PARTICIPANT_TABS if access.can(tab.permission, participant.site_id)]
    return [(tab.label, reverse(tab.route, args=[access.study.code, participant.pk])) for tab in allowed]
