from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from ediary.cli import base
from ediary.imports.services import import_file
from ediary.imports.sheet import Options
from ediary.studies.selectors import study_by_code


class Command(base.Command):
    help = "Import participants, visits or an instrument's entries: all rows or none."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("study")
        parser.add_argument("kind", help="participants, visits or an instrument's code")
        parser.add_argument("file", type=Path)
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="for dates such as 03/04/2026")
        parser.add_argument(
            "--ignore-column", action="append", default=[], metavar="NAME", help="may be repeated"
        )

    def handle(self, *args: Any, study: str, kind: str, file: Path, **options: Any) -> None:
        reading = Options(options["date_order"], options["ignore_column"])
        outcome = import_file(
            study_by_code(study), kind, file, by=None, options=reading, progress=base.ProgressBar()
        )
        self.stdout.write(
            f"{kind}: {outcome.added} added, {outcome.changed} changed, {outcome.unchanged} unchanged."
        )
