from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db import connection

from ediary.accounts.models import User
from ediary.core import prepared
from ediary.core.documents import suggestion
from ediary.core.errors import NotFound
from ediary.core.text import storable
from ediary.studies.access import Access, studies_of
from ediary.studies.calendar import Calendar, Days, VisitDates
from ediary.studies.models import Participant, Site, Study


def study_by_code(code: str) -> Study:
    """For the command line, which may see every study."""
    study = Study.objects.filter(code=storable(code)).first()
    if study is None:
        known = Study.objects.values_list("code", flat=True)
        raise NotFound(
            f"There is no study {code}{suggestion(code.upper(), known)}. `ediary load-study` creates one."
        )
    return study


def access_to(user: User, code: str) -> Access:
    """A user's rights in a study. To someone with no role in it, it does not exist."""
    study = studies_of(user).filter(code=storable(code)).first()
    if study is None:
        raise NotFound("You have no role in a study with that code.")
    return Access(user, study)


def site_by_code(study: Study, code: str) -> Site:
    site = study.sites.filter(code=storable(code)).first()
    if site is None:
        raise NotFound(
            f"{study.code} has no site {code}; it has {', '.join(study.protocol.site)}.", field="site"
        )
    return site


def participant_by_subject(study: Study, subject: str) -> Participant:
    participant = study.participants.filter(subject=storable(subject)).first()
    if participant is None:
        raise NotFound(f"{study.code} has no participant {subject}.", field="subject")
    return participant


_CALENDAR_ROWS = """
    SELECT 'site', p.id, 0, s.code, NULL::date, NULL::date, NULL::timestamptz
      FROM studies_participant p JOIN studies_site s ON s.id = p.site_id WHERE p.id = ANY(%(ids)s)
    UNION ALL SELECT 'visit', participant_id, id, code, recorded_on, moved_to, changed_at
      FROM studies_visit WHERE participant_id = ANY(%(ids)s)
    UNION ALL SELECT 'pause', participant_id, id, '', first_day, last_day, NULL
      FROM studies_pause WHERE participant_id = ANY(%(ids)s)
    UNION ALL SELECT 'zone', participant_id, id, time_zone, NULL, NULL, since
      FROM studies_zonechange WHERE participant_id = ANY(%(ids)s)
    ORDER BY 3"""
#: PostgreSQL would plan the statement above anew each time, to suit the length of the list.
_ROWS_OF_ONE = _CALENDAR_ROWS.replace("ANY(%(ids)s)", "%(id)s")


def _calendar_rows(ids: list[int]) -> list[tuple[Any, ...]]:
    if len(ids) == 1:
        return prepared.run(_ROWS_OF_ONE, {"id": ids[0]})
    with connection.cursor() as cursor:
        cursor.execute(_CALENDAR_ROWS, {"ids": ids})
        return list(cursor.fetchall())


def calendars(study: Study, participants: Iterable[Participant]) -> dict[int, Calendar]:
    """The calendars of some of a study's participants, by id, with one query."""
    participants = list(participants)
    sites: dict[int, str] = {}
    visits: dict[int, dict[str, VisitDates]] = defaultdict(dict)
    pauses: dict[int, list[Days]] = defaultdict(list)
    zones: dict[int, list[tuple[datetime | None, str]]] = defaultdict(list)
    for kind, pk, _, name, first, second, moment in _calendar_rows([p.pk for p in participants]):
        if kind == "site":
            sites[pk] = name
        elif kind == "visit":
            visits[pk][name] = VisitDates(first, second, moment)
        elif kind == "pause":
            pauses[pk].append(Days(first, second or date.max))
        else:
            zones[pk].append((moment, name))
    return {
        p.pk: Calendar(
            study.amendments,
            sites[p.pk],
            p.enrolled_on,
            p.randomised_on,
            p.withdrawn_on,
            visits[p.pk],
            pauses[p.pk],
            zones[p.pk],
        )
        for p in participants
    }


def calendar_of(participant: Participant) -> Calendar:
    return calendars(participant.study, [participant])[participant.pk]
