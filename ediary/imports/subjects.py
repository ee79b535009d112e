from collections.abc import Callable

from ediary.core.errors import NotFound
from ediary.studies.models import Participant, Study


def subject_finder(study: Study) -> Callable[[str], Participant]:
    """Look participants up by their exact subject code: 001017 and 1017 are two people."""
    known = {participant.subject: participant for participant in study.participants.all()}

    def find(subject: str) -> Participant:
        if subject not in known:
            raise NotFound(f"{study.code} has no participant {subject}.")
        return known[subject]

    return find
