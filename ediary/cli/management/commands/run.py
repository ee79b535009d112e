import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management import CommandParser
from django.db import connections

from ediary.cli import base
from ediary.core.errors import UserError
from ediary.local import processes


class Command(base.Command):
    help = "Run one process of a deployment that has its own PostgreSQL and Redis."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("role", choices=processes.ROLES)
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT", help="for web")

    @contextmanager
    def database(self, **options: Any) -> Iterator[None]:
        if self.services and self.services.embedded:
            raise UserError(
                "`ediary run` needs DATABASE_URL and REDIS_URL. `ediary serve` brings its own servers."
            )
        with super().database(**options):
            yield

    def handle(self, *args: Any, role: str, bind: str, **options: Any) -> None:
        connections.close_all()
        command = processes.command(role, bind=bind)
        os.execve(command[0], command, processes.environment())
