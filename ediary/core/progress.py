"""How long work tells its caller where it is."""

from collections.abc import Callable

#: Called with what is being done, how many steps are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(step: str, done: int, total: int) -> None:
    """For callers that have nowhere to show progress."""
