"""A shorter way through the middleware for entries, which are nearly all requests."""

import select
from collections.abc import Callable

from django.db import DEFAULT_DB_ALIAS, connections
from django.http import HttpRequest, HttpResponse
from django.urls import resolve

View = Callable[[HttpRequest], HttpResponse]
_DEVICE = "/api/v1/device"


def entries_middleware(rest: View) -> View:
    """An entry has no use for static files, sessions, forms or page headers, so it skips all that follows."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "PUT" or not request.path_info.startswith(f"{_DEVICE}/entries/"):
            return rest(request)
        request.get_host()  # Refuses a host that is not ours.
        _trust_a_quiet_connection()
        request.resolver_match = match = resolve(
            request.path_info.removeprefix(_DEVICE), "ediary.api.device.urls"
        )
        response: HttpResponse = match.func(request, **match.kwargs).render()
        response["Content-Length"] = len(response.content)
        return response

    return middleware


def _trust_a_quiet_connection() -> None:
    """Spare Django its test query. A database that has gone has closed its end, which leaves something to read."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.connection and not database.connection.closed:
        listener = select.poll()
        listener.register(database.connection, select.POLLIN)
        database.health_check_done = not listener.poll(0)
