"""Writing down the reminders whose time has come. The table's constraint allows each to be written once."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db import transaction

from ediary.core import clock
from ediary.reminders import timetable
from ediary.reminders.models import Channel, Preference, Reminder
from ediary.reminders.selectors import Outlook, outlooks

BATCH = 500
#: A participant is looked at when their next reminder is due, and this often for a change to their calendar.
RECHECK = timedelta(minutes=5)


def plan_due() -> None:
    now = clock.now()
    while _plan_batch(now):
        pass


@transaction.atomic
def _plan_batch(now: datetime) -> bool:
    due = Preference.objects.filter(check_at__lte=now).order_by("check_at")
    ids = list(due.select_for_update(skip_locked=True).values_list("pk", flat=True)[:BATCH])
    if not ids:
        return False
    found = outlooks(ids, now)
    Reminder.objects.bulk_create(
        [reminder for outlook in found.values() for reminder in _current(outlook, now)], ignore_conflicts=True
    )
    by_time: dict[datetime, list[int]] = {}
    for pk in ids:
        plans = found[pk].plans if pk in found else []
        by_time.setdefault(timetable.next_check(plans, now, at_most=RECHECK), []).append(pk)
    for check_at, sharing in by_time.items():
        Preference.objects.filter(pk__in=sharing).update(check_at=check_at)
    return True


def _current(outlook: Outlook, now: datetime) -> Iterator[Reminder]:
    addresses: list[tuple[Channel, int | None]] = [(Channel.PUSH, device) for device in outlook.subscriptions]
    if outlook.email:
        addresses.append((Channel.EMAIL, None))
    for plan in outlook.plans:
        if kind := plan.kind_at(now):
            for channel, device_id in addresses:
                yield Reminder(
                    participant=outlook.participant,
                    diary=plan.diary.code,
                    date=plan.window.day,
                    kind=kind,
                    channel=channel,
                    device_id=device_id,
                    at=now,
                )
