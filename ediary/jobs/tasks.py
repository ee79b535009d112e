from celery import shared_task

from ediary.jobs import running


@shared_task(name="jobs.sweep")
def sweep() -> None:
    running.sweep()
