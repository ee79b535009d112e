from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

import ediary.config.celery  # noqa: F401 (names the settings, and lets requests queue tasks)

application = get_wsgi_application()
# Load the views once, before the server forks, rather than during each process's first request.
get_resolver().url_patterns  # noqa: B018
