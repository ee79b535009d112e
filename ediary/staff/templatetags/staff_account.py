from typing import Any

from django import template
from django.conf import settings
from django.http import HttpRequest

from ediary.staff.account import kept_forms, sessions

register = template.Library()

register.filter("seconds_left", sessions.seconds_left)
register.filter("kept_forms", kept_forms.waiting)


@register.simple_tag
def sign_in_options(request: HttpRequest) -> dict[str, Any]:
    return {
        "provider": settings.EDIARY_OIDC_ISSUER and settings.EDIARY_OIDC_NAME,
        "passwords": not settings.EDIARY_OIDC_ONLY,
        "email": settings.EDIARY_EMAIL_ENABLED,
        "totp_required": settings.EDIARY_REQUIRE_TOTP,
        "form_kept": kept_forms.any_kept(request),
    }
