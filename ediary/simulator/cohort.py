"""Putting made-up participants into a study, through the services that real ones go through."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ediary.diary import recording
from ediary.diary.models import EntryState, Source
from ediary.diary.storing import Draft
from ediary.instruments import selectors as instruments
from ediary.instruments.definition import Definition
from ediary.simulator.conduct import Conduct
from ediary.simulator.history import History, Made
from ediary.simulator.latent import Chance
from ediary.simulator.trial import Person, Trial
from ediary.studies import participation, visits
from ediary.studies.amendments import BEGINNING, instrument_of
from ediary.studies.calendar import DAY, Calendar
from ediary.studies.enrolment import Enrolment, correct_enrolment, enrol_all
from ediary.studies.models import Participant, Study
from ediary.studies.selectors import calendar_of, calendars

#: Who acts, in the audit trail.
SIMULATOR = "simulator"


@dataclass(frozen=True)
class Newcomer:
    subject: str
    site: str
    enrolled_on: dt.date
    #: Empty for the site's.
    time_zone: str = ""


@dataclass(frozen=True)
class Cohort:
    study: Study
    trial: Trial
    seed: int

    def person(self, subject: str) -> Person:
        return self.trial.person(Chance(self.seed, subject), self.study.protocol)

    def enrol(self, newcomers: Sequence[Newcomer]) -> list[Participant]:
        sites = {site.code: site for site in self.study.sites.all()}
        enrolments = [
            Enrolment(
                new.subject,
                sites[new.site],
                new.enrolled_on,
                time_zone=new.time_zone,
                characteristics=self.person(new.subject).characteristics,
            )
            for new in newcomers
        ]
        return enrol_all(self.study, enrolments, by=SIMULATOR)

    def advance(
        self,
        participants: Sequence[Participant],
        *,
        now: dt.datetime,
        since: dt.datetime = BEGINNING,
        faithful: bool = False,
    ) -> int:
        """Record the visits, withdrawals and entries that come about by `now`, and count the entries."""
        return self.record(self.prepare(participants, now=now, since=since, faithful=faithful))

    def prepare(
        self,
        participants: Sequence[Participant],
        *,
        now: dt.datetime,
        since: dt.datetime = BEGINNING,
        faithful: bool = False,
    ) -> list[Draft]:
        """Record the visits and withdrawals that come about by `now`, and return the entries, checked.

        What is recorded already stays as it is, and no entry is added that would have arrived by `since`.
        """
        histories = {}
        for participant in participants:
            person = self.person([*participant.former_subjects, participant.subject][0])
            conduct = Conduct(self.trial, person, faithful=faithful)
            self._attend(participant, person, conduct, now, since)
            histories[participant.pk] = History(person, conduct, self._definitions)
        calendar = calendars(self.study, participants)
        states = EntryState.objects.filter(participant__in=participants)
        taken = {
            (pk, code, visit or date)
            for pk, code, visit, date in states.values_list("participant", "instrument", "visit", "date")
        }
        drafts = [
            self._draft(participant, calendar[participant.pk], made, now)
            for participant in participants
            for made in histories[participant.pk].entries(calendar[participant.pk], now=now)
            if since < made.received_at <= now
            and (participant.pk, made.due.instrument, made.due.visit or made.due.date) not in taken
        ]
        return sorted(drafts, key=lambda draft: (draft.participant.pk, draft.received_at))

    def record(self, drafts: Sequence[Draft]) -> int:
        return len(recording.record(self.study, drafts, by=SIMULATOR))

    def _draft(self, participant: Participant, calendar: Calendar, made: Made, now: dt.datetime) -> Draft:
        due = made.due
        instrument = instrument_of(due.protocol, due.instrument)
        draft = recording.draft(
            participant,
            calendar,
            instrument,
            made.answers,
            source=Source.SIMULATED,
            now=now,
            day=due.date,
            completed_at=made.completed_at,
            visit=due.visit,
        )
        draft.started_at, draft.received_at = made.started_at, made.received_at
        draft.wording_id = self._wordings.get(due.instrument)
        return draft

    def _attend(
        self, participant: Participant, person: Person, conduct: Conduct, now: dt.datetime, since: dt.datetime
    ) -> None:
        calendar = calendar_of(participant)
        today, plans = calendar.date_at(now), list(self.study.protocol.visit.values())
        leaves_on = participant.enrolled_on + min(conduct.last_day, person.days) * DAY
        dates = {plan.code: calendar.planned_date(plan) + conduct.slip(plan) * DAY for plan in plans}
        attended = {
            plan.code: dates[plan.code]
            for plan in plans
            if calendar.recorded_date(plan) is None
            and calendar.day_one <= dates[plan.code] <= min(today, leaves_on, calendar.withdrawn_on or today)
        }
        attendances = [visits.Attendance(participant, code, on) for code, on in attended.items()]
        visits.record_visits(self.study, attendances, by=SIMULATOR)
        if plans[-1].code in attended and person.at_exit:
            correct_enrolment(
                participant, by=SIMULATOR, reason="Exit interview", characteristics=person.at_exit
            )
        is_news = since is BEGINNING or calendar.date_at(since) <= leaves_on
        if is_news and leaves_on < min(today, dates[plans[-1].code]) and not calendar.withdrawn_on:
            participation.withdraw(participant, on=leaves_on, by=SIMULATOR, reason="Left the study")
        participant.refresh_from_db()

    @cached_property
    def _definitions(self) -> dict[str, Definition]:
        protocol = self.study.protocol
        return {code: instrument_of(protocol, code).definition for code in protocol.instrument_codes}

    @cached_property
    def _wordings(self) -> Mapping[str, int]:
        """The wording that each instrument on the phone is shown in."""
        protocol = self.study.protocol
        return {
            code: instruments.wording(
                instrument_of(protocol, code).pk, protocol.instruments[code].wording, protocol.languages[0]
            ).pk
            for code in protocol.on_phone
        }
