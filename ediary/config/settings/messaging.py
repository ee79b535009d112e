"""Email and web push."""

from django.core.exceptions import ImproperlyConfigured

from ediary.config.environment import env

_email_url = env.str("EDIARY_EMAIL_URL", "")
EDIARY_EMAIL_ENABLED = bool(_email_url)
DEFAULT_FROM_EMAIL = env.str("EDIARY_FROM_EMAIL", "ediary@localhost")
EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
EMAIL_TIMEOUT = 10

if _email_url:
    _PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
    _scheme = _email_url.partition("://")[0]
    try:
        _server = env.email_url_config(_email_url) if _scheme in _PORTS else {}
    except ValueError:
        _server = {}
    if not _server.get("EMAIL_HOST"):
        raise ImproperlyConfigured(
            "EDIARY_EMAIL_URL must look like smtp+tls://USER:PASSWORD@HOST:PORT, with smtp, smtp+tls or "
            "smtp+ssl, and with any @, / or # in the password percent-encoded."
        )
    EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    EMAIL_HOST, EMAIL_PORT = _server["EMAIL_HOST"], _server["EMAIL_PORT"] or _PORTS[_scheme]
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = (
        _server["EMAIL_HOST_USER"] or "",
        _server["EMAIL_HOST_PASSWORD"] or "",
    )
    EMAIL_USE_TLS, EMAIL_USE_SSL = _scheme == "smtp+tls", _scheme == "smtp+ssl"

#: The only places that a phone can have the server call. `*.` stands for any subdomain; a port may follow.
EDIARY_PUSH_HOSTS = [
    host.strip().lower()
    for host in env.list(
        "EDIARY_PUSH_HOSTS",
        default=[
            "fcm.googleapis.com",
            "*.push.apple.com",
            "updates.push.services.mozilla.com",
            "*.notify.windows.com",
        ],
    )
]
