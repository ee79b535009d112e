import hashlib
from pathlib import Path

from django.db import transaction

from analytics.tables import TableError, read_table
from ediary.audit import trail as audit
from ediary.core.documents import suggestion
from ediary.core.errors import UserError
from ediary.core.progress import Progress, silent
from ediary.imports import entries, participants, visits
from ediary.imports.sheet import Options, Outcome
from ediary.studies.access import Actor
from ediary.studies.guards import require_unlocked
from ediary.studies.models import Study


def kinds(study: Study) -> list[str]:
    return ["participants", "visits", *study.amendments.last_use]


@transaction.atomic
def import_file(
    study: Study,
    kind: str,
    source: Path | bytes,
    *,
    by: Actor,
    name: str | None = None,
    options: Options = Options(),  # noqa: B008 (frozen)
    progress: Progress = silent,
) -> Outcome:
    """Import a whole file, or raise with every fault in it and change nothing."""
    if kind not in kinds(study):
        known = kinds(study)
        raise UserError(
            f"{study.code} takes no import of kind {kind}{suggestion(kind, known)}; it takes {', '.join(known)}."
        )
    require_unlocked(study)
    try:
        table = read_table(source, name=name, expect=["subject"])
    except TableError as error:
        raise UserError(str(error), code="faulty_file") from error
    if kind == "participants":
        outcome = participants.import_participants(study, table, options, by=by, reason="Imported")
    elif kind == "visits":
        outcome = visits.import_visits(study, table, options, by=by, reason="")
    else:
        instrument = study.amendments.instrument(kind)
        outcome = entries.import_entries(
            study, instrument, table, options, by=by, reason="", progress=progress
        )
    if outcome.added or outcome.changed:
        content = hashlib.sha256(source if isinstance(source, bytes) else source.read_bytes()).hexdigest()
        # A file's name can hold a person's, so it goes where it can be redacted.
        audit.record(
            study.trail,
            "data.imported",
            by=by,
            reason=table.name,
            kind=kind,
            sha256=content,
            added=outcome.added,
            changed=outcome.changed,
        )
    return outcome
