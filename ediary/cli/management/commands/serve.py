import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import connections

from ediary.cli import base
from ediary.core.models import Heartbeat
from ediary.local import supervisor
from ediary.staff.setup.first_user import first_user_link


class Command(base.Command):
    help = "Run the web server, the workers and beat."
    migrates = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 takes any free port")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; default 127.0.0.1")

    @contextmanager
    def database(self, **options: Any) -> Iterator[None]:
        assert self.services
        home = self.services.home
        with supervisor.claim(home, options["host"], options["port"]) as self.listener:
            host, port = supervisor.local_address(self.listener)
            local = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            settings.EDIARY_URL = os.environ.setdefault("EDIARY_URL", local).rstrip("/")
            home.url_file.write_text(settings.EDIARY_URL)
            with super().database(**options):
                yield

    def handle(self, *args: Any, **options: Any) -> None:
        link = first_user_link()
        self.serve(
            f"Create the first account at {link}"
            if link
            else f"Staff sign in at {settings.EDIARY_URL}/staff/"
        )

    def serve(self, directions: str) -> None:
        assert self.services
        # The last run's heartbeats must not vouch for processes that are still starting.
        Heartbeat.objects.all().delete()
        connections.close_all()
        message = f"eDiary is ready at {settings.EDIARY_URL}\n\n{directions}\n\nCtrl-C stops it."
        supervisor.Supervisor(self.services, self.listener).run(lambda: print(message, flush=True))
