from analytics.tables import Row, Table
from ediary.core.errors import NotFound
from ediary.imports.sheet import Options, Outcome, Sheet
from ediary.studies.access import Actor
from ediary.studies.enrolment import Enrolment, correct_enrolment, enrol_all, enrolment_faults
from ediary.studies.models import Participant, Site, Study
from ediary.studies.participation import change_zone
from ediary.studies.visits import randomise

REQUIRED = ["subject", "site", "enrolled"]


def import_participants(study: Study, table: Table, options: Options, *, by: Actor, reason: str) -> Outcome:
    """Enrol those who are new, and update the others. An empty cell leaves what is on record."""
    optional = ["randomised", "time_zone", "language", *study.protocol.characteristics]
    sheet = Sheet(table, options, required=REQUIRED, optional=optional)
    existing = {p.subject: p for p in study.participants.select_related("site", "study")}
    new, changed = [], 0
    for row, enrolment in _read(study, sheet):
        participant = existing.get(enrolment.subject)
        if participant is None:
            new.append(enrolment)
        elif participant.site != enrolment.site:
            # More likely two people with one code than a transfer, which has its own page.
            sheet.fault(row, "site", f"{participant.subject} is already enrolled at another site")
        else:
            with sheet.noting(row):
                changed += _update(participant, enrolment, by=by, reason=reason)
    sheet.raise_faults()
    enrol_all(study, new, by=by)
    return Outcome(len(new), changed, len(table.rows) - len(new) - changed)


def _read(study: Study, sheet: Sheet) -> list[tuple[Row, Enrolment]]:
    sites = {site.code: site for site in study.sites.all()}

    def find_site(code: str) -> Site:
        if code not in sites:
            raise NotFound(f"{study.code} has no site {code}; it has {', '.join(sites)}.")
        return sites[code]

    parse_date = sheet.date_parser("enrolled", "randomised")
    found = []
    first_row: dict[str, int] = {}
    for row in sheet.table.rows:
        subject = sheet.read(row, "subject", str, required=True)
        site = sheet.read(row, "site", find_site, required=True)
        enrolled = sheet.read(row, "enrolled", parse_date, required=True)
        randomised = sheet.read(row, "randomised", parse_date)
        if subject and first_row.setdefault(subject, row.number) != row.number:
            sheet.fault(row, "subject", f"{subject} is in row {first_row[subject]} too")
        if subject and site and enrolled:
            traits = {
                name: text for name in study.protocol.characteristics if (text := sheet.text(row, name))
            }
            zone, language = sheet.text(row, "time_zone"), sheet.text(row, "language")
            enrolment = Enrolment(subject, site, enrolled, randomised, zone, language, traits)
            for fault in enrolment_faults(study, enrolment):
                sheet.fault(row, fault.field, fault.message)
            if sheet.is_sound(row):
                found.append((row, enrolment))
    return found


def _update(participant: Participant, given: Enrolment, *, by: Actor, reason: str) -> bool:
    revision = participant.revision
    moves = bool(given.randomised_on) and given.randomised_on != participant.randomised_on
    # Randomisation may never lie before enrolment, so when both dates move, the order matters.
    randomise_first = moves and given.enrolled_on > participant.enrolled_on
    if randomise_first:
        randomise(participant, on=given.randomised_on, by=by, reason=reason)
    if (
        given.enrolled_on != participant.enrolled_on
        or given.language not in ("", participant.language)
        or not given.characteristics.items() <= participant.characteristics.items()
    ):
        correct_enrolment(
            participant,
            by=by,
            reason=reason,
            enrolled_on=given.enrolled_on,
            language=given.language or None,
            characteristics=given.characteristics,
        )
    if moves and not randomise_first:
        randomise(participant, on=given.randomised_on, by=by, reason=reason)
    if given.time_zone:
        # Compared with what the site last gave, so that an old file does not call a traveller home.
        last = participant.zone_changes.filter(by_patient=False).order_by("pk").last()
        if last is None or last.time_zone != given.time_zone:
            change_zone(participant, given.time_zone, by=by, reason=reason)
    return participant.revision != revision
