from celery import shared_task
from django.db import connection

from ediary.reminders.delivery import deliver_waiting
from ediary.reminders.planning import plan_due

#: Rounds may safely overlap. This lock only keeps a slow push service from filling every worker with them.
_LOCK = (4, 0)


@shared_task(name="reminders.send_due")
def send_due() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", _LOCK)
        if not cursor.fetchone()[0]:
            return
        try:
            plan_due()
            deliver_waiting()
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", _LOCK)
