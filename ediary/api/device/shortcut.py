"""A shorter way through the middleware for entries, which are nearly all requests."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.urls import resolve

View = Callable[[HttpRequest], HttpResponse]


def entries_middleware(rest: View) -> View:
    """An entry has no use for static files, sessions, forms or page headers, so it skips all that follows."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "PUT" or not request.path_info.startswith("/api/v1/device/entries/"):
            return rest(request)
        request.get_host()  # Refuses a host that is not ours.
        request.resolver_match = match = resolve(request.path_info)
        response: HttpResponse = match.func(request, **match.kwargs).render()
        response["Content-Length"] = len(response.content)
        return response

    return middleware
