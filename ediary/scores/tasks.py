from celery import shared_task

from ediary.core import queue
from ediary.scores.refreshing import refresh_batch
from ediary.studies.stale import REFRESH_TASK


@shared_task(name=REFRESH_TASK)
def refresh() -> None:
    queue.take_turn(REFRESH_TASK, refresh_batch)
