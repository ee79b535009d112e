from analytics.tables import Table
from ediary.imports.sheet import Options, Outcome, Sheet
from ediary.imports.subjects import subject_finder
from ediary.studies.access import Actor
from ediary.studies.models import Study
from ediary.studies.selectors import calendars
from ediary.studies.visits import Attendance, check_visit_date, record_visits, visit_plan

REQUIRED = ["subject", "visit", "date"]


def import_visits(study: Study, table: Table, options: Options, *, by: Actor, reason: str) -> Outcome:
    """Record visits' dates. The baseline's is the date of randomisation."""
    sheet = Sheet(table, options, required=REQUIRED, optional=[])
    find, parse_date = subject_finder(study), sheet.date_parser("date")
    first_row: dict[tuple[int, str], int] = {}
    read = []
    for row in table.rows:
        participant = sheet.read(row, "subject", find, required=True)
        plan = sheet.read(row, "visit", lambda code: visit_plan(study, code), required=True)
        day = sheet.read(row, "date", parse_date, required=True)
        if participant and plan and day:
            first = first_row.setdefault((participant.pk, plan.code), row.number)
            if first != row.number:
                sheet.fault(row, "visit", f"{participant.subject}'s {plan.code} is in row {first} too")
            read.append((row, participant, plan, day))
    before = calendars(study, {participant for _, participant, _, _ in read})
    # Baselines first: the later visits are checked against them.
    for row, participant, plan, day in sorted(read, key=lambda found: found[2].day != 1):
        with sheet.noting(row):
            check_visit_date(participant, plan, day)
        if plan.day == 1:
            participant.randomised_on = day
    sheet.raise_faults()
    written = record_visits(
        study, [Attendance(p, plan.code, day) for _, p, plan, day in read], by=by, reason=reason
    )
    added = sum(before[p.pk].recorded_date(plan) is None for _, p, plan, _ in read)
    return Outcome(added, written - added, len(read) - written)
