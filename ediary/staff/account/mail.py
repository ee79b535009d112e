"""Email to a user about their own account."""

import logging
from typing import Any

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string

from ediary.accounts.models import User

logger = logging.getLogger(__name__)


def tell(user: User, subject: str, template: str, **context: Any) -> None:
    """A mail server's failure is only logged: an error page would show which addresses have an account."""
    body = render_to_string(f"staff/account/{template}.txt", {"url": settings.EDIARY_URL, **context})
    try:
        send_mail(subject, body, None, [user.email])
    except OSError as error:
        logger.error("An email about an account could not be sent: %s", type(error).__name__)
