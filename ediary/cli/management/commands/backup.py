from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from ediary.cli import base
from ediary.local.backups import write_backup


class Command(base.Command):
    help = "Write everything, keys included, to one file."
    # A backup is what one takes before migrating, so it must not insist on that.
    needs_current_schema = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        self.note("Backing up.")
        write_backup(file)
        self.stdout.write(
            f"{file}: {file.stat().st_size / 1e6:.1f} MB. It holds health data and keys: keep it safe."
        )
