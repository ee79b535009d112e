"""From the change in each category of the anchors to a proposed range for meaningful change."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple

Category = Mapping[str, Any]


class Proposal(NamedTuple):
    """Sizes of change, whichever way an improvement runs."""

    least: float
    most: float
    #: Whether measurement error, and not an anchor, set `least`.
    raised: bool


def smallest_distinct_improvement(categories: Mapping[int, Category], better: int) -> int | None:
    """The least improved category whose interval lies wholly on the better side of the unchanged people's.

    The keys count steps of improvement, with 0 for no change. `better` is the sign of an improved score.
    """
    unchanged = categories.get(0, {}).get("ci")
    if not unchanged:
        return None
    edge = max(better * limit for limit in unchanged)
    for step in sorted(categories):
        interval = categories[step]["ci"]
        if step > 0 and interval and min(better * limit for limit in interval) > edge:
            return step
    return None


def propose(chosen: Sequence[Category], better: int, errors: Sequence[float]) -> Proposal | None:
    """From the smallest to the median of the chosen categories' means and medians, and never within `errors`."""
    sizes = [
        size for category in chosen for key in ("mean", "median") if (size := better * category[key]) > 0
    ]
    if not sizes:
        return None
    floor = max(errors, default=0)
    return Proposal(max(min(sizes), floor), max(median(sizes), floor), floor > min(sizes))
