"""The demo's study, staff and patients."""

import secrets
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction

from ediary.core import clock
from ediary.diary import devices, recording
from ediary.diary.models import Source
from ediary.studies import schedule
from ediary.studies.enrolment import Enrolment, enrol, enrol_all
from ediary.studies.loading import load_study
from ediary.studies.models import Participant, Study
from ediary.studies.protocol import Diary
from ediary.studies.selectors import calendars
from ediary.studies.team import grant_role

_BY = "simulator"
_STUDY = {
    "code": "DEMO",
    "title": "Night and morning symptoms, and nocturia",
    "run_in_days": 7,
    "sites": [{"code": "1", "name": "Demo site", "time_zone": "Europe/London"}],
    "visits": [{"code": "baseline", "day": 1}, {"code": "week52", "day": 365, "window": 7}],
    "diaries": [
        {
            "code": "morning",
            "instruments": ["nisci", "emsci"],
            "opens": "07:00",
            "closes": "11:00",
            "ends_on_visit_day": True,
        },
        {"code": "evening", "instruments": ["ni_diary"], "opens": "18:00", "closes": "24:00"},
    ],
}
_ZONES = [f"Etc/GMT{offset:+d}" for offset in range(-12, 12) if offset] + ["UTC"]


class Demo(NamedTuple):
    #: By diary: the subject code, and the link that activates their phone.
    patients: dict[str, tuple[str, str]]
    #: By role: the email address.
    staff: dict[str, str]
    password: str


@transaction.atomic
def prepare_demo() -> Demo:
    """Create the demo on its first start. Every start adds a patient for each diary, whose window is open now."""
    study, outcome = load_study(_STUDY, name="the demo", by=_BY, simulated=True)
    site, now = study.sites.get(), clock.now()
    enrolled, randomised = now.date() - timedelta(days=35), now.date() - timedelta(days=28)
    new = []
    if outcome == "created":
        new = enrol_all(
            study, [Enrolment(f"1-{n:03}", site, enrolled, randomised) for n in range(1, 21)], by=_BY
        )
    patients = {}
    for diary in study.protocol.diaries:
        subject = f"1-{study.participants.count() + 1:03}"
        new.append(enrol(study, Enrolment(subject, site, enrolled, randomised, _open_in(diary, now)), by=_BY))
        patients[diary.code] = subject, devices.issue_code(new[-1], by=_BY).url
    _fill_in(study, new, now)
    password, staff = secrets.token_urlsafe(9), {}
    for role, where in (("coordinator", site), ("statistician", None)):
        user = grant_role(study, f"{role}@demo.example", role, where, by=_BY).user
        user.is_demo = True
        user.set_password(password)
        user.save()
        staff[role] = user.email
    return Demo(patients, staff, password)


def _open_in(diary: Diary, now: datetime) -> str:
    return next(zone for zone in _ZONES if now.astimezone(ZoneInfo(zone)).hour == diary.minutes[0] // 60)


def _fill_in(study: Study, participants: list[Participant], now: datetime) -> None:
    rng, calendar, drafts = np.random.default_rng(len(participants)), calendars(study, participants), []
    for participant in participants:
        severity = rng.uniform(0.1, 0.7)
        for due in schedule.due(calendar[participant.pk], now=now):
            if due.closed and rng.random() < 0.92:
                instrument = study.amendments.instrument(due.instrument)
                answers: dict[str, int] = {}
                for item in instrument.definition.items:
                    if item.show_if is None or item.show_if.holds(answers):
                        codes = [a.code for a in instrument.definition.answers(item)] or [1, 2, 3]
                        answers[item.code] = codes[rng.binomial(len(codes) - 1, severity)]
                drafts.append(
                    recording.draft(
                        participant,
                        calendar[participant.pk],
                        instrument,
                        answers,
                        source=Source.SIMULATED,
                        now=now,
                        day=due.date,
                    )
                )
    recording.record(study, drafts, by=_BY)
