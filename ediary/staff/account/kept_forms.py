"""A form that was sent after its sign-in had ended is kept, and offered again to the person who typed it.

It is never sent by itself: its typist sees it first, and the page that takes it checks it as usual.
"""

import secrets
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse

from ediary.accounts.models import User
from ediary.core.errors import NotFound
from ediary.core.text import storable
from ediary.staff.views import StaffRequest, staff_page

_KEPT = "kept_forms"
_TYPIST_COOKIE = "ediary_typist"
#: The field by which a form that is sent again names its kept copy.
_RECEIPT = "kept_form"
_MOST_FORMS, _MOST_CHARACTERS = 5, 500_000


def remember_typist(response: HttpResponseBase, user: User) -> None:
    """In a cookie of its own, which outlives the session and opens nothing."""
    response.set_signed_cookie(
        _TYPIST_COOKIE,
        str(user.pk),
        path="/staff/",
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def can_keep(request: HttpRequest) -> bool:
    """Only forms behind the sign-in, and none of the account's own, which are passwords and codes."""
    return (
        request.method == "POST"
        and hasattr(request.resolver_match and request.resolver_match.func, "login_url")
        and not request.path.startswith(reverse("account"))
        and sum(len(value) + len(name) for name, value in _fields(request)) <= _MOST_CHARACTERS
    )


def keep(request: HttpRequest) -> HttpResponse:
    """Keep the posted form, and lead to it by way of signing in."""
    typist = request.user.pk or request.get_signed_cookie(_TYPIST_COOKIE, None)
    form = {
        "typist": typist and int(typist),
        "action": request.get_full_path(),
        "fields": _fields(request),
        "had_file": bool(request.FILES),
        "had_password": any("password" in name for name in request.POST),
    }
    discard_sent(request)
    key = secrets.token_hex(8)
    request.session[_KEPT] = dict([*request.session.get(_KEPT, {}).items(), (key, form)][-_MOST_FORMS:])
    page = reverse("kept_form", args=[key])
    return redirect(page) if request.user.is_authenticated else redirect_to_login(page)


def _fields(request: HttpRequest) -> list[tuple[str, str]]:
    return [
        (storable(name), storable(value))
        for name, values in request.POST.lists()
        for value in values
        if name not in ("csrfmiddlewaretoken", _RECEIPT) and "password" not in name
    ]


def waiting(request: HttpRequest) -> dict[str, Any]:
    """The kept forms that the signed-in user may see, by key."""
    kept = request.session.get(_KEPT, {})
    return {key: form for key, form in kept.items() if form["typist"] in (None, request.user.pk)}


def any_kept(request: HttpRequest) -> bool:
    return bool(request.session.get(_KEPT))


def carry_over(request: HttpRequest) -> dict[str, Any]:
    """What a new session must take from one that is ending."""
    return {_KEPT: request.session[_KEPT]} if any_kept(request) else {}


def discard_sent(request: HttpRequest) -> None:
    if any_kept(request) and request.session[_KEPT].pop(request.POST.get(_RECEIPT), None):
        request.session.modified = True


@staff_page
def kept_form(request: StaffRequest, key: str) -> HttpResponse:
    if request.method == "POST":
        # The middleware discards it, as it does when the form goes to its own page.
        return redirect("staff:home")
    form = waiting(request).get(key)
    if form is None:
        raise NotFound(
            "No form of yours is waiting here. It was sent or discarded, or someone else typed it."
        )
    typed = [
        (name.replace("_", " "), value) for name, value in form["fields"] if value and "revision" not in name
    ]
    return render(request, "staff/account/kept_form.html", {"kept": form, "key": key, "typed": typed})


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Signing in again in one tab puts the forms in all the others out of date. Those are no forgeries."""
    try:
        own = urlsplit(request.headers.get("Origin", "")).netloc == request.get_host()
    except ValueError:
        own = False
    if own and can_keep(request):
        return keep(request)
    message = "Go back, load the page again, and send it once more. eDiary needs cookies to be allowed."
    page = render_to_string("error.html", {"title": "That page was out of date", "message": message})
    return HttpResponse(page, status=403)
