import pytest

from ediary.core.errors import InvalidAnswers
from ediary.instruments.answers import check
from ediary.instruments.scoring import score_entry
from ediary.instruments.selectors import instrument
from tests.support.cast import QUIET

pytestmark = pytest.mark.django_db
ABSENT = object()


def answers(code, changes):
    return {item: value for item, value in (QUIET[code] | changes).items() if value is not ABSENT}


def night(times, count=2, sleep="23:15"):
    return {"sleep_time": sleep, "voided": 1, "voids": count, "void_times": times}


@pytest.mark.parametrize(
    ("code", "changes", "blamed"),
    [
        ("emsci", {"cough_severity": 2}, {"cough_severity"}),
        ("emsci", {"cough_severity": None}, {"cough_severity"}),
        ("emsci", {"cough": None, "cough_severity": 2}, {"cough_severity"}),
        ("emsci", {"cough": 1}, {"cough_severity"}),
        ("emsci", {"cough": 1, "cough_severity": 0}, {"cough_severity"}),
        ("emsci", {"cough": 7, "cough_severity": 2}, {"cough"}),
        ("emsci", {"cough": True, "overall": "1", "puffs": 1.5}, {"cough", "overall", "puffs"}),
        ("emsci", {"overall": ABSENT, "extra": 1}, {"overall", "extra"}),
        ("nisci", {"woke": 1, "awakenings": 11, "puffs": -1}, {"awakenings", "puffs"}),
        ("voiding", {"sleep_time": "24:00", "rise_time": "7:00"}, {"sleep_time", "rise_time"}),
        ("voiding", night(["01:00"]), {"void_times"}),
        ("voiding", night(["03:00", "01:00"]), {"void_times"}),
        ("voiding", night(["01:00", "07:30"]), {"void_times"}),
        ("voiding", night(["22:00", "01:00"]), {"void_times"}),
        ("voiding", night("01:00", count=1), {"void_times"}),
    ],
)
def test_exactly_the_items_at_fault_are_named(code, changes, blamed):
    with pytest.raises(InvalidAnswers) as error:
        check(instrument(code, 1).definition, answers(code, changes))
    assert set(error.value.items) == blamed


def test_a_blank_in_a_file_is_skipped_where_hidden_and_declined_where_shown():
    given = QUIET["emsci"] | {"cough": 1, "cough_severity": None, "wheeze_severity": None}
    clean = check(instrument("emsci", 1).definition, given, blank_is_declined=True)
    assert (clean["cough_severity"], "wheeze_severity" in clean) == (None, False)


SYMPTOMS = {"cough": 1, "cough_severity": 4, "phlegm": 1, "phlegm_severity": 1}
ELEVEN = dict(zip([f"q{n}" for n in range(1, 12)], [4, 3, 2, 1, 0, 4, 3, 2, 1, 0, 2], strict=True))


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("nisci", {}, {"symptoms": 0, "awakenings": 0, "awakenings_if_woke": None, "symptom_free": 1}),
        ("nisci", SYMPTOMS | {"overall": 2}, {"symptoms": 5 / 6, "cough": 4, "wheeze": 0, "symptom_free": 0}),
        (
            "nisci",
            {"woke": 1, "awakenings": 3, "puffs": 21},
            {"awakenings": 3, "awakenings_if_woke": 3, "rescue": 21},
        ),
        ("nisci", {"woke": None, "overall": None}, {"awakenings": None, "symptom_free": None, "symptoms": 0}),
        ("emsci", SYMPTOMS | {"wheeze": None}, {"symptoms": None, "wheeze": None, "cough": 4}),
        (
            "emsci",
            {"cough": 1, "cough_severity": None, "activity": 3},
            {"symptoms": None, "cough": None, "activity": 3},
        ),
        ("ni_diary", ELEVEN | {"q12": 3}, {"total": 50, "overall": 75}),
        ("ni_diary", ELEVEN | {"q12": None}, {"total": 50, "overall": None}),
        ("ni_diary", ELEVEN | {"q5": None}, {"total": None, "overall": 0}),
        ("voiding", {}, {"voids": 0, "first_sleep_minutes": 480}),
        ("voiding", night(["23:50", "04:00"]), {"voids": 2, "first_sleep_minutes": 35}),
        ("voiding", night(["00:00", "04:00"]), {"first_sleep_minutes": 45}),
        ("voiding", night(["01:30", "04:00"], sleep="00:00"), {"first_sleep_minutes": 90}),
        ("voiding", night(ABSENT), {"voids": 2, "first_sleep_minutes": None}),
        ("voiding", {"voided": None}, {"voids": None, "first_sleep_minutes": None}),
    ],
)
def test_an_entrys_scores(code, changes, expected):
    definition = instrument(code, 1).definition
    scores = score_entry(definition, check(definition, answers(code, changes)))
    assert {name: scores[name] for name in expected} == expected
