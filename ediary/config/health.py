"""`GET /health`: 200 once the database, Redis, a worker and beat all work."""

from collections.abc import Callable
from datetime import timedelta

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from ediary.core import clock
from ediary.core.models import Heartbeat

_STALLED_AFTER = timedelta(seconds=30)

View = Callable[[HttpRequest], HttpResponse]


def health_middleware(rest: View) -> View:
    """A middleware, because a load balancer asks by plain HTTP and by address, which the others turn away."""
    return lambda request: _health() if request.path == "/health" else rest(request)


def _health() -> HttpResponse:
    try:
        # The pulse has come from beat, through Redis, to a worker.
        alive = Heartbeat.objects.filter(name="pulse", at__gt=clock.now() - _STALLED_AFTER).exists()
        checks = {"database": True, "background": alive}
    except Error:
        checks = {"database": False}
    response = JsonResponse(checks, status=200 if all(checks.values()) else 503)
    # Keeps Django from logging each poll of a server that is still starting as an error.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response
