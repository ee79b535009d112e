from contextlib import ExitStack
from pathlib import Path

from django.db import transaction

from ediary.audit import trail as audit
from ediary.core.progress import Progress, silent
from ediary.core.snapshot import snapshot
from ediary.exports.batch import batches
from ediary.exports.csv_text import csv_text
from ediary.exports.tables import TABLES
from ediary.scores.refreshing import refresh_study
from ediary.studies.access import Actor, Permission, require
from ediary.studies.models import Study


def export_csv(study: Study, folder: Path, *, by: Actor, progress: Progress = silent) -> list[Path]:
    """Bring the scores up to date, and write every table from one snapshot."""
    require(by, Permission.EXPORT, study)
    folder.mkdir(parents=True, exist_ok=True)
    refresh_study(study, progress=progress)
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    with snapshot(), ExitStack() as stack:
        files = {
            name: stack.enter_context(path.open("w", encoding="utf-8", newline=""))
            for name, path in paths.items()
        }
        for name, table in TABLES.items():
            files[name].write(csv_text([table.columns]))
        done, total = 0, study.participants.count()
        for batch in batches(study, study.participants.all()):
            for name, table in TABLES.items():
                files[name].write(csv_text(table.rows(batch)))
            done += len(batch.participants)
            progress("Writing", done, total)
    with transaction.atomic():
        audit.record(study.trail, "data.exported", by=by, format="csv")
    return list(paths.values())
