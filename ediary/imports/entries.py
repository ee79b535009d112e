from collections import defaultdict
from collections.abc import Sequence

from analytics.tables import Row, Table, parse_instant
from ediary.core import bulk, clock
from ediary.core.errors import Faults, InvalidAnswers
from ediary.core.progress import Progress
from ediary.diary import recording
from ediary.diary.models import Entry, Source
from ediary.diary.placing import place_record
from ediary.diary.selectors import counted_entries
from ediary.diary.storing import Draft
from ediary.imports.cells import answer_parser
from ediary.imports.sheet import Options, Outcome, Sheet
from ediary.imports.subjects import subject_finder
from ediary.instruments.answers import Answers, check
from ediary.instruments.models import Instrument
from ediary.studies.access import Actor
from ediary.studies.models import Participant, Study
from ediary.studies.selectors import calendars

WHEN = ["date", "completed_at", "visit"]


def import_entries(
    study: Study,
    instrument: Instrument,
    table: Table,
    options: Options,
    *,
    by: Actor,
    reason: str,
    progress: Progress,
) -> Outcome:
    """Store the rows that are not stored yet. A row that contradicts a counted entry is a fault."""
    reader = _Reader(study, instrument, table, options)
    rows_of, added, done = reader.rows_by_participant(), 0, 0
    for participants in bulk.batches(rows_of):
        drafts = reader.drafts([(p, rows_of[p]) for p in participants])
        new = _not_stored_yet(reader.sheet, instrument, participants, drafts)
        # Stored batch by batch to keep memory flat; a later fault rolls all of it back.
        recording.record(study, new, by=by, reason=reason)
        added, done = added + len(new), done + len(participants)
        progress("Importing", done, len(rows_of))
    reader.sheet.raise_faults()
    return Outcome(added=added, unchanged=len(table.rows) - added)


class _Reader:
    def __init__(self, study: Study, instrument: Instrument, table: Table, options: Options) -> None:
        self._study, self._instrument = study, instrument
        items = instrument.definition.items
        required = ["subject", *(item.code for item in items if not item.optional)]
        self.sheet = Sheet(
            table, options, required=required, optional=[*WHEN, *(i.code for i in items if i.optional)]
        )
        if not any(map(self.sheet.has, WHEN)):
            raise Faults(table.name, ["it needs one of the columns date, completed_at and visit"])
        self._parse_date = self.sheet.date_parser("date")
        self._parsers = {item.code: answer_parser(table, instrument, item) for item in items}

    def rows_by_participant(self) -> dict[Participant, list[Row]]:
        find, found = subject_finder(self._study), defaultdict(list)
        for row in self.sheet.table.rows:
            if participant := self.sheet.read(row, "subject", find, required=True):
                found[participant].append(row)
            else:
                self._answers(row)
        return dict(sorted(found.items(), key=lambda pair: pair[0].pk))

    def drafts(self, rows: Sequence[tuple[Participant, list[Row]]]) -> list[tuple[Row, Draft]]:
        sheet, now, found = self.sheet, clock.now(), []
        calendar = calendars(self._study, [participant for participant, _ in rows])
        for participant, own in rows:
            for row in own:
                day = sheet.read(row, "date", self._parse_date)
                completed_at = sheet.read(row, "completed_at", parse_instant)
                place = None
                if sheet.is_sound(row):
                    with sheet.noting(row):
                        visit = sheet.text(row, "visit")
                        place = place_record(
                            calendar[participant.pk],
                            self._instrument.code,
                            now=now,
                            day=day,
                            completed_at=completed_at,
                            visit=visit,
                        )
                answers = self._answers(row)
                if place and sheet.is_sound(row):
                    draft = Draft(
                        participant,
                        self._instrument,
                        place.date,
                        answers,
                        Source.IMPORT,
                        place.visit,
                        completed_at=completed_at,
                    )
                    found.append((row, draft))
        return found

    def _answers(self, row: Row) -> Answers:
        given = {code: self.sheet.read(row, code, parse) for code, parse in self._parsers.items()}
        unread = [code for code, value in given.items() if value is None and self.sheet.text(row, code)]
        try:
            # An unreadable cell goes in as its text, so that what depends on it is not blamed as well.
            return check(
                self._instrument.definition,
                given | {c: self.sheet.text(row, c) for c in unread},
                blank_is_declined=True,
            )
        except InvalidAnswers as error:
            for code, cause in error.items.items():
                if code not in unread:
                    self.sheet.fault(row, code, cause)
            return {}


def _not_stored_yet(
    sheet: Sheet, instrument: Instrument, participants: list[Participant], drafts: list[tuple[Row, Draft]]
) -> list[Draft]:
    ids = [participant.pk for participant in participants]
    counted = {
        (e.participant_id, e.visit or e.date): e.answers for e in counted_entries(ids, instrument.code)
    }
    # What this file brought before is not brought again, even if the site has since corrected it or struck it out.
    imported = defaultdict(list)
    earlier = Entry.objects.filter(
        participant__in=ids, instrument__code=instrument.code, source=Source.IMPORT
    )
    for pk, visit, day, answers in earlier.values_list("participant_id", "visit", "date", "answers"):
        imported[pk, visit or day].append(answers)
    new = []
    first_row: dict[object, int] = {}
    for row, draft in drafts:
        key = draft.participant.pk, draft.visit or draft.date
        column = next(name for name in (WHEN[::-1] if draft.visit else WHEN) if sheet.text(row, name))
        if first_row.setdefault(key, row.number) != row.number:
            sheet.fault(
                row, column, f"row {first_row[key]} is also {draft.participant.subject}'s entry for {key[1]}"
            )
        elif draft.answers in imported[key] or draft.answers == counted.get(key):
            continue
        elif key in counted:
            sheet.fault(
                row,
                column,
                f"{draft.participant.subject} already has an entry for {key[1]} with other answers; correct that one",
            )
        else:
            new.append(draft)
    return new
