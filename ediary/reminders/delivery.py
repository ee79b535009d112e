"""Sending the reminders that are waiting, each at most once.

A reminder is claimed, and the claim committed, just before it is sent. A worker that is killed therefore loses
only what was on its way, and no other worker repeats that.
"""

import logging
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from django.db.models import F

from ediary.core import clock
from ediary.reminders import mail, push
from ediary.reminders.message import Outcome, compose
from ediary.reminders.models import Channel, Reminder, Status, Subscription
from ediary.reminders.selectors import Outlook, outlooks

logger = logging.getLogger(__name__)

#: A round starts nothing after this long, so that what it read of the diaries is never old.
ROUND_SECONDS = 15
_MOST_A_CHANNEL = 3000
_MOST_TRIES = 6


class Parcel(NamedTuple):
    reminder: Reminder
    #: Each push service, and email, has a lane of its own, so that a slow one holds up no other.
    lane: str
    expires_at: datetime
    send: Callable[[], Outcome]
    endpoint: str = ""


def deliver_waiting() -> None:
    now = clock.now()
    due = Reminder.objects.filter(status=Status.WAITING, at__lte=now).order_by("tries", "at", "pk")
    waiting = [row for channel in Channel for row in due.filter(channel=channel)[:_MOST_A_CHANNEL]]
    if not waiting:
        return
    found = outlooks({reminder.participant_id for reminder in waiting}, now)
    lanes: dict[str, deque[Parcel]] = defaultdict(deque)
    unwanted = []
    with push.Pusher() as pusher:
        for reminder in waiting:
            if parcel := _parcel(reminder, found.get(reminder.participant_id), pusher, now):
                lanes[parcel.lane].append(parcel)
            else:
                unwanted.append(reminder.pk)
        dropped = Reminder.objects.filter(pk__in=unwanted, status=Status.WAITING)
        dropped.filter(tries=0).delete()
        dropped.update(status=Status.FAILED)
        for parcel, outcome in _sent(lanes):
            _record(parcel, outcome)


def _parcel(reminder: Reminder, outlook: Outlook | None, pusher: push.Pusher, now: datetime) -> Parcel | None:
    """None where the reminder is no longer wanted: the diary is done, the window has closed, the address has gone."""
    if outlook is None:
        return None
    wanted = (reminder.diary, reminder.date, reminder.kind)
    plan = next((p for p in outlook.plans if (p.diary.code, p.window.day, p.kind_at(now)) == wanted), None)
    if plan is None:
        return None
    message = compose(outlook.participant, plan, reminder.kind)
    if reminder.channel == Channel.EMAIL and outlook.email:
        return Parcel(reminder, Channel.EMAIL, message.expires_at, partial(mail.send, outlook.email, message))
    if to := outlook.subscriptions.get(reminder.device_id or 0):
        lane = push.service_of(to.endpoint) or ""
        return Parcel(reminder, lane, message.expires_at, partial(pusher.send, to, message), to.endpoint)
    return None


def _sent(lanes: dict[str, deque[Parcel]]) -> Iterator[tuple[Parcel, Outcome]]:
    """The threads only talk to the network. This one alone uses the database."""
    widths = {lane: mail.WIDTH if lane == Channel.EMAIL else push.WIDTH for lane in lanes}
    deadline = time.monotonic() + ROUND_SECONDS
    flying: dict[Future[Outcome], Parcel] = {}
    with ThreadPoolExecutor(sum(widths.values()) or 1) as pool:
        while True:
            busy = Counter(parcel.lane for parcel in flying.values())
            for lane, parcels in lanes.items():
                while parcels and busy[lane] < widths[lane] and time.monotonic() < deadline:
                    if _claim(parcel := parcels.popleft()):
                        flying[pool.submit(_try, parcel)] = parcel
                        busy[lane] += 1
            if not flying:
                return
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                yield flying.pop(future), future.result()


def _claim(parcel: Parcel) -> bool:
    now, reminder = clock.now(), parcel.reminder
    unclaimed = Reminder.objects.filter(pk=reminder.pk, status=Status.WAITING, tries=reminder.tries)
    return now < parcel.expires_at and bool(
        unclaimed.update(status=Status.UNCONFIRMED, at=now, tries=F("tries") + 1, detail="")
    )


def _try(parcel: Parcel) -> Outcome:
    try:
        return parcel.send()
    except Exception as error:
        # One odd address must not stop the others. The error's text may quote it.
        logger.error("Reminder %s could not be sent (%s)", parcel.reminder.pk, type(error).__name__)
        return Outcome(Status.FAILED, f"It could not be sent ({type(error).__name__})")


def _record(parcel: Parcel, outcome: Outcome) -> None:
    reminder, at = parcel.reminder, clock.now()
    status = outcome.status
    if status == Status.WAITING and reminder.tries + 1 >= _MOST_TRIES:
        status = Status.FAILED
    elif status == Status.WAITING:
        at += timedelta(minutes=2**reminder.tries)
    elif status == Status.GONE:
        Subscription.objects.filter(endpoint=parcel.endpoint).delete()
    Reminder.objects.filter(pk=reminder.pk).update(status=status, at=at, detail=outcome.detail)
