from ediary.diary.models import Entry
from tests.patient.driver import fill_in_sitting
from tests.support.cast import QUIET


def test_a_morning_is_filled_in_with_its_follow_ups(app):
    night = QUIET["nisci"] | {"woke": 1, "awakenings": 3, "wheeze": 1, "wheeze_severity": 4, "puffs": 25}
    morning = QUIET["emsci"] | {"cough": None, "activity": 2}
    fill_in_sitting(app, {"nisci": night, "emsci": morning})
    stored = Entry.objects.order_by("pk")
    assert [(e.answers, e.state.status, e.flags) for e in stored] == [
        (night, "counted", []),
        (morning, "counted", []),
    ]
    assert {(e.wording.name, e.wording.language, e.sent["subject"]) for e in stored} == {
        ("working", "en", "B-001")
    }
