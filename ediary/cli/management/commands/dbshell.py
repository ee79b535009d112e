import signal
import subprocess
import sys
from typing import Any

from django.core.management import CommandParser

from ediary.cli import base
from ediary.local.postgres import SUPERUSER
from ediary.local.tools import tool_command


class Command(base.Command):
    help = "Run psql on the database; on the embedded one, as its superuser."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("parameters", nargs="*", help="psql's own, after --")

    def handle(self, *args: Any, parameters: list[str], **options: Any) -> None:
        embedded = self.services and self.services.postgres in self.services.embedded
        command, environment = tool_command("psql", user=SUPERUSER if embedded else None)
        # Ctrl-C is psql's, to cancel a query.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.run([*command, *parameters], env=environment, check=False).returncode)
