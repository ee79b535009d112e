from datetime import date

import pytest

from ediary.audit.models import Event
from ediary.core.errors import Faults
from ediary.diary.models import Entry
from ediary.imports.options import Options
from ediary.imports.results import OptionNeeded, Outcome
from ediary.imports.services import import_file
from ediary.studies.selectors import calendar_of

VOIDING = "sleep_time,rise_time,voided,voids,void_times"


def run(study, kind, *lines, by=None, **options):
    return import_file(
        study, kind, "\n".join(lines).encode(), name="file.csv", by=by, options=Options(**options)
    )


def faults(study, kind, *lines):
    events = Event.objects.count()
    with pytest.raises(Faults) as error:
        run(study, kind, *lines)
    assert Event.objects.count() == events
    return error.value.faults


def places(study, kind, *lines):
    return [fault.split(":")[0] for fault in faults(study, kind, *lines)]


def test_subject_codes_are_text(study):
    codes = ["001017", "1017", "100000", "1E5", "NA"]
    run(study, "participants", "subject,site,enrolled", *(f"{code},B,2026-02-01" for code in codes))
    assert sorted(study.participants.values_list("subject", flat=True)) == sorted(codes)


def test_every_fault_of_a_participants_file_is_listed(study):
    assert places(
        study,
        "participants",
        "subject,site,enrolled,randomised,time_zone",
        "1,B,2026-02-01,,",
        "2,X,2026-02-31,,",
        "1,B,2026-02-01,2026-01-01,Mars/Base",
        ",B,0026-02-01,,",
    ) == [
        "row 3, column site",
        "row 3, column enrolled",
        "row 4, column subject",
        "row 4, column randomised",
        "row 4, column time_zone",
        "row 5, column subject",
        "row 5, column enrolled",
    ]
    assert not study.participants.exists()


def test_an_unknown_column_is_a_fault_unless_it_is_ignored_by_name(study):
    lines = ["subject,site,enrolled,randomized", "1,B,2026-02-01,2026-02-09"]
    assert "did you mean randomised?" in faults(study, "participants", *lines)[0]
    run(study, "participants", *lines, ignore_columns=["Randomized"])
    assert study.participants.get().randomised_on is None


def test_a_later_file_updates_a_participant_and_an_empty_cell_erases_nothing(participant, study):
    header = "subject,site,enrolled,randomised,age"
    assert run(study, "participants", header, "B-001,B,2026-02-25,2026-02-27,70") == Outcome(changed=1)
    assert run(study, "participants", header, "B-001,B,2026-02-25,,") == Outcome(unchanged=1)
    participant.refresh_from_db()
    assert (participant.randomised_on, participant.characteristics) == (date(2026, 2, 27), {"age": "70"})


def test_dates_that_could_be_either_way_round_ask_for_the_order(study):
    lines = ["subject,site,enrolled", "1,B,03/02/2026"]
    with pytest.raises(OptionNeeded, match="3 February 2026 or 2 March 2026"):
        run(study, "participants", *lines)
    run(study, "participants", *lines, date_order="dmy")
    assert study.participants.get().enrolled_on == date(2026, 2, 3)


def test_the_baseline_visits_date_is_the_day_of_randomisation(participant, study):
    outcome = run(study, "visits", "subject,visit,date", "B-001,week2,2026-02-22", "B-001,start,2026-02-20")
    participant.refresh_from_db()
    assert (outcome, participant.randomised_on) == (Outcome(added=1, changed=1), date(2026, 2, 20))
    assert calendar_of(participant).recorded_date(study.protocol.visit["week2"]) == date(2026, 2, 22)


def test_every_fault_of_an_instruments_file_is_listed(participant, study):
    assert places(
        study,
        "voiding",
        f"subject,date,{VOIDING}",
        "B-001,2026-02-20,23:00,07:00,0,,",
        "B-001,2026-02-20,23:00,07:00,0,,",
        "B-001,2026-02-21,23:00,07:00,0,2,",
        "B-001,2026-02-15,late,07:00,maybe,2,",
        "B-002,2026-02-22,23:00,07:00,1,21,",
        "B-001,2026-03-03,23:00,07:00,0,,",
        "B-001,,23:00,07:00,0,,",
    ) == [
        "row 3, column date",
        "row 4, column voids",
        "row 5, column date",
        "row 5, column sleep_time",
        "row 5, column voided",
        "row 6, column subject",
        "row 6, column voids",
        "row 7, column date",
        "row 8, column date",
    ]
    assert not Entry.objects.exists()


def test_running_an_import_again_changes_nothing_and_a_contradiction_is_a_fault(participant, study):
    lines = [f"subject,date,{VOIDING}", "B-001,2026-02-20,23:00,07:00,yes,2.0,1:40 03:55"]
    assert run(study, "voiding", *lines) == Outcome(added=1)
    assert Entry.objects.get().answers["void_times"] == ["01:40", "03:55"]
    events = Event.objects.count()
    assert (run(study, "voiding", *lines), Event.objects.count()) == (Outcome(unchanged=1), events)
    assert "other answers" in faults(study, "voiding", lines[0], "B-001,2026-02-20,23:00,07:00,0,,")[0]


def test_completed_at_gives_the_diary_day_and_must_lie_in_the_window(participant, study):
    header, zeros = "subject,completed_at," + ",".join(f"q{n}" for n in range(1, 13)), ",0" * 12
    run(study, "ni_diary", header, f"B-001,2026-02-21T03:10:00+01:00{zeros}")
    assert Entry.objects.get().date == date(2026, 2, 20)
    assert "outside the window" in faults(study, "ni_diary", header, f"B-001,2026-02-22T02:16:00Z{zeros}")[0]


def test_a_coordinator_cannot_import_for_another_site(study, coordinator):
    with pytest.raises(Faults, match="row 3, column site: your role does not"):
        run(
            study, "participants", "subject,site,enrolled", "1,B,2026-02-01", "2,C,2026-02-01", by=coordinator
        )
    assert not study.participants.exists()
