"""What has happened to an entry, from its participant's trail."""

from typing import NamedTuple

from ediary.audit.models import Event
from ediary.diary.models import EntryState
from ediary.staff.entries.describing import Difference, differences
from ediary.staff.entries.finding import definition_of

_STEPS = {
    "entry.stored": "Stored",
    "entry.corrected": "Corrected",
    "entry.struck": "Struck out",
    "entry.restored": "Restored",
    "entry.moved": "Moved",
    "entry.accepted": "Accepted",
    "entry.dismissed": "Dismissed",
}


class Step(NamedTuple):
    what: str
    event: Event
    changes: list[Difference]


def history_of(state: EntryState, *, with_answers: bool) -> list[Step]:
    """Oldest first."""
    events = Event.objects.filter(
        chain=state.participant.trail.key, action__in=_STEPS, details__entry=state.pk
    )
    steps = []
    for event in events.select_related("reason").order_by("number"):
        details, changes = event.details, []
        if event.action == "entry.corrected" and with_answers:
            changes = differences(definition_of(state), details["old"], details["new"])
        elif before := details.get("before"):
            places = [Difference(key.title(), before[key], details[key]) for key in ("date", "visit")]
            changes = [place for place in places if place.old != place.new]
        held = event.action == "entry.stored" and details["hold"]
        steps.append(Step("Stored and held" if held else _STEPS[event.action], event, changes))
    return steps
