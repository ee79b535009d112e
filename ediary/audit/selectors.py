from typing import NamedTuple

from ediary.audit.models import Chain
from ediary.core.digests import digest


class Position(NamedTuple):
    """How far a study's trail had come: its number of events, and a digest of the ends of its chains."""

    events: int
    digest: str


def position(study_id: int) -> Position:
    ends = sorted(Chain.objects.filter(study_id=study_id).values_list("key", "length", "head"))
    return Position(sum(length for _, length, _ in ends), digest(ends))
