from celery import shared_task

from ediary.imports import uploads
from ediary.jobs import running


@shared_task(name=uploads.TASK)
def run(job_id: int) -> None:
    running.run(job_id, uploads.work)


@shared_task(name="imports.purge")
def purge() -> None:
    uploads.purge()
