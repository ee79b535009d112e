from celery import shared_task

from ediary.compliance import digests
from ediary.compliance.refreshing import refresh_batch
from ediary.core import clock, queue

_REFRESH_TASK = "compliance.refresh"


@shared_task(name=_REFRESH_TASK)
def refresh() -> None:
    queue.take_turn(_REFRESH_TASK, refresh_batch)


@shared_task(name="compliance.send_digests")
def send_digests() -> None:
    digests.send_due(now=clock.now())
