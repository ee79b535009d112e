"""Beat sends a pulse down each queue. One that arrives shows that a worker there takes tasks."""

from celery import shared_task

from ediary.core import heartbeats


@shared_task(name="core.pulse")
def pulse() -> None:
    heartbeats.record(heartbeats.WORKERS["celery"])


@shared_task(name="core.bulk_pulse")
def bulk_pulse() -> None:
    heartbeats.record(heartbeats.WORKERS["bulk"])
