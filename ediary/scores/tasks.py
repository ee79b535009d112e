import time

from celery import shared_task

from ediary.core import queue
from ediary.scores.refreshing import refresh_batch
from ediary.studies.stale import REFRESH_TASK

_TURN_SECONDS = 5


@shared_task(name=REFRESH_TASK)
def refresh() -> None:
    """Work through the stale marks. A long backlog goes on in a new task, so that reminders get their turn."""
    deadline = time.monotonic() + _TURN_SECONDS
    while refresh_batch():
        if time.monotonic() > deadline:
            queue.nudge(REFRESH_TASK)
            return
