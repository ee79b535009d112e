"""Celery. A message only says that there is work: the work itself is recorded in PostgreSQL."""

from ediary.config.environment import env

CELERY_BROKER_URL = env.str("REDIS_URL", "").replace("unix://", "redis+socket://", 1)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 10, "socket_connect_timeout": 5}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
# Otherwise every task opens a new database connection.
CELERY_DB_REUSE_MAX = 1000
CELERY_TASK_ROUTES = {"exports.*": {"queue": "bulk"}, "reports.*": {"queue": "bulk"}}

#: Seconds between runs of each task. All are sweeps, so beat needs no memory of what it has sent.
_TIMETABLE = {
    "core.pulse": 2,
    "scores.refresh": 2,
    "jobs.sweep": 10,
}
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": max(seconds, 10)}}
    for task, seconds in _TIMETABLE.items()
}
