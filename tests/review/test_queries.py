from datetime import date

import pytest

from ediary.core.errors import Conflict, Denied, UserError
from ediary.review import queries
from tests.support.cast import make_participant, record
from tests.support.records import (
    state_of,
    stays_verified,  # noqa: F401
)


def test_a_query_goes_back_and_forth_until_the_asking_side_closes_it(
    participant, monitor, manager, coordinator
):
    query = queries.raise_query(participant, "Enrolled on a Monday?", by=monitor)
    statuses = [query.status]
    for step, text, by in [
        (queries.answer, "Yes", coordinator),
        (queries.ask_again, "Sure?", manager),
        (queries.answer, "Quite", coordinator),
        (queries.close, "", monitor),
    ]:
        step(query, text, by=by)
        statuses.append(query.status)
    assert statuses == ["open", "answered", "open", "answered", "closed"]
    said = query.remarks.order_by("pk").values_list("event__reason__text", flat=True)
    assert list(said) == ["Enrolled on a Monday?", "Yes", "Sure?", "Quite", None]
    with pytest.raises(Conflict, match="closed"):
        queries.answer(query, "One more thing", by=coordinator)


def test_the_site_answers_and_only_the_other_side_asks_or_closes(participant, monitor, coordinator):
    query = queries.raise_query(participant, "Why?", by=monitor)
    for step, by in [
        (queries.answer, monitor),
        (queries.close, coordinator),
        (queries.ask_again, coordinator),
    ]:
        with pytest.raises(Denied):
            step(query, "Words", by=by)
    with pytest.raises(Denied):
        queries.raise_query(participant, "Why?", by=coordinator)


def test_a_query_is_not_closed_without_sight_of_the_latest_answer(participant, monitor, coordinator):
    query = queries.raise_query(participant, "Why?", by=monitor)
    queries.answer(query, "It is wrong", by=coordinator, remarks_seen=1)
    with pytest.raises(Conflict, match="Someone else added"):
        queries.close(query, by=monitor, remarks_seen=1)


def test_a_query_names_only_the_participants_own_entry_and_its_items(participant, study, monitor):
    entry = state_of(record(participant, "emsci", date(2026, 2, 24))).entry
    with pytest.raises(UserError, match="another participant's"):
        queries.raise_query(make_participant(study, "B-002"), "Why?", entry=entry, by=monitor)
    with pytest.raises(UserError, match="no such item"):
        queries.raise_query(participant, "Why?", entry=entry, item="woke", by=monitor)
