"""Email."""

from ediary.config.environment import env

EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
DEFAULT_FROM_EMAIL = env.str("EDIARY_FROM_EMAIL", "ediary@localhost")
