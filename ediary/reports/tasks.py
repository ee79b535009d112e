from celery import shared_task

from ediary.jobs import running
from ediary.reports import services


@shared_task(name=services.TASK)
def build(job_id: int) -> None:
    running.run(job_id, services.work)
