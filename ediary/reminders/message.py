"""What a reminder says, and what became of it.

A lock screen or an inbox may be read by others, so it names no study, site, illness or subject code.
"""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.utils import formats, translation
from django.utils.translation import gettext as _

from ediary.diary.languages import direction_of, language_of, translated_or_english
from ediary.reminders.models import Kind, Status
from ediary.reminders.timetable import Plan
from ediary.studies.models import Participant


class Message(NamedTuple):
    title: str
    body: str
    #: What an email adds: the link, and how to stop.
    footer: str
    language: str
    direction: str
    expires_at: datetime


class Outcome(NamedTuple):
    """`WAITING` is for a message that certainly did not arrive, and so can be tried again."""

    status: Status
    detail: str = ""


def compose(participant: Participant, plan: Plan, kind: str) -> Message:
    language = translated_or_english(language_of(participant))
    with translation.override(language):
        # Translators: how a time of day is written, in the letters of Django's date filter.
        closes = formats.time_format(plan.window.closes.astimezone(plan.zone).time(), _("H:i"))
        footer = [
            _("Open your diary on your own phone:") + f"\n{settings.EDIARY_URL}/diary/",
            _(
                "Please do not reply. To stop these emails, choose Reminders in the diary, or tell your study site."
            ),
        ]
        return Message(
            _("Your diary is ready") if kind == Kind.FIRST else _("There is still time for your diary"),
            _("Please fill it in before %(time)s.") % {"time": closes},
            "\n\n".join(footer),
            language,
            direction_of(language),
            plan.window.closes,
        )
