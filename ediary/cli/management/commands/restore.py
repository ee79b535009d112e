from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from ediary.cli import base, schema
from ediary.local import supervisor
from ediary.local.backups import restore_backup
from ediary.studies.models import Study


class Command(base.Command):
    help = "Fill a new home, or an empty database, from a backup."
    needs_current_schema = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        assert self.services
        home = self.services.home
        with supervisor.alone_in(home):
            key_is_from_home = home.secret_key() == settings.SECRET_KEY
            self.note("Restoring.")
            key = restore_backup(file)
            home.replace_secret_key(key)
            schema.prepare(may_migrate=True)
        studies = ", ".join(Study.objects.order_by("code").values_list("code", flat=True))
        self.stdout.write(f"Restored. Studies: {studies or 'none'}.")
        if not key_is_from_home and key != settings.SECRET_KEY:
            self.note(f"EDIARY_SECRET_KEY differs from the backup's. Set it to the key in {home.key_file}.")
