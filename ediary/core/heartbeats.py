"""Signs of life from the background processes, timed by the database's clock so that machines may differ."""

from django.db import connection

BEAT = "beat"
#: Each queue, and the heartbeat that shows that a worker serves it.
WORKERS = {"celery": "worker", "bulk": "bulk_worker"}


def record(name: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_heartbeat (name, at) VALUES (%s, now()) ON CONFLICT (name) DO UPDATE SET at = now()",
            [name],
        )


def ages() -> dict[str, float]:
    """Seconds since each heartbeat."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT name, extract(epoch FROM now() - at)::float FROM core_heartbeat")
        return dict(cursor.fetchall())
