import time

from celery import shared_task

from ediary.compliance import digests
from ediary.compliance.refreshing import refresh_batch
from ediary.core import clock, queue

_REFRESH_TASK = "compliance.refresh"
_TURN_SECONDS = 5


@shared_task(name=_REFRESH_TASK)
def refresh() -> None:
    """A long backlog goes on in a new task, so that other work gets its turn."""
    deadline = time.monotonic() + _TURN_SECONDS
    while refresh_batch():
        if time.monotonic() > deadline:
            queue.nudge(_REFRESH_TASK)
            return


@shared_task(name="compliance.send_digests")
def send_digests() -> None:
    digests.send_due(now=clock.now())
