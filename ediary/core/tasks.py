from celery import shared_task

from ediary.core import clock
from ediary.core.models import Heartbeat


@shared_task(name="core.pulse")
def pulse() -> None:
    Heartbeat.objects.update_or_create(name="pulse", defaults={"at": clock.now()})
