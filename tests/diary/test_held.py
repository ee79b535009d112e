import uuid
from datetime import date, timedelta

import pytest

from ediary.core.errors import Conflict, Denied
from ediary.diary import held
from tests.support.cast import QUIET, make_participant
from tests.support.records import (
    last_event,
    state_of,
    stays_verified,  # noqa: F401
    week_score,
)


@pytest.fixture
def site(coordinator):
    return {"by": coordinator, "reason": "Spoke to the patient"}


@pytest.fixture
def late(phone, participant, time):
    """Filled in at noon, an hour after the window closed."""
    time.shift(timedelta(hours=4))
    assert phone.send().json()["reason"] == "outside_window"
    return participant.entry_states.get()


def test_an_accepted_entry_counts_and_keeps_why_it_was_held(late, site, participant):
    assert week_score(participant, "emsci", "overall", 1) is None
    held.accept(late, **site)
    assert (state_of(late.pk).status, state_of(late.pk).hold) == ("counted", "outside_window")
    assert last_event(participant).reason.text == "Spoke to the patient"
    assert week_score(participant, "emsci", "overall", 1) == (1, None)


def test_a_dismissed_entry_does_not_count_but_can_be_accepted_for_another_day(late, site, participant):
    held.dismiss(late, **site)
    assert week_score(participant, "emsci", "overall", 1) is None
    with pytest.raises(Conflict, match="dismissed"):
        held.dismiss(late, **site)
    held.accept(late, day=date(2026, 2, 20), **site)
    assert week_score(participant, "emsci", "overall", 0) == (1, None)


def test_a_doubled_entry_replaces_only_the_one_that_was_in_sight(phone, participant, site):
    phone.send()
    phone.send(answers=QUIET["emsci"] | {"overall": 3})
    first, second = participant.entry_states.order_by("pk")
    for replacing in ([], ["something else"]):
        with pytest.raises(Conflict, match="Another entry already counts"):
            held.accept(second, replacing=replacing, **site)
    held.accept(second, replacing=[first.revision], **site)
    assert [state_of(state.pk).status for state in (first, second)] == ["struck", "counted"]


def test_two_sendings_of_one_entry_never_both_count_even_on_different_days(phone, participant, site):
    name = uuid.uuid4()
    phone.send(name=name)
    phone.send(name=name, answers=QUIET["emsci"] | {"overall": 3})
    with pytest.raises(Conflict, match="Another sending"):
        held.accept(participant.entry_states.get(status="held"), day=date(2026, 3, 1), **site)


def test_a_spouses_entry_is_passed_on_and_never_counts_for_the_phones_new_owner(
    phone, participant, study, site
):
    spouse = make_participant(study, "B-002")
    phone.send(subject="B-002")
    state = participant.entry_states.get()
    with pytest.raises(Conflict, match="someone else"):
        held.accept(state, **site)
    copy = state_of(held.pass_on(state, **site))
    assert (state_of(state.pk).status, copy.participant, copy.status) == ("dismissed", spouse, "held")
    with pytest.raises(Conflict, match="B-002 has this entry already"):
        held.pass_on(state, **site)
    held.accept(copy, **site)
    assert week_score(spouse, "emsci", "overall", 1) == (1, None)


def test_an_entry_is_not_passed_on_to_another_site(phone, participant, study, site):
    make_participant(study, "C-001", site="C")
    phone.send(subject="C-001")
    with pytest.raises(Denied):
        held.pass_on(participant.entry_states.get(), **site)


def test_a_refused_body_is_closed_once_and_stays(phone, participant, site):
    phone.send(answers={"cough": 9})
    stale = participant.refusals.get()
    held.close_refusal(participant.refusals.get(), **site)
    with pytest.raises(Conflict, match="already"):
        held.close_refusal(stale, **site)
    assert b'"cough": 9' in bytes(participant.refusals.get().body)
