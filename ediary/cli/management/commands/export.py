from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from ediary.cli import base
from ediary.exports.services import export_csv
from ediary.studies.selectors import study_by_code


class Command(base.Command):
    help = "Bring a study's scores up to date, and write its data."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("study")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")
        parser.add_argument("--format", choices=["csv"], default="csv")

    def handle(self, *args: Any, study: str, out: Path, **options: Any) -> None:
        for path in export_csv(study_by_code(study), out, by=None, progress=base.ProgressBar()):
            self.stdout.write(str(path))
