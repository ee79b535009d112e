"""Reading the site's log of reminders."""

from datetime import UTC, datetime

from ediary.reminders.models import Reminder


def at(hour, minute=0, *, day=2, month=3):
    return datetime(2026, month, day, hour, minute, tzinfo=UTC)


def logged(*fields):
    return list(Reminder.objects.order_by("at", "pk").values_list(*fields, flat=len(fields) == 1))
