"""How the very first user gets in: by a link that the server prints for whoever started it."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.password_validation import password_validators_help_texts, validate_password
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from ediary.accounts.models import User
from ediary.staff.forms import errors_into
from ediary.staff.posting import form_page, posted
from ediary.studies.team import create_first_user, needs_first_user

_SALT = "ediary.first_user"
_SECONDS = 24 * 3600


def first_user_link() -> str | None:
    """Where to open the first account, within a day. None once there is one."""
    if not needs_first_user():
        return None
    return settings.EDIARY_URL + reverse("staff:first-user", args=[signing.dumps("", salt=_SALT)])


class FirstUserForm(forms.Form):
    name = forms.CharField(label="Full name", max_length=200)
    email = forms.EmailField(max_length=254, widget=forms.EmailInput(attrs={"autocomplete": "username"}))
    password = forms.CharField(
        strip=False,
        help_text=" ".join(password_validators_help_texts()),
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )
    again = forms.CharField(
        label="Type it again", strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "new-password"})
    )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        try:
            if "password" in given:
                validate_password(
                    given["password"], User(email=given.get("email", ""), name=given.get("name", ""))
                )
        except forms.ValidationError as error:
            self.add_error("password", error)
        if {"password", "again"} <= given.keys() and given["password"] != given["again"]:
            self.add_error("again", "The two passwords differ.")
        return given


@never_cache
def first_user(request: HttpRequest, key: str) -> HttpResponse:
    if not (_is_genuine(key) and needs_first_user()):
        message = "It was used, or is over a day old. While there is no account, each start prints a new one."
        context = {"title": "This link no longer works", "message": message}
        return render(request, "staff/refused.html", context, status=404)
    form = FirstUserForm(posted(request))
    if form.is_valid():
        with errors_into(form):
            create_first_user(*(form.cleaned_data[name] for name in ("email", "name", "password")))
            messages.success(request, "Your account is ready. Sign in to create your first study.")
            return redirect("account_login")
    return form_page(
        request,
        "staff/form.html",
        form,
        title="Create the first account",
        introduction="With it you create a study, become its manager and invite everyone else.",
        button="Create the account",
    )


def _is_genuine(key: str) -> bool:
    try:
        signing.loads(key, salt=_SALT, max_age=_SECONDS)
    except signing.BadSignature:
        return False
    return True
