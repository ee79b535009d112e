"""The web server's settings."""

import os
import socket

from gunicorn.arbiter import Arbiter
from gunicorn.glogging import Logger

from ediary.config.environment import env
from ediary.config.settings.logs import LOGGING


class _WithoutAccessLog(Logger):
    def access(self, *arguments: object) -> None:
        """Paths can hold a password link's key, and addresses identify patients."""


wsgi_app = "ediary.config.wsgi"
workers = env.int("EDIARY_WEB_WORKERS", min(os.cpu_count() or 1, 4))
# Each thread keeps one database connection.
threads = env.int("EDIARY_WEB_THREADS", 4)
worker_class = "gthread"
preload_app = True
graceful_timeout = 5
# Longer than a proxy's pause between requests, so that it is not we who close a connection that it is reusing.
keepalive = 130
control_socket_disable = True
logconfig_dict = LOGGING
logger_class = _WithoutAccessLog


def when_ready(server: Arbiter) -> None:
    """Have the kernel keep a connection until its request begins.

    Browsers open connections before they need them. Each would hold a thread for five seconds, and a dozen
    would stall every request.
    """
    for listener in server.LISTENERS:
        if listener.family != socket.AF_UNIX and hasattr(socket, "TCP_DEFER_ACCEPT"):
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_DEFER_ACCEPT, keepalive)
