"""Looking into Redis, for the health check and the metrics."""

import json
import time
from functools import cache
from typing import NamedTuple

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry

from ediary.core import heartbeats


class Backlog(NamedTuple):
    messages: int
    oldest_seconds: float


@cache
def _client(url: str) -> redis.Redis:
    url = url.replace("redis+socket://", "unix://", 1)
    # A connection that a restart broke is worth a second try. A server that hangs is not.
    retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    return redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2, retry=retry)


def backlogs() -> dict[str, Backlog] | None:
    """What waits in each queue; None if Redis does not answer."""
    found = {}
    try:
        for queue in heartbeats.WORKERS:
            together = _client(settings.CELERY_BROKER_URL).pipeline()
            together.llen(queue)
            together.lindex(queue, -1)
            length, oldest = together.execute()
            queued_at = json.loads(oldest)["headers"].get("queued_at") if oldest else None
            found[queue] = Backlog(length, max(time.time() - queued_at, 0) if queued_at else 0)
    except redis.RedisError:
        return None
    return found
