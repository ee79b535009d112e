"""None of these reads the database or a cookie: every patient gets the same app."""

from django.http import Http404, HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from ediary.patient.assets import release


@require_safe
@gzip_page
@cache_control(no_cache=True)
def shell(request: HttpRequest) -> HttpResponse:
    app = release()
    modules = [name for name in app.assets if name.endswith(".js") and name != "worker.js"]
    context = {"base": app.address(""), "modules": modules, "languages": app.languages}
    return HttpResponse(render_to_string("patient/shell.html", context))


@require_safe
def asset(request: HttpRequest, version: str, name: str) -> HttpResponse:
    app = release()
    found = app.assets.get(name)
    if found is None or version != app.version:
        raise Http404
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(found.gzipped, found.content_type, headers=headers | {"Content-Encoding": "gzip"})
    return HttpResponse(found.content, found.content_type, headers=headers)
