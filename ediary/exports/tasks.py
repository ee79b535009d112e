from celery import shared_task

from ediary.exports import services
from ediary.jobs import running


@shared_task(name=services.TASK)
def build(job_id: int) -> None:
    running.run(job_id, services.work)
